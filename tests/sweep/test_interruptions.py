"""Real signals, real full disks and real second runs."""

import json
import os
import shutil
import signal
from pathlib import Path

import psutil
import pytest
from runs import BIN, Project, kill_everything, one_sweep, wait_for, workers

from radial.distance.branching import Workers
from radial.sampling.simulation import Simulation
from radial.sampling.task import Task
from radial.store import hdf5
from radial.sweep.searches.distance import prove
from radial.sweep.searches.search import Given, Search

pytestmark = pytest.mark.slow
ENDLESS = one_sweep(max_shots=10**12, max_failures=None)


def start_decoding(project):
    """Returns the run and its two ranks, once the first shots are decoded."""

    def logs():
        return set(project.out.glob("runs/*/decode*.log.*"))

    old, process = logs(), project.start("run", "decoding", "--cores", "2")
    wait_for(lambda: any("shots" in log.read_text() for log in logs() - old))
    return process, workers(process, "decode_chunk.py")


def stored_shots(project):
    return sum(stop - first for spans in project.stored_spans().values() for first, stop in spans)


def test_a_run_survives_each_way_of_being_killed(tmp_path):
    project, progress = Project(tmp_path, ENDLESS), [0]
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGKILL):
        process, ranks = start_decoding(project)
        if number == signal.SIGKILL:  # nothing can be saved on the way out
            wait_for(lambda: stored_shots(project) > progress[-1], 60)
            listening = [
                connection.laddr
                for member in [
                    psutil.Process(process.pid),
                    *psutil.Process(process.pid).children(recursive=True),
                ]
                for connection in member.net_connections()
                if connection.status == psutil.CONN_LISTEN
            ]
            assert listening == []
            assert {rank.environ()["OMP_NUM_THREADS"] for rank in ranks} == {"1"}
        shared = {m.path for m in ranks[0].memory_maps() if "mpich_shm" in m.path}
        assert shared and not any(Path(path).exists() for path in shared)
        if number == signal.SIGINT:  # as a terminal sends it
            os.killpg(process.pid, number)
            process.wait(60)
            wait_for(
                lambda ranks=ranks: (
                    not any(r.is_running() and r.status() != "zombie" for r in ranks)
                ),
                30,
            )
        else:
            kill_everything(process, number)
        progress.append(stored_shots(project))
        assert progress[-1] > progress[-2]
    status = project.status()
    assert not status["running"] and status["stages"]["decoding"]["left"] == 1
    assert [job["reason"] for job in status["stopped_jobs"]] == ["it was killed"]

    # The end lies just past the shots of the two short runs, and so inside the third's.
    shots = progress[2] + 20_000
    project.configure(one_sweep(max_shots=shots, max_failures=None))
    project.run("decoding")
    (job_file, *_) = project.out.glob("runs/*/decode*.json")
    unbroken = Simulation(Task.from_stored(json.loads(job_file.read_text())["work"]["task"])).count(
        shots
    )
    assert [counts[:2] for counts in project.counts().values()] == [(shots, unbroken.failures)]


def test_a_long_proof_resumes_to_the_same_result(tmp_path):
    distance = {
        "ensembles": [],
        "deep": [],
        "codes": "bb-360",
        "sets": 10,
        "rounds": 0,
        "code_proof_nodes": 70_000_000,
    }
    project = Project(tmp_path, {"distance": distance, "plot": {"dpi": 40}})
    process = project.start("run", "distance")
    (worker,) = wait_for(lambda: workers(process, "prove_distance.py"))
    started = worker.cpu_times().user
    wait_for(lambda: worker.cpu_times().user > started + 3)
    kill_everything(process, signal.SIGTERM)
    (stopped,) = (
        record
        for path in project.out.glob("store/proof/*/*.h5")
        for record in hdf5.read(path).tables["records"]
    )
    assert 0 < stopped["reached"] < 70_000_000

    project.run("distance")
    (fields,) = project.jobs[0]["work"]["searches"]
    steps, unbroken = prove(Search(**fields), Given(Workers()))
    for _ in steps:
        pass
    records = [
        record
        for path in project.out.glob("store/proof/*/*.h5")
        for record in hdf5.read(path).tables["records"]
    ]
    finished = max(records, key=lambda record: record["reached"])
    assert finished["state"] == json.dumps(unbroken().state)
    this_job = float(sorted(project.out.glob("runs/*/prove*.log"))[-1].read_text().split()[-2])
    assert finished["seconds"] == pytest.approx(stopped["seconds"] + this_job, abs=0.5)


def test_a_second_run_is_refused_and_a_lost_rank_ends_the_job(tmp_path):
    project = Project(tmp_path / "first", ENDLESS)
    process, ranks = start_decoding(project)
    second = Project(tmp_path / "second", one_sweep())
    assert "in use by another run" in second.radial(
        "run", "decoding", "--out", project.out, status=2
    )
    assert project.status()["running"]
    ranks[1].kill()
    assert process.wait(60) == 1
    assert len(project.status()["failed_jobs"]) == 1


def test_sigterm_to_the_command_alone_ends_its_jobs_and_keeps_their_work(tmp_path):
    project = Project(tmp_path, ENDLESS)
    process, ranks = start_decoding(project)
    summary = project.radial("status").splitlines()
    assert "jobs: 1 running, 0 waiting, 0 failed" in summary
    assert summary[-1].startswith("running: example-24 bposd")
    process.terminate()
    assert process.wait(30) == 128 + signal.SIGTERM
    assert not any(rank.is_running() and rank.status() != "zombie" for rank in ranks)
    assert stored_shots(project) > 0 and not (project.out / "run.lock").exists()
    status = project.status()
    assert (len(status["stopped_jobs"]), status["failed_jobs"]) == (1, [])
    # All 10¹² shots are left, at the speed of those so far.
    expected = status["core_hours_spent"] * 10**12 / stored_shots(project)
    assert status["core_hours_left"] == pytest.approx(expected, rel=1e-3)


def test_a_lock_from_another_host_gets_the_remedy(tmp_path):
    project = Project(tmp_path, one_sweep())
    project.out.mkdir()
    (project.out / "run.lock").write_text(json.dumps({"run": "x", "host": "elsewhere", "pid": 1}))
    assert f"delete {project.out / 'run.lock'}" in project.radial("run", "decoding", status=2)


def test_an_exception_on_one_rank_ends_the_job(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\n"
        "if os.environ.get('PMI_RANK') == '1':\n"
        "    import radial.sampling.simulation as s\n"
        "    s.Simulation.advance = lambda *_, **__: 1 / 0\n"
    )
    project = Project(tmp_path, ENDLESS)
    project.radial(
        "run", "decoding", "--cores", "2", status=1, env={**os.environ, "PYTHONPATH": str(tmp_path)}
    )
    (job,) = project.status()["failed_jobs"]
    assert job["reason"].startswith("rank 1") and job["reason"].endswith("division by zero")
    (kept,) = project.out.glob("runs/*.log")
    assert "Error in rule" in kept.read_text() and "Error in rule" not in project.output
    assert str(kept) in project.output and len(project.output.splitlines()) < 10
    assert "ZeroDivisionError" in Path(job["log"]).read_text()


def test_a_launcher_that_makes_the_wrong_world_is_named(tmp_path):
    (tmp_path / "launch").write_text('#!/bin/sh\nshift 2\nUCX_TLS=self,sm exec "$@"\n')
    (tmp_path / "launch").chmod(0o755)
    project = Project(
        tmp_path, {**one_sweep(), "cluster": {"local_launcher": str(tmp_path / "launch")}}
    )
    output = project.radial("run", "decoding", "--cores", "2", status=1)
    assert "asked for 2 MPI ranks but its world has 1" in output and "cluster.launcher" in output


@pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("unshare"), reason="mounting a small disk needs root"
)
def test_a_full_disk_is_a_clear_error_that_loses_nothing(tmp_path):
    project = Project(tmp_path, one_sweep())
    project.run("decoding")
    before = {path.name: path.read_bytes() for path in project.stored_files()}
    project.configure(one_sweep(max_shots=10**6, max_failures=None))
    script = """
        mkdir disk && mount -t tmpfs -o size=4m small disk && cp -a results disk/
        head -c 9M /dev/zero > disk/filler; truncate -s -100K disk/filler
        "$0" run decoding --out disk/results; status=$?
        rm -r results && cp -a disk/results . && exit $status
    """
    output = project.radial(
        script, BIN / "radial", command=["unshare", "--mount", "sh", "-c"], status=1
    )
    assert (
        "No space left on device. Earlier results are intact" in output
        and "Traceback" not in output
    )
    assert (
        before.items() <= {path.name: path.read_bytes() for path in project.stored_files()}.items()
    )
    project.configure(one_sweep())
    assert "decode_chunk" not in project.run("decoding")
