# What the rules share. The controller plans their jobs in waves, from what the store lacks.
import itertools

from radial.sweep.job_logs import logged
from radial.sweep.launch import script_command

RUN = session.controller.folder
ENVIRONMENT = str(WORKFLOW / "envs" / "environment.yaml")
JOB_LOG = f"{RUN}/{{job}}.log"


wildcard_constraints:
    target=r"[\w-]+",
    wave=r"\d+",
    stamp="[0-9a-f]+",


def planned(wildcards):
    return session.controller.launches[wildcards.job]


def done_marker(name):
    return f"{RUN}/{{job,{name}-[A-Za-z0-9_-]+}}.done"


def sampled_codes(wildcards):
    return planned(wildcards).after


def job_threads(wildcards):
    return planned(wildcards).threads


def job_priority(wildcards):
    return int(planned(wildcards).job.is_pilot)


def job_command(wildcards):
    return planned(wildcards).command


def job_title(wildcards):
    return planned(wildcards).job.title


def job_resources(rule_name):
    """What the settings leave open is for Snakemake's --default-resources to give."""
    names = ["runtime", "mem_mb_per_cpu", "mpi", "tasks"]
    cluster = session.controller.clusters[rule_name]
    optional = {"slurm_account": "account", "slurm_partition": "partition", "nodes": "nodes"}
    names += [name for name, key in optional.items() if getattr(cluster, key)]
    return {
        name: lambda wildcards, attempt, name=name: planned(wildcards).resources(attempt).get(name)
        for name in names
    }


def wave_file(name):
    return f"{RUN}/{{target}}-{{wave}}.{name}"


def wave_markers(wildcards):
    return session.wave(wildcards.target, int(wildcards.wave)).markers


def all_work(target):
    """Until the store holds all of a target, `get` makes Snakemake run the next wave first."""
    planning, earlier = getattr(checkpoints, session.rule(session.checkpoint(target))), []
    for index in itertools.count():
        markers, is_last = session.wave(target, index)
        if is_last or not markers:
            return earlier + markers
        earlier += planning.get(target=target, wave=index).output


def shown(file, target):
    """For `snakemake --report`, which refuses a marked file that has not been made yet."""
    path = session.controller.out / file
    if path.suffix not in (".png", ".csv") or not path.exists():
        return file
    kind = "Figures" if path.suffix == ".png" else "Tables"
    caption = str(WORKFLOW / "workflow" / "report" / "caption.rst")
    return report(file, caption, category=target, subcategory=kind, labels={"name": path.stem})
