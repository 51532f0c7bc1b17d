"""Every set of a few faults that lie close together in time.

Splitting is blind to a way to fail that is rare under strong noise and dominant under weak noise.
Such ways have few faults, so the lightest sets are all decoded, as a test of the estimate.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from radial.base.arrays import Bools, Ints
from radial.studies.fault_sets import Pool

_MOST_SETS = 1_000_000


def _of_size(ends: list[int], size: int) -> Iterator[tuple[int, ...]]:
    for first, end in enumerate(ends):
        for others in itertools.combinations(range(first + 1, end) if size > 1 else (), size - 1):
            yield size, first, *others


def try_light_sets(pool: Pool, fail: Callable[[Ints], Bools], batch: int) -> tuple[int, float]:
    """Decode all sets within a window, size by size, until some fail or there are too many.

    Returns the last size that was decoded, and the summed chance of its failing sets.
    """
    chances = -np.expm1(-2 * np.diff(pool.edges)) / 2
    ends = np.searchsorted(pool.round_of, pool.round_of + pool.span, side="right").tolist()
    size, decoded, chance = 0, 0, 0.0
    while not chance and size < len(ends):
        decoded += sum(math.comb(end - first - 1, size) for first, end in enumerate(ends))
        if size and decoded > _MOST_SETS:
            break
        sets = _of_size(ends, size := size + 1)
        while len(rows := np.array(list(itertools.islice(sets, batch)), np.int32)):
            chance += float(chances[rows[fail(rows), 1:]].prod(axis=1).sum())
    return size, chance
