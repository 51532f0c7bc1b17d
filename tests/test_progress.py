"""Costs, causes of failure, locks and the display, without a cluster."""

import errno
import json
import os
import pty
import re
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest
from runs import BIN, Project, one_sweep

from radial import InputError
from radial.studies.outcomes import Ledger, Outcome
from radial.sweep.cluster import slurm
from radial.sweep.running import costs, job_logs, lock
from radial.sweep.settings.loading import load_config
from radial.sweep.store.files import OutcomeWriter, Store


def outcome(shots, failures, seconds):
    return Outcome(0, shots, seconds, np.arange(failures), np.ones((failures, 1), bool))


def test_the_hours_left_follow_each_points_own_rates_and_admit_what_is_unknown():
    def cost(key, code, *outcomes):
        plan = {"key": key, "figure": "f", "code": code, "decoder": "d", "max_failures": 100}
        return costs.of_point(plan, Ledger(outcomes, max_shots=10**9, max_failures=100))

    quarter = cost("a", "small", outcome(1000, 25, 3600))
    total = costs.total([quarter, quarter, cost("b", "small"), cost("c", "large")])
    assert total == {"core_hours_spent": 1, "core_hours_left": 3 + 4, "unmeasured": 1}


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
    monkeypatch.setattr(slurm, "cluster_name", lambda: "here")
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
