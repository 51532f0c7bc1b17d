"""What decoding found, and the rule for when a point has enough of it."""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass

import numpy as np

from radial.base.types import Bools, Ints

BATCH_SHOTS = 256


@dataclass(frozen=True, eq=False)
class Outcome:
    """Shots first … stop − 1: those that failed, and which observables each got wrong."""

    first: int
    stop: int
    seconds: float
    failed: Ints
    wrong: Bools

    def clipped(self, first: int, stop: int) -> "Outcome":
        inside = (first <= self.failed) & (self.failed < stop)
        seconds = self.seconds * (stop - first) / (self.stop - self.first)
        return Outcome(first, stop, seconds, self.failed[inside], self.wrong[inside])


@dataclass(frozen=True)
class Counts:
    shots: int
    failures: int
    observable_failures: list[int]
    seconds: float

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(total.tolist() for total in map(np.add, astuple(self), astuple(other))))


def in_runs(shots: Ints, wrong: Bools, seconds: float) -> Iterator[Outcome]:
    """Rising `shots` as runs of consecutive ones, which share the time by their lengths."""
    cuts = [0, *(np.flatnonzero(np.diff(shots) > 1) + 1).tolist(), len(shots)]
    for start, end in itertools.pairwise(cuts):
        failed = start + np.flatnonzero(wrong[start:end].any(axis=1))
        first, share = int(shots[start]), (end - start) / len(shots)
        yield Outcome(first, first + end - start, seconds * share, shots[failed], wrong[failed])


def joined(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """In shot order, with those that follow each other directly made one."""
    runs: list[list[Outcome]] = []
    for outcome in sorted(outcomes, key=lambda outcome: outcome.first):
        if not runs or runs[-1][-1].stop != outcome.first:
            runs.append([])
        runs[-1].append(outcome)
    for run in runs:
        yield Outcome(
            run[0].first,
            run[-1].stop,
            sum(part.seconds for part in run),
            np.concatenate([part.failed for part in run]),
            np.concatenate([part.wrong for part in run]),
        )


def without_overlaps(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """In shot order, each shot once even if two runs both decoded it."""
    reached = 0
    for outcome in sorted(outcomes, key=lambda outcome: (outcome.first, -outcome.stop)):
        if outcome.stop > reached:
            yield outcome if outcome.first >= reached else outcome.clipped(reached, outcome.stop)
            reached = outcome.stop


class Ledger:
    """Which shots of a point are decoded, and which are still needed.

    A point ends with the batch that holds its `max_failures`-th failure in shot order, or at
    `max_shots`. Order of completion plays no part, so quick batches are not favoured.
    """

    def __init__(
        self, outcomes: Iterable[Outcome], *, max_shots: int, max_failures: int | None
    ) -> None:
        self.max_failures = max_failures
        self.end = max_shots  # falls as failures come in, and is final once there is no gap
        self.shots = self.failures = 0
        self.seconds = 0.0
        self._spans: list[tuple[int, int]] = []
        self._earliest_failures: Ints = np.zeros(0, np.int64)
        for outcome in without_overlaps(outcomes):
            self.add(outcome)

    def add(self, outcome: Outcome) -> None:
        self.shots += outcome.stop - outcome.first
        self.failures += len(outcome.failed)
        self.seconds += outcome.seconds
        low = bisect.bisect_left(self._spans, outcome.first, key=lambda span: span[1])
        high = bisect.bisect_right(self._spans, outcome.stop, key=lambda span: span[0])
        touching = [*self._spans[low:high], (outcome.first, outcome.stop)]
        self._spans[low:high] = [(min(touching)[0], max(stop for _, stop in touching))]
        if self.max_failures is not None and len(outcome.failed):
            earliest = np.union1d(self._earliest_failures, outcome.failed)[: self.max_failures]
            self._earliest_failures = earliest
            if len(earliest) == self.max_failures:
                self.end = min(self.end, (int(earliest[-1]) // BATCH_SHOTS + 1) * BATCH_SHOTS)

    def fewest_shots_for(self, failures: float) -> float:
        """At a failure rate two standard deviations above the one seen so far."""
        return failures * self.shots / (self.failures + 2 * math.sqrt(self.failures) + 3)

    def gaps(self, first: int = 0, stop: int | None = None) -> list[tuple[int, int]]:
        """The undecoded ranges that are needed, unless further failures end the point sooner."""
        stop = self.end if stop is None else min(stop, self.end)
        gaps = []
        for span_first, span_stop in [*self._spans, (stop, stop)]:
            if first < min(span_first, stop):
                gaps.append((first, min(span_first, stop)))
            first = max(first, span_stop)
        return gaps


def in_whole_batches(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """The shots up to the first gap, and the complete batches after it.

    A stopped job leaves gaps for its slowest shots, which fail more often than those around them.
    """
    for run in joined(without_overlaps(outcomes)):
        first, stop = run.first + -run.first % BATCH_SHOTS, run.stop - run.stop % BATCH_SHOTS
        if not run.first:
            yield run
        elif first < stop:
            yield run.clipped(first, stop)


def count(outcomes: Iterable[Outcome], end: int = 2**62) -> Counts:
    """The totals over shots before `end`."""
    parts = [
        outcome.clipped(outcome.first, min(outcome.stop, end))
        for outcome in without_overlaps(outcomes)
        if outcome.first < end
    ]
    return Counts(
        shots=sum(part.stop - part.first for part in parts),
        failures=sum(len(part.failed) for part in parts),
        observable_failures=np.sum([part.wrong.sum(axis=0) for part in parts], axis=0).tolist()
        if parts
        else [],
        seconds=sum(part.seconds for part in parts),
    )
