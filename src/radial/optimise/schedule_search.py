"""Searching gate orders of equal depth for the highest circuit distance.

In a staggered schedule, the order of the X ancillas decides the Z memory's distance, and the
reverse. So the two are searched apart: hill climbing that redraws the order near a hook of a
lightest failure. Interleaved schedules are tried in turn with those, and judged as whole circuits.
"""

import itertools
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from radial.base.errors import require_integer
from radial.base.types import Ints
from radial.circuit_distance.guided import GuidedSearch, LightLogicals
from radial.circuit_distance.memories import MemorySearch
from radial.circuits.interleaving import Interleaving
from radial.circuits.reordering import Reordering
from radial.circuits.schedule import IDLE, Schedule
from radial.circuits.schedule_files import load_schedule
from radial.codes.css import CssCode
from radial.distance.branching import Branching, Workers
from radial.distance.engines import deadline_after, started_in_turns
from radial.distance.native import NativeSearch
from radial.distance.problem import sector_problem
from radial.distance.stern import Stern
from radial.distance.tally import Tally
from radial.optimise.hooks import HARMFUL, Hooks

# Orders are judged by guided search if the usual one, or any later one, takes more to prove.
_USUAL_NODES, _MOST_NODES = 3_000_000, 20_000_000
_FIRST_ROUNDS = 100  # of Stern's method, which show most poor orders up before any proof
_INTERLEAVED_STEPS = 1000  # to prove that an interleaved schedule is better
_PATIENCE = 150  # moves without gain before a fresh start
_REMEMBERED_LOGICALS = 192


@dataclass(frozen=True, order=True)
class Score:
    """Higher is better. Unless `exact`, both numbers are only what the search found."""

    distance: int
    minus_failures: int  # how many sets of `distance` faults fail, negated; 0 if not counted
    exact: bool = field(compare=False)
    ancillas: list[int] = field(compare=False)  # those with a hook in one such set

    def __str__(self) -> str:
        counted = f"{-self.minus_failures} lightest failures{'' if self.exact else ' found'}"
        note = counted if self.minus_failures else "interleaved"
        return f"d {'=' if self.exact else '≤'} {self.distance} ({note})"


Scored = tuple[Schedule, dict[str, Score]]  # with the score of each memory basis


def _symmetries(code: CssCode, sector: str) -> list[Ints]:
    """The code's own if it has any, since each one more leaves fewer orders to choose from."""
    return replace(sector_problem(code, sector), find_more=not code.symmetries).true_symmetries


class _Judge:
    def __init__(self, code: CssCode, sector: str, usual: Ints, rng: np.random.Generator) -> None:
        self._code, self._sector, self._rng = code, sector, rng
        self.symmetries = _symmetries(code, sector)
        search = NativeSearch({sector: self._hooks(usual).problem})
        for _ in itertools.chain(search.match(_FIRST_ROUNDS), search.prove(nodes=_USUAL_NODES)):
            pass
        self.exact = search.result().certified

    @cached_property
    def _logicals(self) -> list[list[int]]:
        problem = sector_problem(self._code, self._sector)
        supply = LightLogicals(problem, int(self._rng.integers(2**32)))
        return sorted(supply.take(1024), key=len)[:_REMEMBERED_LOGICALS]

    def _hooks(self, gates: Ints) -> Hooks:
        return Hooks(self._code, self._sector, gates, self.symmetries)

    def score(self, gates: Ints, to_beat: Score | None) -> Score | None:
        """None as soon as the order is seen to be worse than `to_beat`."""
        hooks = self._hooks(gates)
        counted = self._count(hooks, to_beat) if self.exact else None
        self.exact = counted is not None
        distance, failures, example = counted or self._guess(hooks, to_beat)
        ancillas = [hooks.ancillas[column] for column in example if column in hooks.ancillas]
        score = Score(distance, -round(failures), self.exact, ancillas)
        return None if to_beat and score < to_beat else score

    def _count(self, hooks: Hooks, to_beat: Score | None) -> tuple[int, float, list[int]] | None:
        """None if that takes too long."""
        problem, least = hooks.problem, to_beat.distance if to_beat else 0
        search = NativeSearch({self._sector: problem})
        for _ in itertools.chain(search.match(_FIRST_ROUNDS), search.prove(nodes=_MOST_NODES)):
            if search.result().upper < least:
                break
        bounds = search.result().sectors[self._sector]
        failures, orbits = 0.0, problem.orbits
        if bounds.upper >= least:
            if bounds.lower < bounds.upper:
                return None
            tolerated = -to_beat.minus_failures if to_beat and bounds.upper == least else np.inf
            for found in filter(None, Branching(problem).logicals(bounds.upper)):
                # Its images are met once for each of its columns in the root's orbit.
                root = orbits[found[0]]
                failures += (orbits == root).sum() / (orbits[found] == root).sum()
                if failures > tolerated + 1:
                    break
        return bounds.upper, failures, bounds.witness or []

    def _guess(self, hooks: Hooks, to_beat: Score | None) -> tuple[int, float, list[int]]:
        search = GuidedSearch(hooks.problem, self._rng)
        stern = Stern(hooks.problem, int(self._rng.integers(2**32)))
        stern.extend(tally := Tally(), 10 * stern.rounds_per_step)
        search.add([*self._logicals, tally.words[0]])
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


def _proved_above(
    code: CssCode, schedule: Schedule, least: int, seed: int
) -> Generator[None, None, dict[str, Score] | None]:
    """The scores of a schedule, if both of its memories are proved to beat `least`."""
    searches = {basis: MemorySearch(code, schedule, basis, seed, Workers()) for basis in HARMFUL}
    steps = started_in_turns(*(search.steps() for search in searches.values()))
    for _ in itertools.islice(steps, _INTERLEAVED_STEPS):
        if any(search.bounds().upper <= least for search in searches.values()):
            return None
        yield
    bounds = {basis: search.bounds() for basis, search in searches.items()}
    if any(b.lower <= least for b in bounds.values()):
        return None
    return {basis: Score(b.upper, 0, b.lower == b.upper, []) for basis, b in bounds.items()}


def _least(scores: dict[str, Score]) -> int:
    return min(score.distance for score in scores.values())


def search_schedule(
    code: CssCode,
    *,
    seed: int = 0,
    time_limit: float | None = 60,
    tries: int | None = None,
    interleave: bool = True,
    progress: Callable[[Scored], None] | None = None,
) -> Scored:
    """The best schedule found, which `progress` is also given after each try.

    Args:
        tries: Orders to try for each basis. Unlike a time limit, this is reproducible.
        interleave: Also try one interleaved schedule each time, if distances can be proved.
    """
    require_integer("seed", seed, 0)
    if tries is not None:
        require_integer("tries", tries, 1)
    deadline, usual = deadline_after(time_limit), load_schedule(code)
    climbs = {b: _climb(code, s, usual.gates(s), seed) for b, s in HARMFUL.items()}
    best = {basis: next(climb) for basis, climb in climbs.items()}
    interleaving = Interleaving(usual, code.n, _symmetries(code, "X"))
    rng, walked = np.random.default_rng(seed), usual
    rival: Scored | None = None

    def leader() -> Scored:
        scores = {basis: score for basis, (score, _) in best.items()}
        if rival and _least(rival[1]) > _least(scores):
            return rival
        return replace(usual, x_gates=best["Z"][1], z_gates=best["X"][1]), scores

    def try_interleaved(schedule: Schedule) -> Iterator[None]:
        nonlocal rival
        if scores := (yield from _proved_above(code, schedule, _least(leader()[1]), seed)):
            rival = schedule, scores

    tried = 0
    while tried != tries and time.monotonic() < deadline:
        best = {basis: next(climb, best[basis]) for basis, climb in climbs.items()}
        provable = all(score.exact for score, _ in best.values())
        if interleave and provable and (moved := interleaving.moved(walked, rng)):
            for _ in try_interleaved(walked := moved):
                if time.monotonic() > deadline:
                    break
        tried += 1
        if progress:
            progress(leader())
    leader()[0].verify(code)
    return leader()
