import itertools


def job_resources():
    """Time and memory grow with each attempt. A local run asks for none of these."""
    names = ["runtime", "mem_mb_per_cpu", "mpi", "tasks"]
    # What the settings leave open is for Snakemake's --default-resources to give.
    optional = {"slurm_account": "account", "slurm_partition": "partition", "nodes": "nodes"}
    names += [name for name, key in optional.items() if getattr(session.controller.cluster, key)]
    return {
        name: lambda wildcards, attempt, name=name: session.controller.resource(
            wildcards.job, name, attempt
        )
        for name in names
    }


def job_field(name):
    return lambda wildcards: session.controller.job(wildcards.job)[name]


def finished_waves(wildcards):
    """Until the store holds all of a stage, `get` makes Snakemake run the next wave first."""
    for index in itertools.count():
        if not session.wave(wildcards.stage, index):
            return [f"{RUN}/{wildcards.stage}-{earlier}.wave" for earlier in range(index)]
        checkpoints.finish_wave.get(stage=wildcards.stage, wave=index)
