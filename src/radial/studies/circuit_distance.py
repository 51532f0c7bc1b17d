"""The fewest faults that flip an observable of a memory circuit and trip no detector."""

import functools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from radial.base.errors import require_integer
from radial.circuits.memory import as_basis
from radial.circuits.schedule import Schedule
from radial.codes.css import CssCode
from radial.distance.engines import deadline_after
from radial.distance.native import NativeSearch
from radial.distance.problem import Problem
from radial.studies.circuit_faults import CircuitFaults
from radial.studies.guided import GuidedSearch, LightLogicals
from radial.studies.hooks import HARMFUL, Hooks, code_symmetries

WITNESS_CYCLES = 2
_BRANCHING_STEPS_PER_ROUND = 8
_EDGE_CYCLES = 3  # the start and the end, which differ from the cycles between them
_MOST_FAULTS = 8000  # the branching's tables grow as their square


@dataclass(frozen=True, kw_only=True)
class CircuitBounds:
    """Bounds for one basis, on the least distance of its memories of two or more cycles.

    Attributes:
        witness: `upper` faults of the two-cycle circuit, each as the detectors and observables
            that it flips ("D3 D17 L0"), checked against stim's error model.
    """

    lower: int
    upper: int
    witness: list[str]


class _BasisSearch:
    """The hook model gives a lower bound for any schedule and any number of cycles.

    In a staggered schedule each of its errors is a fault inside one round, so that one search
    gives the witness too. In an interleaved one a hook may show in time before it cancels. Then
    the witness comes from the circuit's own faults, and so does the rest of the proof.
    """

    def __init__(self, code: CssCode, schedule: Schedule, basis: str, seed: int) -> None:
        self._basis, self._seed, sector = basis, seed, HARMFUL[basis]
        self._faults_of = functools.partial(CircuitFaults, code, schedule, basis)
        self._faults = faults = self._faults_of(WITNESS_CYCLES)
        guide = Hooks(code, sector, schedule.gates(sector), code_symmetries(code, sector)).problem
        self._hooks = self._short = NativeSearch({basis: guide}, seed=seed)
        self._long: NativeSearch | None = None
        # Each error as it would show in the middle round.
        self._effects = [
            (
                *len(guide.checks) + np.flatnonzero(fired),
                *faults.detectors + np.flatnonzero(flipped),
            )
            for fired, flipped in zip(guide.checks.T, guide.logicals.T, strict=True)
        ]
        real = [
            c for c, effect in enumerate(self._effects) if effect in faults.effects or not effect
        ]
        self._unrolls = len(real) < guide.columns and len(faults.effects) <= _MOST_FAULTS
        if len(real) < guide.columns:
            guide = Problem(guide.checks[:, real], guide.logicals[:, real])
            self._effects = [self._effects[column] for column in real]
            if self._unrolls:
                self._effects += sorted(faults.effects.difference(self._effects))
            self._short = NativeSearch({basis: faults.problem(self._effects)}, seed=seed)
        self._supply = LightLogicals(code, sector, seed)
        self._guided = GuidedSearch(guide, np.random.default_rng(seed))

    def bounds(self) -> CircuitBounds:
        short, lower = self._short.result().sectors[self._basis], self._hooks.result().lower
        if self._long:
            lower = max(lower, min(short.lower, self._long.result().lower))
        witness = self._faults.verified([self._effects[c] for c in short.witness or []])
        return CircuitBounds(lower=lower, upper=len(witness), witness=witness)

    def _long_search(self) -> NativeSearch | None:
        """Over every length up to one that holds any failure lighter than the witness.

        The faults of a lightest failure are connected, which limits the rounds that they span.
        """
        span = (self._short.result().upper - 1) * self._faults_of(_EDGE_CYCLES + 2).reach + 1
        longest = span + _EDGE_CYCLES
        if len(self._faults.effects) * longest > WITNESS_CYCLES * _MOST_FAULTS:
            return None
        models = {str(n): self._faults_of(n) for n in range(WITNESS_CYCLES + 1, longest + 1)}
        problems = {name: faults.problem(sorted(faults.effects)) for name, faults in models.items()}
        return NativeSearch(problems, seed=self._seed)

    def steps(self) -> Iterator[None]:
        searches = list(dict.fromkeys([self._hooks, self._short]))
        proofs, tried = [search.prove() for search in searches], 0
        while True:
            for proof in proofs:
                for _ in zip(range(_BRANCHING_STEPS_PER_ROUND), proof, strict=False):
                    yield
            bounds = self.bounds()
            if bounds.lower == bounds.upper:
                return
            stuck = self._hooks.result().certified and not self._long
            if self._unrolls and stuck and bounds.upper != tried:
                self._long, tried = self._long_search(), bounds.upper
                if self._long:
                    searches.append(self._long)
                    proofs.append(self._long.prove())
            if all(search.result().certified for search in searches):
                return
            self._guided.add(self._supply.take(32))
            self._guided.rework(10)
            self._short.offer(self._basis, self._guided.lightest()[0])
            yield


def circuit_distance(
    code: CssCode,
    schedule: Schedule,
    *,
    bases: str = "ZX",
    seed: int = 0,
    time_limit: float | None = None,
    max_steps: int | None = None,
    progress: Callable[[dict[str, CircuitBounds]], None] | None = None,
) -> dict[str, CircuitBounds]:
    """Bounds for each basis. `max_steps` limits the work reproducibly, at about 20 a second."""
    require_integer("seed", seed, 0)
    deadline = deadline_after(time_limit)
    searches = {as_basis(b): _BasisSearch(code, schedule, as_basis(b), seed) for b in bases}
    running = [search.steps() for search in searches.values()]
    taken = 0
    while running and time.monotonic() < deadline and taken != max_steps:
        steps = running.pop(0)
        if next(steps, steps) is not steps:
            running.append(steps)
        taken += 1
        if progress:
            progress({basis: search.bounds() for basis, search in searches.items()})
    return {basis: search.bounds() for basis, search in searches.items()}
