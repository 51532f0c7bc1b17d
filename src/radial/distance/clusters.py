"""The paper's confinement method: dist-m4ri's cluster search.

From each column, it repeatedly adds a later column of the first unsatisfied check, and stops at
zero syndrome. It visits only some connected errors, and which depends on the order of rows and
columns, so its least syndrome weights are upper bounds.
"""

from collections.abc import Callable

import numpy as np

from radial.base.jit import kernel
from radial.base.types import Bits, Ints, Words
from radial.distance import bitsets
from radial.simd.intrinsics import aligned_zeros


@kernel
def _grow(
    starts: Ints, members: Ints, columns: Words, root: int, syndromes: Words, tallies: Ints
) -> None:
    """Add every visit from one root to tallies[error weight − 1, syndrome weight]."""
    max_weight = len(tallies)
    chosen = np.zeros(len(columns), np.bool_)
    path, cursor, stop = np.zeros((3, max_weight + 1), np.int64)
    depth, column = 0, root
    while True:
        if column >= root and not chosen[column]:
            fired = bitsets.assign_sum(syndromes, depth + 1, depth, columns, column)
            tallies[depth, fired] += 1
            if fired and depth + 1 < max_weight:
                path[depth], chosen[column] = column, True
                depth += 1
                check = bitsets.first_member(syndromes, depth)
                cursor[depth], stop[depth] = starts[check], starts[check + 1]
        while cursor[depth] == stop[depth]:
            if depth == 0:
                return
            depth -= 1
            chosen[path[depth]] = False
        column = members[cursor[depth]]
        cursor[depth] += 1


def cluster_profile(
    checks: Bits, max_weight: int, tick: Callable[[], None]
) -> tuple[list[int | None], list[float | None]]:
    """The least and the mean non-zero syndrome weight of the visits, at each error weight."""
    rows, members = map(np.ascontiguousarray, np.nonzero(checks))
    starts = np.searchsorted(rows, np.arange(len(checks) + 1))
    columns = bitsets.as_sets(checks.T)
    syndromes = aligned_zeros((max_weight + 1, columns.shape[1]), np.uint64)
    tallies = np.zeros((max_weight, len(checks) + 1), np.int64)
    for root in range(checks.shape[1]):
        _grow(starts, members, columns, root, syndromes, tallies)
        tick()
    tallies[:, 0] = 0
    weights = np.arange(len(checks) + 1)
    return (
        [int(np.flatnonzero(row)[0]) if row.any() else None for row in tallies],
        [float(row @ weights / row.sum()) if row.any() else None for row in tallies],
    )
