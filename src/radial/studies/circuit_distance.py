"""The fewest faults that flip an observable of a memory circuit and trip no detector."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import stim

from radial.base.errors import require_integer
from radial.circuits.memory import as_basis, memory_text
from radial.circuits.noise import Noise
from radial.circuits.schedule import Schedule
from radial.codes.css import CssCode
from radial.decoding.faults import read_faults
from radial.distance.engines import deadline_after
from radial.distance.native import NativeSearch
from radial.distance.problem import Problem
from radial.studies.guided import GuidedSearch, LightLogicals
from radial.studies.hooks import HARMFUL, Hooks, code_symmetries

WITNESS_CYCLES = 2
_BRANCHING_STEPS_PER_ROUND = 8


@dataclass(frozen=True, kw_only=True)
class CircuitBounds:
    """Bounds for one basis, valid for two or more cycles.

    Attributes:
        witness: `upper` faults of the two-cycle circuit, each as the detectors and observables
            that it flips ("D3 D17 L0"), checked against stim's error model.
    """

    lower: int
    upper: int
    witness: list[str]


class _BasisSearch:
    """Bounds from the hook model; the witness uses only errors that fit inside one round.

    In a staggered schedule every error does, so the two searches are one and the bounds can meet.
    """

    def __init__(self, code: CssCode, schedule: Schedule, basis: str, seed: int) -> None:
        sector = HARMFUL[basis]
        hooks = Hooks(code, sector, schedule.gates(sector), code_symmetries(code, sector))
        everything = hooks.problem
        text = memory_text(code, schedule, Noise.uniform(1e-3), WITNESS_CYCLES, basis)
        model = stim.Circuit(text).detector_error_model()
        self._detectors, checks = model.num_detectors, len(everything.checks)
        known = {tuple(row) for row in read_faults(model).effects.tolil().rows}
        # Each error as it would show in the middle round. `known` omits undetected faults.
        effects = [
            (*(checks + np.flatnonzero(fired)), *(self._detectors + np.flatnonzero(flipped)))
            for fired, flipped in zip(everything.checks.T, everything.logicals.T, strict=True)
        ]
        detected = everything.checks.sum(axis=0)
        real = [c for c, effect in enumerate(effects) if effect in known or not detected[c]]
        self._effects = [effects[column] for column in real]
        self._lower = self._upper = NativeSearch({basis: everything}, seed=seed)
        self._problem, self._basis = everything, basis
        if len(real) < len(effects):
            self._problem = Problem(everything.checks[:, real], everything.logicals[:, real])
            self._upper = NativeSearch({basis: self._problem}, seed=seed)
        self._supply = LightLogicals(code, sector, seed)
        self._guided = GuidedSearch(self._problem, np.random.default_rng(seed))

    def bounds(self) -> CircuitBounds:
        effects = [
            self._effects[c] for c in self._upper.result().sectors[self._basis].witness or []
        ]
        flipped = np.flatnonzero(np.bincount(np.concatenate(effects)) % 2)
        if len(flipped) == 0 or flipped[0] < self._detectors:
            raise RuntimeError("the witness is detected, or flips no observable")
        names = [
            " ".join(f"D{i}" if i < self._detectors else f"L{i - self._detectors}" for i in effect)
            for effect in effects
        ]
        return CircuitBounds(lower=self._lower.result().lower, upper=len(effects), witness=names)

    def steps(self) -> Iterator[None]:
        proofs = [search.prove() for search in dict.fromkeys([self._lower, self._upper])]
        while True:
            for proof in proofs:
                for _ in zip(range(_BRANCHING_STEPS_PER_ROUND), proof, strict=False):
                    yield
            if self._lower.result().certified and self._upper.result().certified:
                return
            self._guided.add(self._supply.take(32))
            self._guided.rework(10)
            self._upper.offer(self._basis, self._guided.lightest()[0])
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
