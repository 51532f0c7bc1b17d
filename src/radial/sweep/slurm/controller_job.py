"""The controller as a SLURM job: what it needs and asks for, and handing over in good time."""

import contextlib
import math
import os
import re
import shlex
import shutil
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path

from radial.base.errors import InputError
from radial.store import layout
from radial.sweep import launch
from radial.sweep.settings.cluster import Cluster
from radial.sweep.slurm import commands, queue
from radial.sweep.targets import WORKFLOW

_MINUTES, _MEGABYTES = 24 * 60, 2048
_MOST_NOTICE_MINUTES = 5
_POLL_SECONDS = 3
_USUAL = ("--job-name=radial", "--ntasks=1", "--open-mode=append")
_INHERITED_FIELDS = {
    **{key: key.lower() for key in ("Account", "Partition", "QOS", "Reservation")},
    **{"Features": "constraint", "TimeLimit": "time", "JobName": "job-name"},
}


def require_slurm(cluster: Cluster, out: Path) -> None:
    """Paths pass through job scripts and sbatch's file patterns, so odd ones are refused."""
    if not shutil.which("sbatch"):
        raise InputError("there is no sbatch on PATH; run on a SLURM login node, or drop --slurm")
    for variable in ("SBATCH_WAIT", "SBATCH_ARRAY_INX"):
        if variable in os.environ:
            raise InputError(f"{variable} is set, and radial cannot follow such jobs; unset it")
    launcher = shlex.split(cluster.launcher)[0]
    for path in (out, WORKFLOW, sys.executable, launcher):
        if odd := re.search(r"[^\w./+@,=:-]", str(path)):
            raise InputError(
                f"{path} holds {odd[0]!r}, which cannot be passed safely to SLURM jobs; "
                "use a path of letters, digits and . _ - /"
            )
    commands.wait_for_an_answer()


def controller_options(cluster: Cluster) -> list[str]:
    """For sbatch. In a partition of its own, the controller takes none of the jobs' options."""
    shared = cluster.controller_partition is None
    partition = cluster.controller_partition or cluster.partition
    given = [*launch.site_options(cluster) * shared, *cluster.controller_options]
    allowed = commands.longest_job(
        partition, cluster.account, cluster.qos if shared else None, given
    )
    usual = min(_MINUTES, allowed, (shared and cluster.max_job_minutes) or math.inf)
    options = {
        "account": cluster.account,
        "partition": partition,
        "time": cluster.controller_minutes or int(usual),
        "mem": min(_MEGABYTES, cluster.max_mb_per_core or _MEGABYTES),
    }
    own = [f"--{name}={value}" for name, value in options.items() if value]
    return [*launch.site_options(cluster) * shared, *own, *cluster.controller_options]


def _script(arguments: list[str]) -> str:
    return f"#!/bin/sh\nexec {shlex.join([sys.executable, '-m', 'radial', *arguments])}\n"


def _submit_once(options: list[str], script: str | list[str], mark: str) -> commands.JobId:
    """`script` is its text, or its path and arguments. A failed sbatch may have queued it."""

    def queued() -> commands.JobId | None:
        for cluster in commands.clusters_for(options):
            with contextlib.suppress(commands.SlurmError):
                for job, entry in queue.entries(cluster):
                    if entry.comment == mark:
                        return job
        return None

    words, text = ([], script) if isinstance(script, str) else (script, "")
    try:
        return queued() or commands.submit([*options, f"--comment={mark}", *words], text)
    except commands.SlurmError:
        if job := queued():
            return job
        raise


def _hopeless_reason(job: commands.JobId) -> str | None:
    with contextlib.suppress(commands.SlurmError):
        for _, entry in queue.entries(job.cluster, f"--jobs={job.number}"):
            if entry.state == "PENDING" and queue.is_hopeless(entry):
                return entry.reason
    return None


def submit_controller(
    cluster: Cluster, arguments: list[str], script: Path | None
) -> commands.JobId:
    """`arguments` are those of `radial run`. SLURM may accept a job that it will never start."""
    options, mark = controller_options(cluster), uuid.uuid4().hex
    try:
        if script:  # whose own #SBATCH lines count
            job = _submit_once(options, [str(script), *arguments], mark)
        else:
            job = _submit_once([*_USUAL, *options], _script(["run", "--slurm", *arguments]), mark)
    except commands.SlurmError as error:
        advice = "" if error.is_final else "; look in `squeue --me` before you submit it again"
        raise InputError(f"SLURM did not take the controller: {error}{advice}") from None
    deadline, said = time.monotonic() + 60 * cluster.patience_minutes, None
    time.sleep(_POLL_SECONDS)
    while reason := _hopeless_reason(job):
        problem = f"SLURM does not start the controller, job {job}: {reason}"
        if time.monotonic() > deadline:
            commands.cancel(job)
            raise InputError(
                f"{problem}; it is cancelled. Check cluster.controller_minutes and "
                "cluster.controller_partition"
            )
        if said != (said := reason):
            wait = f"if that lasts {cluster.patience_minutes:g} min, it is cancelled"
            print(f"radial: waiting: {problem}; {wait}", file=sys.stderr, flush=True)
        time.sleep(_POLL_SECONDS)
    return job


def _products(out: Path) -> set[Path]:
    patterns = (f"{layout.STORE}/*/*/*.h5", f"{layout.AGGREGATES}/*.h5", "figures/*")
    return {path for pattern in patterns for path in out.glob(pattern)}


class ControllerJob:
    """The SLURM job that this process runs in. Only a batch job has a successor."""

    def __init__(self, number: str, cluster: Cluster, out: Path) -> None:
        self._number, self._cluster, self._out = number, cluster, out
        self._fields: dict[str, str] = {}  # as SLURM first gave them
        self._before, self._ask_after, self._due = _products(out), 0.0, math.inf

    def time_is_short(self) -> bool:
        """SLURM is asked again now and then, since it may not answer, and a limit can change."""
        now = time.monotonic()
        if now >= self._ask_after:
            fields = commands.describe(self._number)
            self._fields = self._fields or fields
            if fields.get("BatchFlag", "0") != "0":
                limit, used = (commands.minutes(fields[key]) for key in ("TimeLimit", "RunTime"))
                used = used if used < math.inf else 0  # INVALID, where this node's clock is behind
                self._due = now + 60 * (limit - used - min(_MOST_NOTICE_MINUTES, limit / 4))
            self._ask_after = now + 60
        return now >= self._due

    def was_ended_for_good(self) -> bool:
        """After a signal: whether it came from the time limit, or a preemption with no requeue."""
        fields = commands.describe(self._number)
        if fields.get("BatchFlag", "0") == "0":
            return False
        requeued = fields.get("Restarts") != self._fields.get("Restarts")
        preempted = (
            fields.get("PreemptTime", "None") != "None" or fields.get("JobState") == "PREEMPTED"
        )
        return not requeued and (preempted or fields.get("Reason") == "TimeLimit")

    def submit_successor(self, arguments: list[str], signalled: Callable[[], object]) -> str:
        """The same request again, to start when this job has ended.

        Raises:
            InputError: If this whole run made no progress, or SLURM refuses.
        """
        if _products(self._out) == self._before and self.time_is_short():
            raise InputError(
                "this job's time is up and it made no progress, so it has no successor. If its "
                "jobs only waited in the queue, raise cluster.controller_minutes; then submit again"
            )
        # What this job has wins over the settings, as it may have been given to sbatch by hand.
        options = controller_options(self._cluster) + [
            f"--{option}={self._fields[key]}"
            for key, option in _INHERITED_FIELDS.items()
            if self._fields.get(key, "(null)") != "(null)"
        ]
        options = [*_USUAL, *options, f"--dependency=afterany:{self._number}"]
        if commands.clusters_for(options) != [None]:  # that number means nothing on another
            options.append(f"--clusters={commands.cluster_name()}")
        pause, mark = 1, uuid.uuid4().hex
        while not signalled() or self.was_ended_for_good():
            try:
                return str(_submit_once(options, _script(arguments), mark))
            except commands.SlurmError as error:
                if error.is_final or pause > 60 * _MOST_NOTICE_MINUTES:
                    raise InputError(f"SLURM refuses a successor: {error}; submit again") from None
            time.sleep(pause := 2 * pause)
        raise InputError("this job was cancelled, so it has no successor")
