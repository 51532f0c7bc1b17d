"""Searching gate orders of equal depth for the highest circuit distance.

The order of the X ancillas decides the Z memory's distance, and the reverse, so the two are
searched apart: hill climbing that redraws the order near a hook of a lightest failure.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from radial.base.arrays import Ints
from radial.base.errors import require_integer
from radial.circuits.reordering import Reordering
from radial.circuits.schedule import IDLE, Schedule
from radial.circuits.schedule_files import load_schedule
from radial.codes.css import CssCode
from radial.distance.branching import Branching, Cursor
from radial.distance.engines import deadline_after
from radial.distance.native import NativeSearch
from radial.studies.guided import GuidedSearch, LightLogicals
from radial.studies.hooks import HARMFUL, Hooks, code_symmetries

_EXACT_NODES = 3_000_000  # codes whose usual order takes more are judged by guided search
_PATIENCE = 150  # moves without gain before a fresh start
_REMEMBERED_LOGICALS = 192


@dataclass(frozen=True, order=True)
class Score:
    """Higher is better. Unless `exact`, both numbers are only what the search found."""

    distance: int
    minus_failures: int  # how many sets of `distance` faults fail, negated
    exact: bool = field(compare=False)
    ancillas: list[int] = field(compare=False)  # those with a hook in one such set

    def __str__(self) -> str:
        found = "" if self.exact else " found"
        return (
            f"d {'=' if self.exact else '≤'} {self.distance} ({-self.minus_failures} lightest "
            f"failures{found})"
        )


class _Judge:
    def __init__(self, code: CssCode, sector: str, usual: Ints, rng: np.random.Generator) -> None:
        self._code, self._sector, self._rng = code, sector, rng
        self.symmetries = code_symmetries(code, sector)
        search = NativeSearch({sector: self._hooks(usual).problem})
        for _ in search.prove(nodes=_EXACT_NODES):
            pass
        self.exact = search.result().certified
        if not self.exact:
            self._logicals = LightLogicals(code, sector, int(rng.integers(2**32))).take(1024)
            self._logicals = sorted(self._logicals, key=len)[:_REMEMBERED_LOGICALS]

    def _hooks(self, gates: Ints) -> Hooks:
        return Hooks(self._code, self._sector, gates, self.symmetries)

    def score(self, gates: Ints, to_beat: Score | None) -> Score | None:
        """None as soon as the order is seen to be worse than `to_beat`."""
        hooks = self._hooks(gates)
        distance, failures, example = (self._count if self.exact else self._guess)(hooks, to_beat)
        ancillas = [hooks.ancillas[column] for column in example if column in hooks.ancillas]
        score = Score(distance, -round(failures), self.exact, ancillas)
        return None if to_beat and score < to_beat else score

    def _count(self, hooks: Hooks, to_beat: Score | None) -> tuple[int, float, list[int]]:
        problem, least = hooks.problem, to_beat.distance if to_beat else 0
        search = NativeSearch({self._sector: problem})
        for _ in search.prove():
            if search.result().upper < least:
                break
        bounds = search.result().sectors[self._sector]
        failures, orbits = 0.0, problem.orbits
        if bounds.upper >= least:
            tolerated = -to_beat.minus_failures if to_beat and bounds.upper == least else np.inf
            for found in Branching(problem).logicals(Cursor(), bounds.upper, 2**62):
                # Its images are met once for each of its columns in the root's orbit.
                root = orbits[found[0]]
                failures += (orbits == root).sum() / (orbits[found] == root).sum()
                if failures > tolerated + 1:
                    break
        return bounds.upper, failures, bounds.witness or []

    def _guess(self, hooks: Hooks, to_beat: Score | None) -> tuple[int, float, list[int]]:
        search = GuidedSearch(hooks.problem, self._rng)
        search.add(self._logicals)
        for _ in range(8):
            search.rework(5)
            lightest = search.lightest()
            if to_beat and len(lightest[0]) < to_beat.distance:
                break
        # A logical that broke one order is the first thing to try on the next.
        culprit = hooks.data_error(lightest[0])
        if culprit not in self._logicals:
            self._logicals.append(culprit)
        return len(lightest[0]), len(lightest), lightest[0]


def _climb(code: CssCode, sector: str, usual: Ints, seed: int) -> Iterator[tuple[Score, Ints]]:
    """Yields the best order so far after each one tried, the usual one first."""
    rng = np.random.default_rng([seed, ord(sector)])
    judge = _Judge(code, sector, usual, rng)
    best_score, best = judge.score(usual, None), usual
    assert best_score is not None
    yield best_score, best
    busy = np.flatnonzero((usual != IDLE).any(axis=1)).tolist()
    if not busy:
        return
    orders = Reordering(usual, code.n, judge.symmetries)
    colours: list[int] = []
    current, stalled = None, 0
    while True:
        if current is None or stalled > _PATIENCE:
            current, proposal = None, orders.random(rng)
        else:
            proposal = orders.changed_near(colours, rng.choice(current.ancillas or busy), rng)
        score = judge.score(orders.gates(proposal), current)
        stalled = 0 if score and (current is None or score > current) else stalled + 1
        if score:
            current, colours = score, proposal
            if score > best_score and not judge.exact:
                # Guesses sharpen as logicals are learnt, so the two are compared afresh.
                best_score = min(best_score, judge.score(best, None) or best_score)
                current = score = min(score, judge.score(orders.gates(proposal), None) or score)
            if score > best_score:
                best_score, best = score, orders.gates(proposal)
        yield best_score, best


def search_schedule(
    code: CssCode,
    *,
    seed: int = 0,
    time_limit: float | None = 60,
    tries: int | None = None,
    progress: Callable[[dict[str, Score]], None] | None = None,
) -> tuple[Schedule, dict[str, Score]]:
    """The best schedule found, and its score for each memory basis.

    Args:
        tries: Orders to try for each basis. Unlike a time limit, this is reproducible.
    """
    require_integer("seed", seed, 0)
    if tries is not None:
        require_integer("tries", tries, 1)
    deadline, usual = deadline_after(time_limit), load_schedule(code)
    climbs = {b: _climb(code, s, usual.gates(s), seed) for b, s in HARMFUL.items()}
    best = {basis: next(climb) for basis, climb in climbs.items()}
    tried = 0
    while tried != tries and time.monotonic() < deadline:
        best = {basis: next(climb, best[basis]) for basis, climb in climbs.items()}
        tried += 1
        if progress:
            progress({basis: score for basis, (score, _) in best.items()})
    schedule = replace(usual, x_gates=best["Z"][1], z_gates=best["X"][1])
    schedule.verify(code)
    return schedule, {basis: score for basis, (score, _) in best.items()}
