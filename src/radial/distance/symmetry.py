"""Column permutations that provably preserve a search, and their orbits."""

from collections.abc import Iterator, Sequence

import numpy as np

from radial import gf2
from radial.base.arrays import Bits, Ints
from radial.base.orbits import orbits_of


def _block_shifts(columns: int) -> Iterator[Ints]:
    """Guesses that fit quasi-cyclic codes in their usual numbering, such as those from files."""
    divisors = [size for size in range(1, columns + 1) if columns % size == 0]
    for size in divisors:
        for step in divisors:
            if step < size and size % step == 0:
                yield np.roll(np.arange(columns).reshape(-1, size), -step, axis=1).ravel()


def verified_symmetries(checks: Bits, logicals: Bits, proposed: Sequence[Ints]) -> list[Ints]:
    """Those permutations that reorder the checks and keep the span of checks and logicals."""
    columns = checks.shape[1]
    supports = [np.flatnonzero(row) for row in checks]
    rows = sorted(support.tolist() for support in supports)
    known = set(map(tuple, rows))

    def is_symmetry(permutation: Ints) -> bool:
        if not np.array_equal(np.sort(permutation), np.arange(columns)):
            return False
        images = []
        for support in supports:
            images.append(sorted(permutation[support].tolist()))
            if tuple(images[-1]) not in known:
                return False
        if sorted(images) != rows:
            return False
        return not gf2.residues(logicals[:, permutation], np.vstack([checks, logicals])).any()

    return list(filter(is_symmetry, map(np.asarray, proposed or _block_shifts(columns))))


def column_orbits(checks: Bits, logicals: Bits, proposed: Sequence[Ints]) -> Ints:
    return orbits_of(checks.shape[1], verified_symmetries(checks, logicals, proposed))
