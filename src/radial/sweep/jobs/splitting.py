"""Running some of a point's replicas on MPI ranks. A rank takes one replica, a step at a time."""

import functools
import time
from dataclasses import asdict

from radial.sampling.task import Task
from radial.splitting.multilevel import Splitting
from radial.splitting.replicas import Replica
from radial.store import hdf5
from radial.store.files import Checkpoint, folder_of, replicas_of
from radial.sweep.jobs.context import JobContext
from radial.sweep.jobs.ranks import coordinate


class _Coordinator:
    """Once the job's time is up, it leaves the rest to the next wave, so no guess of cost binds."""

    def __init__(self, context: JobContext, task: Task, ranks: int) -> None:
        work, store = context.job["work"], context.store
        stored = replicas_of(work["plan"], store)
        self._waiting = [stored[index] for index in work["replicas"] if not stored[index].finished]
        self._latest: dict[int, Replica] = {}
        self._unsaved = False
        self._about = {"task": task.settings, "labels": work["plan"]}
        self._checkpoint = Checkpoint(store.root / folder_of(work["plan"]))
        self._deadline = time.monotonic() + context.job["seconds"]
        store.keep_circuit(folder_of(work["plan"]), task.circuit)

    def first_order(self, rank: int) -> Replica | None:
        return self._waiting.pop(0) if self._waiting else None

    def next_order(self, rank: int, host: str, reply: Replica) -> Replica | None:
        self._latest[reply.index], self._unsaved = reply, True
        if reply.finished:
            rate = reply.whole_rate
            print(f"replica {reply.index}: {rate:.3g} in {reply.seconds:.1f} s", flush=True)
        if time.monotonic() > self._deadline:
            return None
        return self.first_order(rank) if reply.finished else reply

    def save(self, *, only_due: bool) -> None:
        if self._unsaved and (self._checkpoint.due or not only_due):
            rows = [asdict(replica) for replica in self._latest.values()]
            about = {**self._about, "provenance": hdf5.provenance()}
            self._checkpoint.save(hdf5.Content(about, {"replicas": rows}))
            self._unsaved = False


def split_replicas(context: JobContext) -> None:
    work = context.job["work"]
    task = Task.from_stored(work["task"])
    splitting = functools.cache(lambda: Splitting(task, work["plan"]["population"]))
    coordinator = functools.partial(_Coordinator, context, task)
    coordinate(context, lambda: iter([(coordinator, lambda replica: splitting().step(replica))]))
