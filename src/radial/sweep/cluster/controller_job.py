"""The controller as a SLURM job: what it asks for, and handing over before its time is up."""

import math
import shlex
import sys
import time
from collections.abc import Callable
from pathlib import Path

from radial.base.errors import InputError
from radial.sweep import layout
from radial.sweep.cluster import slurm
from radial.sweep.running import launch
from radial.sweep.settings.cluster import Cluster

_MINUTES, _MEGABYTES = 24 * 60, 2048
_MOST_NOTICE_MINUTES = 5
_INHERITED_FIELDS = {
    **{key: key.lower() for key in ("Account", "Partition", "QOS", "Reservation")},
    **{"Features": "constraint", "TimeLimit": "time", "JobName": "job-name"},
}


def controller_options(cluster: Cluster) -> list[str]:
    """For sbatch. In a partition of its own, the controller takes none of the jobs' options."""
    shared = cluster.controller_partition is None
    partition = cluster.controller_partition or cluster.partition
    allowed = slurm.longest_job(partition, cluster.account, cluster.qos if shared else None)
    usual = min(_MINUTES, allowed, (shared and cluster.max_job_minutes) or math.inf)
    options = {
        "account": cluster.account,
        "partition": partition,
        "time": cluster.controller_minutes or int(usual),
        "mem": min(_MEGABYTES, cluster.max_mb_per_core or _MEGABYTES),
    }
    own = [f"--{name}={value}" for name, value in options.items() if value]
    return [*launch.site_options(cluster) * shared, *own, *cluster.controller_options]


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
            fields = slurm.describe(self._number)
            self._fields = self._fields or fields
            if fields.get("BatchFlag", "0") != "0":
                limit, used = (slurm.minutes(fields[key]) for key in ("TimeLimit", "RunTime"))
                self._due = now + 60 * (limit - used - min(_MOST_NOTICE_MINUTES, limit / 4))
            self._ask_after = now + 60
        return now >= self._due

    def was_ended_for_good(self) -> bool:
        """After a signal: whether it came from the time limit, or a preemption with no requeue."""
        fields = slurm.describe(self._number)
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
        options += ["--ntasks=1", "--open-mode=append", f"--dependency=afterany:{self._number}"]
        script = f"#!/bin/sh\nexec {shlex.join([sys.executable, '-m', 'radial', *arguments])}\n"
        pause = 1
        while not signalled() or self.was_ended_for_good():
            try:
                return slurm.submit(options, script)
            except slurm.SlurmError as error:
                if not error.will_pass or pause > 60 * _MOST_NOTICE_MINUTES:
                    raise InputError(f"SLURM refuses a successor: {error}; submit again") from None
            time.sleep(pause := 2 * pause)
        raise InputError("this job was cancelled, so it has no successor")
