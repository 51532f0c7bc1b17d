"""Sampling and decoding a chunk of shots, which MPI ranks take a range at a time."""

import math
import time
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

from radial.sampling.outcomes import BATCH_SHOTS, Ledger, Outcome
from radial.sampling.simulation import Simulation, sampler_fingerprint
from radial.sampling.task import Task
from radial.store.files import OutcomeWriter, ledger_of
from radial.sweep.jobs.context import JobContext
from radial.sweep.jobs.ranks import Assignment, coordinate

ShotRange = tuple[int, int]
_LEAST_SHOTS, _LEAST_SECONDS = 8, 0.2  # near the end, a smaller range is not worth its messages


class ShotQueue:
    """Ranges are as large as a rank wants, until they shrink so that all ranks end together."""

    def __init__(self, ledger: Ledger, first: int, stop: int, ranks: int) -> None:
        self._ledger, self._next, self._stop, self._ranks = ledger, first, stop, ranks
        self._handed: dict[int, tuple[int, float]] = {}  # each rank's shots, and since when

    @property
    def _speed(self) -> float:
        return self._ledger.shots / max(self._ledger.seconds, 1e-9)

    def _in_flight(self) -> float:
        """The shots that busy ranks have yet to decode, judged by the clock."""
        speed, now = self._speed, time.monotonic()
        return sum(max(0, shots - speed * (now - since)) for shots, since in self._handed.values())

    def take(self, rank: int, range_shots: int) -> ShotRange | None:
        ledger = self._ledger
        self._handed.pop(rank, None)
        gaps = ledger.gaps(self._next, self._stop)
        if not gaps:
            return None
        first, stop = gaps[0]
        left = float(sum(high - low for low, high in gaps))
        if ledger.max_failures is not None and ledger.failures < ledger.max_failures:
            soonest = ledger.fewest_shots_for(ledger.max_failures)  # a point ends with its batch
            left = min(left, (soonest // BATCH_SHOTS + 1) * BATCH_SHOTS - first)
        least = max(_LEAST_SHOTS, int(_LEAST_SECONDS * self._speed))
        shots = max(least, int(min(left, (left + self._in_flight()) / self._ranks)))
        if stop - first - shots < least:
            shots = stop - first
        shots = min(shots, range_shots)
        self._next, self._handed[rank] = first + shots, (shots, time.monotonic())
        return first, self._next


_REPORT_SECONDS = 30


class _Order(NamedTuple):
    """A rank's first is empty, and its last drains the shots that the decoder still holds."""

    first: int = 0
    stop: int = 0
    drain: bool = False


class _Reply(NamedTuple):
    outcomes: list[Outcome]
    range_shots: int  # the size of range that suits this rank; 0 once it has finished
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
            range_shots=0 if order.drain else simulation.range_shots,
            busy_share=simulation.stream.busy_share(),
            rounds=simulation.rounds.summary() if order == _Order() and simulation.rounds else None,
        )


class _Coordinator:
    def __init__(self, context: JobContext, work: dict[str, Any], task: Task, ranks: int) -> None:
        self._ledger = ledger_of(work["plan"], context.store)
        self._shot_queue = ShotQueue(self._ledger, work["first"], work["stop"], ranks)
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
        if reply.range_shots and self._ledger.gaps():  # else the shots in its lanes are not needed
            shots = self._shot_queue.take(rank, reply.range_shots)
            return _Order(*shots) if shots else _Order(drain=True)
        self._busy_shares.append(reply.busy_share)
        if len(self._busy_shares) == (ranks := len(self._hosts)):
            print(f"{counts}; lanes {sum(self._busy_shares) / ranks:.1%} busy", flush=True)
        return None

    def save(self, *, only_due: bool) -> None:
        self._writer.save_if_due() if only_due else self._writer.save()


def decode_chunk(context: JobContext) -> None:
    def assignments() -> Iterator[Assignment]:
        for work in (context.job["work"], *context.job["work"].get("then", [])):
            task = Task.from_stored(work["task"])
            yield partial(_Coordinator, context, work, task), _Worker(task)

    coordinate(context, assignments)
