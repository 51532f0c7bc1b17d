"""Failures that hold a *malignant set*: a few faults, close in time, that fail on their own.

Splitting is blind to a way to fail that is rare under strong noise and dominant under weak noise.
Such ways have few faults. So the lightest sets are all decoded, the shots that hold a failing one
are sampled on their own, and splitting estimates only the rest.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from radial.base.types import Bools, Floats, Ints, Words
from radial.splitting import fault_sets

_MOST_SETS = 1_000_000
_PAIRS_PER_LEVEL = 2  # times that: the deeper the descent, the more pairs matter


def _nearby(ends: list[int], size: int) -> Iterator[tuple[int, ...]]:
    for first, end in enumerate(ends):
        for others in itertools.combinations(range(first + 1, end) if size > 1 else (), size - 1):
            yield first, *others


@dataclass(frozen=True)
class LightSets:
    """`fail` decodes rows of sets. They are listed `batch` at a time."""

    table: fault_sets.FaultTable
    fail: Callable[[Ints], Bools]
    batch: int

    def _ends(self, faults: Ints) -> list[int]:
        """For each of these sorted faults, where those in its window end."""
        rounds = self.table.round_of[faults]
        return list(np.searchsorted(rounds, rounds + self.table.span, side="right").tolist())

    def _failing(self, sets: Iterator[tuple[int, ...]], size: int) -> Ints:
        found = [np.zeros((0, size), np.int32)]
        while len(faults := np.array(list(itertools.islice(sets, self.batch)), np.int32)):
            found.append(faults[self.fail(np.insert(faults, 0, size, axis=1))])
        return np.concatenate(found)

    def find_malignant(self, levels: int) -> Ints:
        """Decode size after size, until some sets fail or there are too many.

        Each row is a malignant set. With none, the width still says which size was the last.
        """
        ends = self._ends(np.arange(len(self.table.round_of)))
        malignant: Ints = np.zeros((0, 0), np.int32)
        decoded = 0
        while not len(malignant) and (size := malignant.shape[1] + 1) <= len(ends):
            decoded += sum(math.comb(end - first - 1, size - 1) for first, end in enumerate(ends))
            if size > 1 and decoded > _MOST_SETS * (_PAIRS_PER_LEVEL * levels if size == 2 else 1):
                break
            malignant = self._failing(_nearby(ends, size), size)
        return malignant

    def count_malignant(self, sets: Ints, size: int) -> Ints:
        """In each set. Decoding its subsets again saves storing the malignant sets."""
        subsets = []
        for row in sets:
            faults = np.sort(row[1 : row[0] + 1])
            listed = faults.tolist()
            places = _nearby(self._ends(faults), size)
            subsets.append([tuple(listed[place] for place in each) for each in places])
        malignant = set(map(tuple, self._failing(iter(set().union(*subsets)), size).tolist()))
        return np.array([sum(subset in malignant for subset in own) for own in subsets], np.int64)

    def planted(self, malignant: Ints, states: Words) -> Floats:
        """For each state, an unbiased estimate of the chance that a shot holds one and fails.

        It adds one to a shot of the true noise. A shot with n could have been made in n ways.
        """
        size, rng = malignant.shape[1], np.random.default_rng(states[:1])
        means = np.diff(self.table.edges)[malignant].prod(axis=1)
        if not means.sum():  # too small for a float
            return np.zeros(len(states))
        sets = self.table.empty_sets(len(states), 1, size)
        fault_sets.draw(self.table, 1.0, states, sets)
        places = np.arange(len(sets))[:, None], sets[:, :1] + 1 + np.arange(size)
        sets[places] = rng.choice(malignant, len(sets), p=means / means.sum())
        sets[:, 0] += size
        failed, estimates = self.fail(sets), np.zeros(len(sets))
        estimates[failed] = means.sum() / self.count_malignant(sets[failed], size)
        return estimates
