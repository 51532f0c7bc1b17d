"""The distance of an error model, and of a code's memory circuits of any length."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import stim

from radial.base.errors import require_integer
from radial.circuit_distance.models import ModelSearch
from radial.circuits.memory import as_basis, memory_text
from radial.circuits.noise import Noise
from radial.circuits.schedule import Schedule
from radial.codes.css import CssCode
from radial.dem.faults import read_faults
from radial.distance.branching import Workers
from radial.distance.engines import deadline_after, in_turns, started_in_turns

WITNESS_CYCLES = 2
_EDGE_CYCLES = 3  # the start and the end, which differ from the cycles between them


@dataclass(frozen=True, kw_only=True)
class CircuitBounds:
    """The fewest faults that flip an observable and trip no detector lie from `lower` to `upper`.

    Attributes:
        witness: `upper` faults of the error model, each as the detectors and observables that it
            flips ("D3 D17 L0").
        cycles: For a code, the length of the memory that has those faults.
    """

    lower: int
    upper: int
    witness: list[str]
    cycles: int | None = None


def _bounds(search: ModelSearch, lower: int, cycles: int | None = None) -> CircuitBounds:
    witness = [search.faults.in_words(row) for row in search.witness]
    return CircuitBounds(lower=lower, upper=len(witness), witness=witness, cycles=cycles)


class MemorySearch:
    """The least distance of one basis's memories of two or more cycles.

    Merged over time, they all have the same faults. That bound is attained within two cycles if
    the schedule is staggered. Otherwise it takes a memory long enough to hold any lighter failure,
    and that also holds every failure of a shorter one.
    """

    def __init__(
        self, code: CssCode, schedule: Schedule, basis: str, seed: int, workers: Workers
    ) -> None:
        self._memory, self._seed, self._workers = (code, schedule, basis), seed, workers
        self._checks = max(1, len(code.hz if basis == "Z" else code.hx))
        self._short, self._cycles = self._search(WITNESS_CYCLES), WITNESS_CYCLES
        self._long: ModelSearch | None = None

    def _model(self, cycles: int) -> stim.DetectorErrorModel:
        code, schedule, basis = self._memory
        text = memory_text(code, schedule, Noise.uniform(1e-3), cycles, basis)
        return stim.Circuit(text).detector_error_model()

    def _search(self, cycles: int) -> ModelSearch:
        model = self._model(cycles)
        merging = np.arange(model.num_detectors) % self._checks
        return ModelSearch(model, self._seed, self._workers, merging)

    def bounds(self) -> CircuitBounds:
        short, long = self._short, self._long
        lower = max(short.merged_lower, long.lower if long else 1)
        if long and long.upper < short.upper:
            return _bounds(long, min(lower, long.upper), self._cycles)
        return _bounds(short, min(lower, short.upper), WITNESS_CYCLES)

    def _is_open(self) -> bool:
        bounds = self.bounds()
        return bounds.lower < bounds.upper

    def steps(self) -> Iterator[None]:
        short, steps = self._short, self._short.steps()
        for _ in steps:
            yield
            if all(part.merged_is_settled for part in short.parts):
                break
        if not self._is_open():
            return
        # The faults of a lightest failure are connected, which limits the rounds that they span.
        faults = read_faults(self._model(_EDGE_CYCLES + 2))
        checks = faults.effects[:, : faults.detector_count]
        rounds = checks.indices // self._checks
        reach = int(np.max(rounds[checks.indptr[1:] - 1] - rounds[checks.indptr[:-1]]))
        self._cycles = (short.upper - 1) * reach + 1 + _EDGE_CYCLES
        long = self._search(self._cycles)
        next(long_steps := long.steps())
        self._long = long
        for _ in in_turns(long_steps, steps):
            yield
            if not self._is_open():
                return


def _limited(steps: Iterator[None], deadline: float, most: int | None = None) -> Iterator[None]:
    """The first step, which finds a witness, is taken whatever the limits."""
    for taken, _ in enumerate(steps):
        yield
        if time.monotonic() > deadline or taken == most:
            return


def model_distance(
    model: stim.DetectorErrorModel,
    *,
    seed: int = 0,
    cores: int = 1,
    time_limit: float | None = None,
    progress: Callable[[CircuitBounds], None] | None = None,
) -> CircuitBounds:
    require_integer("seed", seed, 0)
    deadline, search = deadline_after(time_limit), ModelSearch(model, seed, Workers(cores))
    for _ in _limited(search.steps(), deadline):
        if progress:
            progress(_bounds(search, search.lower))
    return _bounds(search, search.lower)


def circuit_distance(
    code: CssCode,
    schedule: Schedule,
    *,
    bases: str = "ZX",
    seed: int = 0,
    cores: int = 1,
    time_limit: float | None = None,
    max_steps: int | None = None,
    progress: Callable[[dict[str, CircuitBounds]], None] | None = None,
) -> dict[str, CircuitBounds]:
    """Bounds for each basis. `max_steps` limits the work reproducibly, at about 20 a second."""
    require_integer("seed", seed, 0)
    deadline, workers = deadline_after(time_limit), Workers(cores)
    searches = {b: MemorySearch(code, schedule, b, seed, workers) for b in map(as_basis, bases)}
    steps = started_in_turns(*(search.steps() for search in searches.values()))
    for _ in _limited(steps, deadline, max_steps):
        if progress:
            progress({basis: search.bounds() for basis, search in searches.items()})
    return {basis: search.bounds() for basis, search in searches.items()}
