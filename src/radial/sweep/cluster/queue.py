"""A run's jobs in SLURM's queues, on whichever clusters they went to."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from radial.base.files import read_fresh, write_atomically
from radial.sweep import layout
from radial.sweep.cluster import slurm
from radial.sweep.cluster.slurm import JobId

REVOKED = "REVOKED"  # in a federation, by the clusters that leave the job to another


class Entry(NamedTuple):
    state: str
    reason: str
    partitions: str
    comment: str


def entries(cluster: str | None, *selection: str) -> Iterator[tuple[JobId, Entry]]:
    """In hidden partitions too, for as long as SLURM remembers them."""
    options = ["--noheader", "--all", "--states=all", "--format=%i|%T|%r|%P|%k"]
    output = slurm.call("squeue", *options, f"--user={os.getuid()}", *selection, cluster=cluster)
    for number, *fields in (line.split("|", 4) for line in output.splitlines()):
        if len(fields) == len(Entry._fields):
            yield JobId(number, cluster), Entry(*fields)


class Queue:
    """The jobs' name and clusters are kept in the run's folder, for whoever has to cancel them."""

    def __init__(self, folder: Path) -> None:
        self._file, self.name = folder / layout.SLURM_JOBS, f"radial-{folder.name}"
        self._clusters: list[str | None] = []  # None is the local one
        self.silent: dict[str | None, slurm.SlurmError] = {}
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
        self.expect(slurm.clusters_for(options))
        job = slurm.submit([*options, f"--job-name={self.name}"], script)
        self.expect([job.cluster])
        return job

    def read(self) -> dict[JobId, Entry]:
        """Clusters that do not answer are noted in `silent`, unless none does."""
        named, jobs, self.silent = f"--name={self.name}", dict[JobId, Entry](), {}
        for cluster in self._clusters:
            try:
                jobs |= entries(cluster, named)
            except slurm.SlurmError as error:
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
                slurm.call("scancel", *own, cluster=cluster, patience=10)
            except slurm.SlurmError:
                answered = False
        return answered

    def folders(self) -> set[str]:
        """Where the queued jobs work."""
        words = "--noheader", "--all", "--format=%Z", f"--user={os.getuid()}", f"--name={self.name}"
        answers = (slurm.ask("squeue", *words, cluster=c) for c in self._clusters or [None])
        return {line for answer in answers for line in answer.splitlines() if line.startswith("/")}
