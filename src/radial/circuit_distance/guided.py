"""Decoder-guided search for light sets of faults, where information sets are too unlikely to hit.

It starts from light logicals of the code. Relay-BP is shown the syndrome of part of a solution
and asked to explain it again, now with hooks; the lightest results are kept and reworked.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import scipy.sparse

from radial import gf2
from radial.base.types import Ints
from radial.decoding.pipeline import decode_all, inner_decoder
from radial.decoding.settings import DecoderSettings
from radial.decoding.windows.window import Window
from radial.distance.problem import Problem
from radial.distance.stern import Stern
from radial.distance.tally import Tally

_POPULATION = 256
_ROUNDS_FOR_EACH = 8
_LARGEST_PART = 22  # more faults than this are seldom decoded well


class LightLogicals:
    """An endless supply, each the best of a few rounds of Stern's method."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._search, self._rounds = Stern(problem, seed), 0

    def take(self, count: int) -> list[list[int]]:
        words = []
        for _ in range(count):
            tally = Tally(sets=self._rounds)
            self._rounds += _ROUNDS_FOR_EACH
            self._search.extend(tally, self._rounds)
            words.append(tally.words[0])
        return words


_DECODER = DecoderSettings(decoder="relay-fast", max_iterations=40)


class GuidedSearch:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._seen = np.flatnonzero(problem.checks.any(axis=0))
        self._effects = scipy.sparse.csr_array(problem.checks.T[self._seen])
        identity = scipy.sparse.eye_array(problem.columns, dtype=np.uint8, format="csr")
        self._columns = identity[self._seen]
        self._population = np.zeros((0, problem.columns), np.uint8)

    def add(self, solutions: Iterable[Sequence[int] | Ints]) -> None:
        """Newcomers displace the heaviest solutions."""
        rows = [gf2.indicator(list(solution), self._problem.columns) for solution in solutions]
        distinct = np.unique(self._population, axis=0)
        order = np.argsort(distinct.sum(axis=1), kind="stable")
        self._population = np.vstack([distinct[order[: max(1, _POPULATION - len(rows))]], *rows])

    def rework(self, rounds: int) -> None:
        problem, rng, current = self._problem, self._rng, self._population
        for _ in range(rounds if len(self._seen) else 0):
            priors = rng.uniform(0.007, 0.013, len(self._seen))  # breaks ties anew each round
            window = Window(self._effects, priors, self._effects, self._columns, [0])
            weights = current.sum(axis=1)
            share = rng.uniform(0.4, 0.8, len(current)) * np.minimum(1, _LARGEST_PART / weights)
            part = current & (rng.random(current.shape) < share[:, None])
            events = np.ascontiguousarray(gf2.overlaps(part, problem.checks))
            reworked = current ^ part
            decode_all(inner_decoder(window, _DECODER), events, reworked)
            # A step uphill now and then leaves local minima; the lightest solution never takes one.
            slack = (rng.random(len(current)) < 0.2) & (weights > weights.min())
            accepted = reworked.sum(axis=1) <= weights + slack
            accepted &= gf2.overlaps(reworked, problem.logicals).any(axis=1)
            current[accepted] = reworked[accepted]

    def lightest(self) -> list[list[int]]:
        weights = self._population.sum(axis=1)
        best = np.unique(self._population[weights == weights.min()], axis=0)
        return [self._problem.verified(np.flatnonzero(row).tolist()) for row in best]
