"""Decoding one chunk of shots on MPI ranks, a parcel at a time."""

import math
import time
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

from radial.studies.outcomes import Outcome
from radial.studies.simulation import Simulation, sampler_fingerprint
from radial.studies.task import Task
from radial.sweep.running.dispenser import Dispenser
from radial.sweep.running.farm import Hire, Worker, run_farms
from radial.sweep.running.job_context import JobContext
from radial.sweep.store.files import OutcomeWriter
from radial.sweep.store.reading import ledger_of

_REPORT_SECONDS = 30


class _Order(NamedTuple):
    """A rank's first is empty, and its last drains the shots that the decoder still holds."""

    first: int = 0
    stop: int = 0
    drain: bool = False


class _Reply(NamedTuple):
    outcomes: list[Outcome]
    appetite: int  # the size of parcel that suits this rank; 0 once it has finished
    busy_share: float  # of its lanes
    rounds: dict[str, Any] | None  # only in a rank's first reply


class _Worker:
    def __init__(self, task: Task) -> None:
        self._task = task

    @cached_property
    def _simulation(self) -> Simulation:
        return Simulation(self._task)

    def __call__(self, order: _Order) -> _Reply:
        simulation = self._simulation
        return _Reply(
            simulation.advance(order.first, order.stop, drain=order.drain),
            appetite=0 if order.drain else simulation.parcel_shots,
            busy_share=simulation.stream.busy_share(),
            rounds=simulation.rounds.summary() if order == _Order() and simulation.rounds else None,
        )


class _Foreman:
    def __init__(self, context: JobContext, work: dict[str, Any], task: Task, ranks: int) -> None:
        self._ledger = ledger_of(work["plan"], context.store)
        self._dispenser = Dispenser(self._ledger, work["first"], work["stop"], ranks)
        self._is_due = bool(self._ledger.gaps(work["first"], work["stop"]))  # a retry may skip it
        self._hosts = [""] * ranks
        self._about = {"task": task.settings, "labels": work["plan"], "rank_hosts": self._hosts}
        self._about["sampler"] = sampler_fingerprint()
        self._writer = OutcomeWriter(context.store, task.key, self._about)
        self._busy_shares: list[float] = []  # of the ranks that have finished
        self._reported = -math.inf
        context.store.keep_circuit(f"decoding/{task.key}", task.circuit)

    def first_order(self, rank: int) -> _Order | None:
        return _Order() if self._is_due else None

    def next_order(self, rank: int, host: str, reply: _Reply) -> _Order | None:
        self._hosts[rank] = host
        if reply.rounds:
            self._about["rounds"] = reply.rounds
        for outcome in reply.outcomes:
            self._ledger.add(outcome)
            self._writer.add(outcome, rank)
        counts = f"{self._ledger.shots:,} shots, {self._ledger.failures:,} failures"
        if reply.outcomes and time.monotonic() - self._reported > _REPORT_SECONDS:
            print(counts, flush=True)
            self._reported = time.monotonic()
        if reply.appetite and self._ledger.gaps():  # else the shots in its lanes are not needed
            parcel = self._dispenser.take(rank, reply.appetite)
            return _Order(*parcel) if parcel else _Order(drain=True)
        self._busy_shares.append(reply.busy_share)
        if len(self._busy_shares) == (ranks := len(self._hosts)):
            print(f"{counts}; lanes {sum(self._busy_shares) / ranks:.1%} busy", flush=True)
        return None

    def save(self, *, only_due: bool) -> None:
        self._writer.save_if_due() if only_due else self._writer.save()


def decode_chunk(context: JobContext) -> None:
    def farms() -> Iterator[tuple[Hire, Worker]]:
        for work in (context.job["work"], *context.job["work"].get("then", [])):
            task = Task.from_stored(work["task"])
            yield partial(_Foreman, context, work, task), _Worker(task)

    run_farms(context, farms)
