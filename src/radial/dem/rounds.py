"""Which round each detector belongs to: as stated, or from hints that the faults bear out."""

import itertools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import stim

from radial.base import limits
from radial.base.errors import InputError, require_integer
from radial.base.types import Ints
from radial.dem.fault_graph import FaultGraph
from radial.dem.faults import Faults
from radial.dem.round_hints import Hint, Hints, coordinate_steps

_FAILURE = 3  # rounds, within which a memory must be able to fail
_FEWEST_DOUBTFUL = 6  # windows over fewer rounds save no time, so they are worth no risk
# Public circuits show 0.01 with true rounds, and 0.14 to 1 where a round is split in two.
_MOST_SKIPPING = 0.1
# Stim folds a loop into repeat blocks of up to this many of its rounds.
_ROUNDS_IN_PERIOD = 3


@dataclass(frozen=True, eq=False)
class Rounds:
    """A division of the detectors into rounds.

    Attributes:
        of_detector: Each detector's round, from 0.
        source: How the rounds were found, in words.
        longest_fault: The most rounds that one fault spans.
        guessed: Neither the user nor the circuit's author marked these rounds.
    """

    of_detector: Ints
    source: str
    longest_fault: int
    guessed: bool = False

    @classmethod
    def one(cls, detectors: int, source: str) -> "Rounds":
        return cls(np.zeros(detectors, np.int64), source, 1)

    @property
    def sizes(self) -> list[int]:
        return [int(size) for size in np.bincount(self.of_detector)]

    def summary(self) -> dict[str, Any]:
        found = {"source": self.source, "longest_fault": self.longest_fault}
        return {"count": len(self.sizes), "sizes": self.sizes, **found}

    def __str__(self) -> str:
        runs = [(size, len(list(run))) for size, run in itertools.groupby(self.sizes)]
        parts = [f"{count} × {size}" if count > 1 else str(size) for size, count in runs]
        sizes = ", ".join(parts if len(parts) < 9 else [*parts[:4], "…", *parts[-3:]])
        rounds = f"{len(self.sizes)} round" + "s" * (len(self.sizes) != 1)
        return f"{rounds} ({sizes or 0} detector{'s' * (sizes != '1')}): {self.source}"


def _from_sizes(detectors: int, sizes: int | Sequence[int]) -> Ints:
    if not isinstance(sizes, Sequence | np.ndarray):
        require_integer("detectors_per_round", sizes, 1)
        if detectors % sizes:
            raise InputError(
                f"{detectors} detectors do not divide into rounds of {sizes}; "
                "give detectors_per_round as a list with the size of each round"
            )
        return np.arange(detectors) // sizes
    for size in sizes:
        require_integer("each of detectors_per_round", size, 1)
    if sum(sizes) != detectors:
        raise InputError(
            f"detectors_per_round adds up to {sum(sizes)}, but there are {detectors} detectors"
        )
    return np.repeat(np.arange(len(sizes)), sizes)


def _from_coordinate(model: stim.DetectorErrorModel, axis: int) -> Ints:
    if model.num_detectors == 0:
        return np.zeros(0, np.int64)
    axes = coordinate_steps(model)
    require_integer("time_coordinate", axis, -len(axes))
    if axis >= len(axes):
        raise InputError(
            f"time_coordinate is {axis} (counted from 0), but some detectors have only "
            f"{len(axes)} coordinates"
        )
    return axes[axis]


def _stated(
    model: stim.DetectorErrorModel, sizes: int | Sequence[int] | None, axis: int | None
) -> Hint | None:
    if sizes is not None and axis is not None:
        raise InputError("give detectors_per_round or time_coordinate, not both")
    if sizes is not None:
        return Hint("stated by detectors_per_round", _from_sizes(model.num_detectors, sizes))
    if axis is not None:
        return Hint("stated by time_coordinate", _from_coordinate(model, axis))
    return None


def _fits(steps: Ints, window: int) -> bool:
    before = np.r_[0, np.bincount(steps).cumsum()]
    length = min(window, len(before) - 1)
    return bool((before[length:] - before[:-length]).max() <= limits.MAX_WINDOW_DETECTORS)


def _tested(hint: Hint, graph: FaultGraph, window: int) -> Rounds | None:
    source, steps, _ = hint
    longest = graph.longest_fault(steps)
    short = longest < 3 or (longest == 3 and graph.skipping_share(steps) < _MOST_SKIPPING)
    if short and _fits(steps, window) and graph.fails_within(steps, _FAILURE):
        return Rounds(steps, f"from {source}", longest)
    return None


def _marked(hints: Hints, graph: FaultGraph, window: int) -> Rounds | None:
    """Rounds that the circuit marks, if its faults bear them out.

    A hint that leaves a doubt gives way to one with shorter faults, or else with coarser rounds.
    """
    passed = []
    for rounds in filter(None, (_tested(hint, graph, window) for hint in hints.of_time())):
        passed.append(rounds)
        if rounds.longest_fault < 3 and graph.is_even(rounds.of_detector):
            break
    else:
        last = min((rounds.of_detector.max() for rounds in passed), default=0)
        coarser = (hint for hint in hints.sorted_coordinates() if hint.steps.max() < last)
        passed += filter(None, (_tested(hint, graph, window) for hint in coarser))
    return min(passed, key=lambda r: (max(2, r.longest_fault), len(r.sizes)), default=None)


def _guessed(hints: Hints, graph: FaultGraph, window: int) -> Rounds:
    """Rounds cut from some order of the detectors, or else the whole history."""

    def guess(steps: Ints, source: str) -> Rounds:
        return Rounds(steps, source, graph.longest_fault(steps), guessed=True)

    tried = []
    for source, steps, period in hints.of_order():
        rounds, how = graph.merged(steps), f"from {source}, cut where the faults allow"
        tried.append(Hint(source, rounds))
        if (count := rounds.max() + 1) <= _FAILURE:
            continue
        width, fewest = 0, _FAILURE + 1
        if not period or _ROUNDS_IN_PERIOD * np.median(np.bincount(rounds)) < period:
            width, fewest = graph.width(rounds), _FEWEST_DOUBTFUL
        # If this is space, windows are still safe when they look ahead by the code's width.
        joined = max(1, -(-width // 2))
        coarse = rounds // joined
        if count < width or not graph.fails_within(rounds, _FAILURE):
            continue
        if coarse.max() + 1 >= fewest and _fits(coarse, window):
            return guess(coarse, how + f" and joined in {joined}s for safety" * (joined > 1))
        if len(rounds) <= limits.MAX_WINDOW_DETECTORS:
            break  # this is the long way through the model, and any finer cut would be less safe
    source, rounds, _ = max(tried, key=lambda hint: hint.steps.max())
    if len(rounds) <= limits.MAX_WINDOW_DETECTORS:
        return guess(np.zeros_like(rounds), "the whole history, as no finer rounds are surely safe")
    joined = max(1, limits.MAX_WINDOW_DETECTORS // (window * np.bincount(rounds).max()))
    return guess(rounds // joined, f"from {source}, as coarse as the limit on a window allows")


def find_rounds(
    model: stim.DetectorErrorModel,
    faults: Faults,
    circuit: stim.Circuit | None = None,
    *,
    window: int | None,
    detectors_per_round: int | Sequence[int] | None = None,
    time_coordinate: int | None = None,
) -> Rounds:
    """The rounds in which to decode."""
    stated = _stated(model, detectors_per_round, time_coordinate)
    if window is None or model.num_detectors == 0:
        return Rounds.one(model.num_detectors, "the whole history, as asked")
    graph = FaultGraph(faults)
    if stated:
        rounds = Rounds(stated.steps, stated.source, graph.longest_fault(stated.steps))
    else:
        hints = Hints(model, circuit, graph)
        rounds = _marked(hints, graph, window) or _guessed(hints, graph, window)
    if rounds.longest_fault > (window if stated else max(2, window)):
        remedy = "use a longer window" + ", or leave the rounds to be found" * bool(stated)
        warnings.warn(
            f"faults span up to {rounds.longest_fault} of the rounds {rounds.source}, but a "
            f"window holds {window}, so the failure rate may be far too high; {remedy}",
            stacklevel=6,
        )
    return rounds
