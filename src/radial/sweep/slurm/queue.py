"""A run's jobs in SLURM's queues, on whichever clusters they went to, and why they wait.

No list of SLURM's reasons is complete. So one that is unknown is shown, and then warned of, and
ends the run only after a day.
"""

import contextlib
import json
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from radial.base.files import read_fresh, write_atomically
from radial.store import layout
from radial.sweep.slurm import commands
from radial.sweep.slurm.commands import JobId

REVOKED = "REVOKED"  # in a federation, by the clusters that leave the job to another
_USUAL = r"^(None)?$|^(Priority|Resources|BeginTime|Reservation)$|ReqNodeNotAvail|Nodes required"
# Limits on the request itself, which no other job's end can lift. InvalidAccount is not one:
# SLURM 23.11 shows it for healthy jobs, and sbatch itself refuses an account that is invalid.
_OWN_LIMIT = r"Per(Job|Node|Limit)|PartitionTimeLimit|QOSMin|NotAllowed|Never|use this partition"
_NO_SUCH_NODES = r"Partition(NodeLimit|Config)|BadConstraints"  # also given while nodes are down


class Entry(NamedTuple):
    state: str
    reason: str
    partitions: str
    comment: str


def entries(cluster: str | None, *selection: str) -> Iterator[tuple[JobId, Entry]]:
    """In hidden partitions too, for as long as SLURM remembers them."""
    options = ["--noheader", "--all", "--states=all", "--format=%i|%T|%r|%P|%k"]
    output = commands.call("squeue", *options, f"--user={os.getuid()}", *selection, cluster=cluster)
    for number, *fields in (line.split("|", 4) for line in output.splitlines()):
        if len(fields) == len(Entry._fields):
            yield JobId(number, cluster), Entry(*fields)


class Queue:
    """The jobs' name and clusters are kept in the run's folder, for whoever has to cancel them."""

    def __init__(self, folder: Path) -> None:
        self._file, self.name = folder / layout.SLURM_JOBS, f"radial-{folder.name}"
        self._clusters: list[str | None] = []  # None is the local one
        self.silent: dict[str | None, commands.SlurmError] = {}
        with contextlib.suppress(OSError, ValueError, KeyError):
            stored = json.loads(read_fresh(self._file))
            self.name, self._clusters = stored["name"], stored["clusters"]

    def expect(self, clusters: list[str | None]) -> None:
        if new := [cluster for cluster in clusters if cluster not in self._clusters]:
            self._clusters += new
            write_atomically(
                self._file, json.dumps({"name": self.name, "clusters": self._clusters})
            )

    def submit(self, options: list[str], script: str) -> JobId:
        """An sbatch that fails may have queued its job, so its clusters are noted beforehand."""
        self.expect(commands.clusters_for(options))
        job = commands.submit([*options, f"--job-name={self.name}"], script)
        self.expect([job.cluster])
        return job

    def read(self) -> dict[JobId, Entry]:
        """Clusters that do not answer are noted in `silent`, unless none does."""
        named, jobs, self.silent = f"--name={self.name}", dict[JobId, Entry](), {}
        for cluster in self._clusters:
            try:
                jobs |= entries(cluster, named)
            except commands.SlurmError as error:
                self.silent[cluster] = error
                if len(self.silent) == len(self._clusters):
                    raise
        if revoked := [job for job, entry in jobs.items() if entry.state == REVOKED]:
            siblings = [*jobs.items(), *entries(None, named, "--federation")]
            taken = {job.number: entry for job, entry in siblings if entry.state != REVOKED}
            jobs |= {job: taken[job.number] for job in revoked if job.number in taken}
        return jobs

    def cancel(self) -> bool:
        """Whether every cluster answered."""
        answered, own = True, (f"--user={os.getuid()}", f"--name={self.name}")
        for cluster in self._clusters or [None]:
            try:
                commands.call("scancel", *own, cluster=cluster, patience=10)
            except commands.SlurmError:
                answered = False
        return answered

    def folders(self) -> set[str]:
        """Where the queued jobs work."""
        words = "--noheader", "--all", "--format=%Z", f"--user={os.getuid()}", f"--name={self.name}"
        answers = (commands.ask("squeue", *words, cluster=c) for c in self._clusters or [None])
        return {line for answer in answers for line in answer.splitlines() if line.startswith("/")}


def is_usual(reason: str) -> bool:
    return bool(re.search(_USUAL, reason))


def is_hopeless(entry: Entry) -> bool:
    """Of several partitions, the reason may be that of one while another would do."""
    return "," not in entry.partitions and bool(re.search(_OWN_LIMIT, entry.reason))


def longest_standstill(entry: Entry) -> float:
    """For how many seconds a run in which no job runs may wait for this one."""
    if is_usual(entry.reason):
        return math.inf
    sure = "," not in entry.partitions and re.search(_NO_SUCH_NODES, entry.reason)
    return 3600 if sure else 24 * 3600
