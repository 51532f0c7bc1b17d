"""Several clusters, a federation, partitions that shut jobs out, and Snakemake's own options.

All is real SLURM. Where 22.05 does not say what later versions do, a wrapper puts their words in.
"""

import re
import shutil
import signal
import time

import pytest
from runs import BIN, ROOT, Project, one_sweep, queued, wait_for
from sites import MANY, controller_logs, finish, on_site, slurm

pytestmark = [pytest.mark.cluster, pytest.mark.usefixtures("idle_cluster")]
ONE, ENDLESS = one_sweep(max_shots=256), one_sweep(max_shots=10**12, max_failures=None)
SNAKEMAKE = [BIN / "snakemake", "decoding", "--snakefile", ROOT / "Snakefile"]


@pytest.fixture
def wrap(tmp_path, monkeypatch):
    """Puts shell lines in front of one of SLURM's commands, which they know as $real."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(folder), prepend=":")

    def write(command, lines):
        head = f"#!/bin/bash\nset -o pipefail; real={shutil.which(command)}; here={folder}\n"
        (folder / command).write_text(f"{head}{lines}\n")
        (folder / command).chmod(0o755)
        return folder

    return write


@pytest.fixture(scope="module")
def shut():
    slurm("scontrol", "create", "PartitionName=shut", "Nodes=ALL", "AllowAccounts=other")


def far(*options):
    return queued("--clusters=far", *options)


def submissions(project):
    return re.findall(r"has been submitted as SLURM job (.*)", project.output)


@pytest.mark.parametrize("how", ["SLURM_CLUSTERS", "SBATCH_CLUSTERS", "sbatch_options"])
def test_a_job_is_followed_on_the_cluster_where_it_went(tmp_path, monkeypatch, local, how):
    expected, before = local(ONE), queued("--states=all")
    if how.isupper():
        monkeypatch.setenv(how, "far")
    project = on_site(tmp_path, ONE, pause=5, sbatch_options=["--clusters=far"] * how.islower())
    finish(project.start("run", "decoding", "--slurm", "--verbose"), project, expected)
    assert [job.partition(" ")[2] for job in submissions(project)] == ["on cluster far"]
    monkeypatch.delenv(how, raising=False)
    assert set(queued("--states=all")) <= set(before)


def test_a_silent_cluster_that_has_none_of_the_jobs_holds_nothing_up(tmp_path, wrap, local):
    wrap("squeue", '[[ $1 != --clusters=far ]] && $real "$@"')
    wrap("sbatch", '$real "$@" --clusters=radial')
    project = on_site(tmp_path, ONE, sbatch_options="--clusters=radial,far")
    finish(project.start("run", "decoding", "--slurm"), project, local(ONE))


def test_a_controller_that_a_failed_sbatch_queued_is_not_lost(tmp_path, wrap):
    wrap("sbatch", '$real "$@"; echo "sbatch: error: Socket timed out" >&2; exit 1')
    project = on_site(tmp_path, ONE, controller_options="--hold")
    assert [project.radial("submit", "decoding").split()[-1]] == queued()


def test_a_stopped_run_leaves_nothing_on_another_cluster(tmp_path):
    project = on_site(tmp_path, ENDLESS, sbatch_options=["--clusters=far", "--hold"])
    controller = project.start("run", "decoding", "--slurm")
    wait_for(lambda: far() and "JobHeldUser" in project.output)
    assert "1 waiting (JobHeldUser)" in slurm("radial", "status", "--out", project.out)
    controller.send_signal(signal.SIGTERM)
    controller.wait(60)
    assert not far()


def test_a_partition_that_shuts_the_jobs_out_is_named_at_once_and_ends_the_run(tmp_path, shut):
    project = on_site(tmp_path, ONE, partition="shut")
    controller = project.start("run", "decoding", "--slurm")
    wait_for(lambda: "not permitted to use this partition" in project.output)
    seen = time.monotonic()
    assert queued() and controller.wait(60) == 1
    assert time.monotonic() - seen > 10 and not queued()


@pytest.mark.parametrize(
    ("partition", "reason"), [("test", "InvalidAccount"), ("short,test", "PartitionTimeLimit")]
)
def test_a_job_that_may_yet_start_is_warned_of_and_kept(tmp_path, wrap, local, partition, reason):
    wrap("squeue", f'$real "$@" | sed s/JobHeldUser/{reason}/')
    project = on_site(tmp_path, ONE, partition=partition, sbatch_options="--hold")
    controller = project.start("run", "decoding", "--slurm", "--verbose")
    wait_for(lambda: re.search(f"radial: warning: .*{reason}", project.output))
    slurm("scontrol", "release", *queued())
    finish(controller, project, local(ONE))
    assert len(submissions(project)) == 1


def test_unknown_refusals_pass_and_a_copy_from_a_failed_sbatch_is_cancelled(tmp_path, wrap, local):
    """The first try queues a job that shows only after the second has succeeded."""
    here = wrap(
        "sbatch",
        """if [ ! -e $here/tried ]; then
            $real --hold "$@" > $here/tried; echo "sbatch: error: Something new" >&2; exit 1
        fi
        $real "$@"; touch $here/again""",
    )
    wrap("squeue", 'echo "$@" >> $here/asked; [ ! -e $here/again ] || $real "$@"')
    project = on_site(tmp_path, ONE, pause=5)
    finish(project.start("run", "decoding", "--slurm"), project, local(ONE))
    assert all("--user=" in line for line in (here / "asked").read_text().splitlines())
    assert "waiting for SLURM: sbatch: error: Something new" in project.output
    # By now squeue may have forgotten the copy.
    copy = (here / "tried").read_text().strip()
    wait_for(lambda: "CANCELLED" in slurm("sacct", f"--jobs={copy}", "--format=State"), 30)


def test_an_unknown_refusal_that_lasts_ends_the_run(tmp_path, wrap):
    wrap("sbatch", 'echo "sbatch: error: Ask the helpdesk" >&2; exit 1')
    project = on_site(tmp_path, ONE)
    assert project.start("run", "decoding", "--slurm").wait(90) == 1
    assert "SLURM refuses the jobs: sbatch: error: Ask the helpdesk" in project.output


def test_snakemakes_options_and_slurms_variables_are_obeyed(tmp_path, wrap, monkeypatch, local):
    expected = local(MANY)
    shutil.copytree(ROOT / "slurm", tmp_path / "profile")
    profile = tmp_path / "profile" / "config.yaml"
    profile.write_text(profile.read_text().replace("jobs: 100", "jobs: 1"))
    here = wrap(
        "sbatch",
        'squeue -h >> $here/beside; echo "$@" >> $here/sent; $real "${@/--gres=*/--nice=0}"',
    )
    monkeypatch.setenv("SLURM_HINT", "compute_bound")
    options = ["--profile", "profile", "--slurm-logdir", "logs", "--slurm-jobname-prefix", "mine"]
    options += [
        "--slurm-exclude-failed-nodes",
        "node1",
        "--set-resources",
        "decode_chunk:gres='bw:1'",
    ]
    options += ["--default-resources", "slurm_partition=urgent"]
    options += [
        "--precommand",
        f"echo $SLURM_JOB_NAME $SLURM_NODELIST $SLURM_HINT $SLURM_JOB_PARTITION >> {here}/ran",
    ]
    project = on_site(tmp_path, MANY)
    finish(project.start(*options, command=SNAKEMAKE), project, expected)
    (ran,) = set(jobs := (here / "ran").read_text().splitlines())
    assert re.fullmatch(r"mine_radial-\S+ node2 compute_bound urgent", ran)
    assert len(list(tmp_path.glob("logs/*"))) == len(jobs) > 1
    assert "--gres=bw:1" in (here / "sent").read_text() and not (here / "beside").read_text()


def test_each_rules_jobs_get_its_own_resources(tmp_path, wrap):
    here = wrap("sbatch", 'echo "$@" >> $here/sent; $real "$@"')
    distance = {"ensembles": {"r": 3, "s": 5}, "deep": [], "codes": [], "codes_per_point": 2}
    rules = {"prove_distance": {"partition": "short", "sbatch_options": "--nice=7"}}
    settings = {
        "distance": {**distance, "sets": 9},
        "cluster": {"rules": rules},
        "plot": {"dpi": 40},
    }
    given = ["search_codes:mem_mb_per_cpu=601", "sample_codes:mem_mb_per_cpu=602"]
    options = ["--snakefile", ROOT / "Snakefile", "--profile", ROOT / "slurm", "--set-resources"]
    Project(tmp_path, settings).radial("distance", *options, *given, command=SNAKEMAKE[:1])
    lines = (here / "sent").read_text().splitlines()
    sent = {re.findall(r"--comment=(\w+)", line)[-1]: line for line in lines}
    assert next(iter(sent)) == "sample_codes" and len(sent) == 3
    for rule, line in sent.items():
        assert ("602" if rule == "sample_codes" else "601") in re.findall(r"per-cpu.(\d+)", line)
        own = ["--partition=short" in line, "--nice=7" in line, " -t 2 " in line]
        assert own == [rule == "prove_distance"] * 3


def test_more_jobs_than_the_usual_limit_can_be_asked_for(tmp_path):
    points = one_sweep(p=[0.004 + n / 1e5 for n in range(104)], cycles=1, max_shots=256)
    project = on_site(tmp_path, points, sbatch_options="--hold")
    project.start("--profile", ROOT / "slurm", "--jobs", "500", command=SNAKEMAKE)
    wait_for(lambda: len(queued()) == 104)


def test_options_that_cannot_be_obeyed_are_refused(tmp_path):
    options = ["--profile", ROOT / "slurm", "--slurm-array-jobs", "all", "--jobname", "a.{jobid}"]
    output = on_site(tmp_path, ONE).radial(*options, command=SNAKEMAKE, status=2)
    assert "--slurm-array-jobs, --jobname: not supported" in output and not queued()


def test_submit_needs_no_checkout_and_its_jobs_keep_the_users_cluster(tmp_path, monkeypatch, local):
    expected, project = local(ONE), on_site(tmp_path, ONE, controller_options="--clusters=radial")
    with monkeypatch.context() as patch:
        patch.setenv("SLURM_CLUSTERS", "far")
        assert "Submitted batch job" in project.radial("submit", "decoding", "--verbose")
    wait_for(lambda: not queued(), 300)
    assert project.counts() == expected and "on cluster far" in controller_logs(project)


def test_in_a_federation_a_job_is_followed_to_the_sibling_that_runs_it(tmp_path, local):
    """This is last, since the federation stays."""
    slurm("sacctmgr", "-i", "add", "federation", "both", "clusters=radial,far")
    wait_for(lambda: "Yes/Yes" in slurm("scontrol", "show", "federation"))
    slurm("scontrol", "update", "NodeName=node[1-2]", "State=DRAIN", "Reason=test")
    project = on_site(tmp_path, ONE, pause=8)
    controller = project.start("run", "decoding", "--slurm", "--verbose")
    wait_for(lambda: "REVOKED" in queued("--states=all", fields="%T"))
    finish(controller, project, local(ONE))
    assert len(submissions(project)) == 1
    project = on_site(tmp_path, ENDLESS, pause=300)
    controller = project.start("run", "decoding", "--slurm")
    wait_for(lambda: far("--states=running"))
    controller.send_signal(signal.SIGTERM)
    controller.wait(60)
    wait_for(lambda: not far(), 30)
