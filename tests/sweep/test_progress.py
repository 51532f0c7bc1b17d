"""Costs, causes of failure, locks and the display, without a cluster."""

import errno
import json
import math
import os
import pty
import re
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from runs import BIN, ROOT, Project, one_sweep, wait_for, work

from radial import InputError
from radial.base import clock
from radial.sampling.outcomes import Ledger, Outcome
from radial.store.files import OutcomeWriter, Store
from radial.sweep import job_logs, lock, progress
from radial.sweep.planning import forecast
from radial.sweep.planning.waves import Capacity, Job, packed
from radial.sweep.settings.loading import load_config
from radial.sweep.slurm import commands
from radial.sweep.slurm.controller_job import ControllerJob


def outcome(shots, failures, seconds):
    return Outcome(0, shots, seconds, np.arange(failures), np.ones((failures, 1), bool))


def test_the_hours_left_follow_each_points_own_rates_and_admit_what_is_unknown():
    def cost(key, code, *outcomes):
        plan = {"key": key, "figure": "f", "code": code, "decoder": "d", "max_failures": 100}
        return progress.cost_of_point(plan, Ledger(outcomes, max_shots=10**9, max_failures=100))

    quarter = cost("a", "small", outcome(1000, 25, 3600))
    total = progress.totals([quarter, quarter, cost("b", "small"), cost("c", "large")])
    assert total == {"core_hours_spent": 1, "core_hours_left": 3 + 4, "unmeasured": 1}


def test_no_time_is_foreseen_from_other_points_or_from_a_few_shots():
    def founded(*outcomes, others=()):
        plan = {"key": "a", "figure": "f", "code": "c", "decoder": "d", "max_failures": 100}
        ledgers = [Ledger(own, max_shots=10**9, max_failures=100) for own in (outcomes, *others)]
        return progress.is_founded([progress.cost_of_point(plan, ledger) for ledger in ledgers])

    good = outcome(1000, 25, 60)
    assert founded(good)
    assert not founded(outcome(1000, 1, 60)) and not founded(outcome(64, 25, 1))
    assert not founded(others=[[good]] * 5)
    done, due = progress.Cost("k", ("proof",), 9, 0), progress.Cost("l", ("proof",), 0, None)
    assert progress.is_founded([done] * 3 + [due]) and not progress.is_founded([done, due])


def test_a_point_without_failures_bounds_the_time_left_by_its_shot_limit():
    def most(*outcomes):
        plan = {"key": "a", "figure": "f", "code": "c", "decoder": "d", "max_failures": 100}
        costs = [progress.cost_of_point(plan, Ledger(outcomes, max_shots=10**6, max_failures=100))]
        assert not progress.is_founded(costs)
        return progress.most_hours_left(costs)

    assert most(outcome(1000, 0, 36)) == pytest.approx(9.99)
    assert most() is None and most(outcome(1000, 0, 1)) is None


def test_a_dry_run_charges_the_shot_limit_where_its_probes_say_too_little(tmp_path):
    def shots(failures):
        rates = {0.003: 0.005, 0.004: 0.02}
        probes = [forecast._Probe(math.log(p), 1e-6, rate, failures) for p, rate in rates.items()]
        return [forecast._estimate(point, probes, Store(tmp_path)).shots for point in points]

    grid = {"codes": "radial-90", "decoders": "bposd", "p": [0.001, 0.002, 0.004], "max_shots": 1e6}
    points = work(tmp_path, {"experiments": {"e": grid}}, "e").points
    far, near, same = shots(failures=1000)
    assert same < near < far == 1e6
    assert shots(failures=2) == [1e6, 1e6, same]


@pytest.mark.slow
def test_a_long_run_times_a_few_searches_of_each_size_first_and_then_does_the_rest(tmp_path):
    distance = {"ensembles": [{"r": 3, "s": [3, 5]}], "codes_per_point": 5, "sets": 50}
    distance |= {"rounds": 0, "proof_nodes": 0, "deep": [], "codes": []}
    settings = {"distance": distance, "cluster": {"job_minutes": 0.001}, "plot": {"dpi": 40}}
    project = Project(tmp_path, settings)
    project.run("distance")

    def codes(wave):
        files = project.out.glob(f"runs/*/estimate_distance-distance-{wave}-*.json")
        searches = [s for file in files for s in json.loads(file.read_text())["work"]["searches"]]
        return sorted(search["labels"]["index"] for search in searches)

    assert codes(0) == sorted([0, 1, 2] * 4) and codes(1) == sorted([3, 4] * 4)
    assert project.status()["stages"]["distance"]["left"] == 0


@pytest.mark.slow
def test_a_new_point_is_timed_before_the_begun_ones_go_on(tmp_path):
    def settings(ps, shots):
        memory = {"codes": "example-24", "cycles": 3, "p": ps, "max_shots": shots}
        experiments = {"grown": {**memory, "max_failures": None}}
        return {"experiments": experiments, "cluster": {"job_minutes": 1e-6}, "plot": {"dpi": 40}}

    project = Project(tmp_path, settings([0.003, 0.005], 256))
    project.run("grown")
    project.configure(settings([0.003, 0.004, 0.005], 3 * 256))
    project.start("run", "grown", "--cores", "1", "--verbose")
    started = wait_for(lambda: re.search(r"p=(\S+) .*shots \S+ to", project.output))
    assert started[1] == "0.004"
    assert len(list(max(project.out.glob("runs/*/")).glob("decode_chunk-*.json"))) == 5


def test_costs_leave_out_the_time_spent_waiting_and_slow_steps_say_so(monkeypatch, caplog):
    monkeypatch.setattr(clock, "QUIET_SECONDS", 0.05)
    with clock.saying_if_slow("quick"):
        pass
    started = clock.core_seconds()
    with clock.saying_if_slow("slow"):
        wait_for(lambda: caplog.messages)
        time.sleep(0.5)
    assert clock.core_seconds() - started < 0.25
    assert caplog.messages == ["radial: note: slow"]


def test_small_points_share_a_job_only_where_that_leaves_no_slot_idle():
    about = {"rule": "decode_chunk", "title": "t", "ranks": 2, "megabytes": 1}

    def sizes(seconds, capacity):
        jobs = [Job(**about, seconds=seconds, folders=[n], work={"first": n}) for n in range(10)]
        jobs = list(packed(jobs, capacity))
        assert [folder for job in jobs for folder in job.folders] == list(range(10))
        return [(len(job.folders), job.ranks) for job in jobs]

    assert sizes(0.1, Capacity(2, 1200, 2, least_seconds=20)) == [(10, 1)]
    assert sizes(100, Capacity(2, 1200, 1, least_seconds=20)) == [(5, 2)] * 2
    assert sizes(0.1, Capacity(16, 1200, 100)) == sizes(900, Capacity(2, 1200, 1)) == [(1, 2)] * 10


def test_a_pilot_shares_no_job_with_a_point_that_is_timed():
    about = {"rule": "decode_chunk", "title": "t", "ranks": 2, "megabytes": 1, "seconds": 1}
    jobs = [Job(**about, folders=[n], work={}, is_pilot=n % 2 == 1) for n in range(4)]
    found = packed(jobs, Capacity(2, 1200, 1, least_seconds=20))
    assert [(job.folders, job.is_pilot) for job in found] == [([1, 3], True), ([0, 2], False)]


def test_a_link_that_nfs_makes_and_then_denies_is_our_lock(tmp_path, monkeypatch):
    def denied(source, target, link=os.link):
        link(source, target)
        raise FileExistsError

    monkeypatch.setattr(os, "link", denied)
    lock.acquire(tmp_path, "first", on_slurm=False)
    with pytest.raises(InputError, match="in use"):
        lock.acquire(tmp_path, "second", on_slurm=False)


def test_a_clock_that_is_behind_does_not_end_the_controller(tmp_path, monkeypatch):
    for used, is_short in (("INVALID", False), ("00:58:00", True)):
        fields = {"BatchFlag": "1", "TimeLimit": "01:00:00", "RunTime": used}
        monkeypatch.setattr(commands, "describe", lambda _, fields=fields: fields)
        assert ControllerJob("1", load_config().cluster, tmp_path).time_is_short() == is_short


def test_make_passes_any_name_to_the_workflow():
    for name in ("my-experiment", "docs", "beyond"):
        lines = subprocess.check_output(["make", "-n", name, "ARGS=-x"], cwd=ROOT, text=True)
        assert f".venv/bin/radial run {name} -x" in lines


@pytest.mark.parametrize(
    "words", ["ImportError: no libmpi", "python: error while loading shared libraries"]
)
def test_a_failures_cause_is_not_the_launchers_last_line(tmp_path, words):
    (tmp_path / "fail").write_text(
        f"echo '64 shots, 0 failures'; echo '{words}'; echo 'srun: error: task 0: Exited'; exit 3"
    )
    for _ in range(2):
        line = job_logs.logged("sh fail").format(log="job.log")
        assert subprocess.run(["bash", "-euc", line], cwd=tmp_path).returncode == 1
    assert job_logs.cause(tmp_path / "job.log") == words
    assert [log.read_text().count(words) for log in tmp_path.glob("job.log.*")] == [1, 1]


def test_a_stale_nfs_handle_is_read_again(tmp_path, monkeypatch):
    writer = OutcomeWriter(Store(tmp_path), "k", {})
    writer.add(outcome(9, 1, 1), 0)
    writer.save()
    read, errors = Path.read_bytes, [OSError(errno.ESTALE, "Stale file handle")] * 2

    def flaky(path):
        if errors:
            raise errors.pop()
        return read(path)

    monkeypatch.setattr(Path, "read_bytes", flaky)
    assert [stored.stop for stored in Store(tmp_path).outcomes("k")] == [9] and not errors


@pytest.mark.parametrize(("cluster", "taken"), [("here", True), ("there", False)])
def test_a_lock_of_another_cluster_is_never_taken(tmp_path, monkeypatch, cluster, taken):
    """Two clusters may each have a host of one name."""
    monkeypatch.setattr(commands, "cluster_name", lambda: "here")
    ended = subprocess.Popen(["true"])
    ended.wait()
    owner = {"run": "old", "host": socket.gethostname(), "pid": ended.pid, "cluster": cluster}
    (tmp_path / "run.lock").write_text(json.dumps(owner))
    if taken:
        lock.acquire(tmp_path, "new", on_slurm=True)
    else:
        with pytest.raises(InputError, match="of cluster there"):
            lock.acquire(tmp_path, "new", on_slurm=True)
    assert lock.holder(tmp_path)["run"] == ("new" if taken else "old")


def test_a_lock_outlasts_a_step_of_the_clock_but_not_its_process(tmp_path):
    lock.acquire(tmp_path, "first", on_slurm=False)
    owner = lock.holder(tmp_path)
    earlier = {key: owner[key] - 3600 for key in ("started", "booted")}
    assert not lock.is_stale(tmp_path, owner | earlier)
    assert lock.is_stale(tmp_path, owner | {"started": earlier["started"]})


@pytest.mark.parametrize("option", ["--time=9999", "--mem-per=9G", "-t 99", "--nice\n--hold"])
def test_sbatch_options_cannot_pass_the_limits(option):
    with pytest.raises(InputError, match=r"cluster\.sbatch_options"):
        load_config([], {"cluster": {"sbatch_options": [option]}})


@pytest.mark.slow
def test_a_terminal_gets_a_live_panel_and_status_stays_short(tmp_path):
    project, (reader, terminal) = Project(tmp_path, one_sweep()), pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "80"}
    command = [BIN / "radial", "run", "decoding"]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    with open(reader, "rb", buffering=0) as stream, pytest.raises(OSError):  # noqa: PTH123
        while True:
            shown += stream.read(4096)
    assert process.wait() == 0
    lines = re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode()).strip().splitlines()
    assert any(re.match(r"decoding .* 1/1 +[\d,]+ shots, \d+ failures", line) for line in lines)
    assert b"jobid" not in shown and b"radial: done" in shown
    brief, everything = project.radial("status"), project.radial("status", "--all")
    assert len(brief.splitlines()) == 4 and "none left" in brief
    assert "done  example-24" in everything
