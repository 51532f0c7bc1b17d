"""What shared sites do to a run. `make test-cluster` runs these on clusters that are set up so."""

import json
import os
import re
import shutil
import signal
from pathlib import Path

import psutil
import pytest
from runs import one_sweep, queued, wait_for
from sites import LONG, MANY, SCRIPT, controller_logs, decoding, finish, on_site, slurm

pytestmark = [pytest.mark.cluster, pytest.mark.usefixtures("idle_cluster")]


@pytest.mark.accounting
@pytest.mark.parametrize("mode", ["cancel", "requeue"])
def test_a_preempted_job_carries_on_without_using_a_retry(tmp_path, local, mode):
    project = on_site(tmp_path, LONG, partition=mode)
    controller = project.start("run", "decoding", "--slurm", "--verbose")
    first = decoding(project)
    slurm("sbatch", "-p", "urgent", "-N2", "--exclusive", "-o/dev/null", "--wrap=sleep 15")
    (waiting,) = wait_for(
        lambda: [j for j in project.status()["waiting_jobs"] if j["reason"] and j["slurm_job"]]
    )
    assert f"waiting: [{waiting['slurm_job']}] (" in slurm("radial", "status", "--out", project.out)
    assert (waiting["slurm_job"] == first) == (mode == "requeue")
    finish(controller, project, local(LONG))
    assert "Trying to restart" not in project.output
    assert len(list(project.out.glob("runs/*/decode_chunk-decoding-0-0.log.*"))) == 2
    project.assert_no_shot_was_decoded_twice()


@pytest.mark.plain
@pytest.mark.parametrize("options", [[], ["--no-requeue"]])
def test_a_job_outlives_its_node(tmp_path, local, options):
    project = on_site(tmp_path, LONG, nodes=1, sbatch_options=options)
    controller = project.start("run", "decoding", "--slurm", "--verbose")
    (node,) = queued(f"--jobs={decoding(project)}", fields="%N")
    slurm("scontrol", "update", f"NodeName={node}", "State=DOWN", "Reason=test")
    try:
        finish(controller, project, local(LONG))
    finally:
        slurm("scontrol", "update", f"NodeName={node}", "State=RESUME")
    assert "Trying to restart" not in project.output
    assert list(project.out.glob("runs/*/decode*.log.2"))


@pytest.mark.plain
@pytest.mark.accounting
def test_jobs_that_slurm_forgets_between_two_polls(tmp_path, local):
    """Of two jobs of over a minute, one finishes and one is cancelled while no one looks."""
    assert bool(shutil.which("sacct")) == (os.environ["SITE"] == "accounting")
    project = on_site(tmp_path, MANY, pause=62, max_jobs=2)
    controller = project.start("run", "decoding", "--slurm", "--verbose")
    wait_for(lambda: len(queued("--states=running")) == 2)
    wait_for(lambda: len(project.status()["running_jobs"]) == 2)
    (snakemake,) = (
        c for c in psutil.Process(controller.pid).children() if "snakemake" in c.cmdline()
    )
    snakemake.suspend()
    cancelled = queued()[0]
    slurm("scancel", cancelled)
    wait_for(lambda: not queued("--states=all"), 300)
    on_site(tmp_path, MANY)  # the other jobs need no pause
    snakemake.resume()
    finish(controller, project, local(MANY))
    state = "CANCELLED" if shutil.which("sacct") else "(LOST|SIGNALLED|FAILED)"
    assert re.search(f"job {cancelled} ended as {state}", project.output)


@pytest.mark.accounting
def test_a_limit_on_submitted_jobs_is_waited_out(tmp_path, local):
    project = on_site(tmp_path, MANY, pause=4, qos="two", account="root")
    controller = project.start("run", "decoding", "--slurm", "--verbose")
    wait_for(queued)
    wait_for(lambda: "QOSMaxSubmitJobPerUserLimit" in str(project.status()["waiting_jobs"]))
    finish(controller, project, local(MANY))
    assert "Trying to restart" not in project.output


@pytest.mark.accounting
@pytest.mark.parametrize(
    ("cluster", "words"),
    [
        ({"account": "nobody"}, "Invalid account"),
        ({"partition": "standby"}, "invalid partition"),
        ({"qos": "gold"}, "Invalid qos"),
        ({"constraint": "$(touch ran)&b"}, "Invalid feature"),
        ({"qos": "brief"}, "QOSMaxWallDurationPerJobLimit"),
    ],
)
def test_a_refusal_that_will_not_pass_ends_the_run_in_slurms_words(tmp_path, cluster, words):
    if cluster.get("qos") == "brief":  # given so that the limit is not looked up
        slurm("sacctmgr", "-i", "add", "qos", "brief", "MaxWall=1")
        slurm("sacctmgr", "-i", "modify", "user", "root", "set", "qos+=brief")
        cluster = {"sbatch_options": ["--qos=brief"]}
    project = on_site(tmp_path, MANY, **cluster)
    assert project.start("run", "decoding", "--slurm").wait(90) == 1
    assert words in project.output and "Traceback" not in project.output
    assert not queued("--states=pending") and not list(tmp_path.rglob("ran"))


@pytest.mark.accounting
def test_the_default_qos_limits_the_controller_and_a_refused_retry_asks_for_less(tmp_path):
    slurm(
        "sacctmgr", "-i", "modify", "qos", "normal", "set", "MaxWall=60", "MaxTRESPerJob=mem=2100"
    )
    try:
        project = on_site(tmp_path, one_sweep(max_shots=10**12, max_failures=None))
        number = project.radial(SCRIPT, "decoding", command=["bash"]).split()[-1]
        assert queued(f"--jobs={number}", fields="%l") == ["1:00:00"]
        first = decoding(project)
        memory = queued(f"--jobs={first}", fields="%m")
        slurm("scancel", first)
        assert queued(f"--jobs={decoding(project, attempt=2)}", fields="%m") == memory
    finally:
        slurm(
            "sacctmgr", "-i", "modify", "qos", "normal", "set", "MaxWall=-1", "MaxTRESPerJob=mem=-1"
        )


@pytest.mark.plain
def test_requests_stay_within_a_hidden_partitions_time_and_the_memory(tmp_path, local):
    odd = "--mail-user=a b;$(touch ran) 'c'"
    project = on_site(tmp_path, LONG, partition="short", max_mb_per_core=700, sbatch_options=odd)
    controller = project.start("run", "decoding", "--slurm")
    slurm("scancel", decoding(project))
    retry = decoding(project, attempt=2)
    assert queued(f"--jobs={retry}", fields="%l %m") == ["2:00 700M"]
    finish(controller, project, local(LONG))
    assert not list(tmp_path.rglob("ran"))
    project.configure(
        {
            **LONG,
            "cluster": {"partition": "short", "controller_minutes": 3, "patience_minutes": 0.1},
        }
    )
    assert "PartitionTimeLimit" in project.radial(SCRIPT, command=["bash"], status=2)


@pytest.mark.plain
def test_a_silent_slurm_is_waited_for_and_sigterm_ends_the_run(tmp_path):
    project = on_site(tmp_path, one_sweep(max_shots=10**12, max_failures=None))
    daemon = psutil.Process(int(Path("/run/slurmctld.pid").read_text()))
    try:
        daemon.suspend()
        controller = project.start("run", "decoding", "--slurm")
        wait_for(lambda: "waiting for SLURM" in project.output)
        daemon.resume()
        decoding(project)
        daemon.suspend()
        controller.send_signal(signal.SIGTERM)
        assert controller.wait(45) == 128 + signal.SIGTERM
    finally:
        daemon.resume()
    wait_for(lambda: not queued())
    assert any(project.stored_spans().values()) and not (project.out / "run.lock").exists()


@pytest.mark.controller
def test_a_requeued_controller_takes_back_its_lock(tmp_path, local):
    project = on_site(tmp_path, LONG)
    number = project.radial(SCRIPT, "decoding", command=["bash"]).split()[-1]
    decoding(project)
    lock = json.loads((project.out / "run.lock").read_text())
    assert (lock["cluster"], lock["slurm_job"]) == ("radial", number)
    # As when its node dies: no chance to clean up, and it comes back on another host.
    family = psutil.Process(lock["pid"]).parent()
    family.suspend()
    (project.out / "run.lock").write_text(json.dumps({**lock, "host": "elsewhere"}))
    slurm("scontrol", "requeue", number)
    family.kill()
    wait_for(lambda: not queued(), 400)
    assert project.counts() == local(LONG), controller_logs(project)


@pytest.mark.controller
def test_a_controller_hands_over_at_its_time_limit_unless_it_made_no_progress(tmp_path, local):
    (tmp_path / "idle").mkdir()
    idle = on_site(
        tmp_path / "idle",
        MANY,
        controller_minutes=1,
        sbatch_options="--hold",
        controller_partition="test",
    )
    # Three jobs of over 30 s outlast the 90 s after which a job of two minutes hands over.
    project = on_site(tmp_path, MANY, pause=30, max_jobs=1, partition="short")
    for each in (idle, project):
        each.radial(SCRIPT, "decoding", command=["bash"])
    wait_for(lambda: not queued(), 600)
    assert "made no progress" in controller_logs(idle)
    assert len(list(idle.folder.glob("slurm-*.out"))) == 1
    assert "carries on" in controller_logs(project)
    assert project.counts() == local(MANY)


@pytest.mark.controller
@pytest.mark.parametrize("event", ["preempted", "cut short", "cancelled"])
def test_a_controller_that_is_ended_early_has_a_successor_unless_cancelled(tmp_path, event):
    endless = one_sweep(max_shots=10**12, max_failures=None)
    project = on_site(tmp_path, endless, nodes=1, controller_partition="cancel")
    number = project.radial(SCRIPT, "decoding", command=["bash"]).split()[-1]
    decoding(project)
    if event == "preempted":
        (node,) = queued(f"--jobs={number}", fields="%N")
        slurm("sbatch", "-p", "urgent", "-w", node, "-n2", "-o/dev/null", "--wrap=true")
    elif event == "cut short":
        slurm("scontrol", "update", f"JobId={number}", "EndTime=now+2")
    else:
        slurm("scancel", number)
    wait_for(lambda: number not in queued())
    assert bool(queued("--name=radial")) == (event != "cancelled"), controller_logs(project)
