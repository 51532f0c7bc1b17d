"""Column permutations that provably preserve a search: finding some, and verifying any."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from radial import gf2
from radial.base.types import Bits, Ints, Words
from radial.codes.css import orbits_of

_MOST_ATTEMPTS = 128
_MOST_WORK = 2 * 10**8  # in entries of the matrix visited: a second or so


def _scrambled(colours: Words) -> Words:
    colours = (colours ^ colours >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    return (colours ^ colours >> np.uint64(32)) * np.uint64(0x94D049BB133111EB) + np.uint64(1)


class _Refinement:
    """Colours of the rows that no relabelling changes: each is a hash of its neighbours'."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = scipy.sparse.csr_array(matrix, dtype=np.uint64)
        self._transposed = self._matrix.T.tocsr()
        self.work = 0

    def of_columns(self, colours: Words) -> Words:
        return _scrambled(self._transposed @ colours)

    def stable(self, colours: Words) -> Words:
        while True:
            self.work += self._matrix.nnz + 20 * len(colours) + 2000
            finer = _scrambled(colours + self._matrix @ self.of_columns(colours))
            if len(np.unique(finer)) <= len(np.unique(colours)):
                return finer
            colours = finer

    def marked(self, colours: Words, row: int) -> Words:
        colours = colours.copy()
        colours[row : row + 1] += np.uint64(1)
        return self.stable(_scrambled(colours))

    def sending(self, colours: Words, row: int, image: int) -> tuple[Ints, Ints] | None:
        """Mark a row in each of two copies, and then more, until all rows are told apart."""
        left = right = colours
        while self.work < _MOST_WORK:
            left, right = self.marked(left, row), self.marked(right, image)
            if not np.array_equal(np.sort(left), np.sort(right)):
                break
            values, counts = np.unique(left, return_counts=True)
            if counts.max() == 1:
                return _pairing(left, right), _pairing(*map(self.of_columns, (left, right)))
            row, image = (int(np.argmax(side == values[counts.argmax()])) for side in (left, right))
        return None


def _pairing(left: Words, right: Words) -> Ints:
    images = np.empty(len(left), np.int64)
    images[np.argsort(left, kind="stable")] = np.argsort(right, kind="stable")
    return images


def automorphisms(matrix: Any) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of a row and a column permutation that together leave a binary matrix as it is.

    They move one row to each other that it resembles, as far as a search without backtracking
    can. That finds the shifts of a quasi-cyclic matrix, however it is numbered.
    """
    matrix, refinement = scipy.sparse.csr_array(matrix), _Refinement(matrix)
    if not matrix.nnz:
        return
    colours = refinement.stable(np.ones(matrix.shape[0], np.uint64))
    used = np.diff(matrix.indptr) > 0
    values, counts = np.unique(colours[used], return_counts=True)
    row, *alike = np.flatnonzero(colours == values[counts.argmax()]).tolist()
    found: list[Ints] = []
    tried, orbits = [row], orbits_of(len(colours), [])
    for image in alike:
        if orbits[image] in orbits[tried] or len(tried) > _MOST_ATTEMPTS:
            continue
        tried.append(image)
        pair = refinement.sending(colours, row, image)
        if pair and not (matrix[pair[0]][:, pair[1]] != matrix).nnz:
            found.append(pair[0])
            orbits = orbits_of(len(colours), found)
            yield pair


def find_symmetries(checks: Bits) -> list[Ints]:
    return [columns for _, columns in automorphisms(checks)]


def verified_symmetries(checks: Bits, logicals: Bits, proposed: Sequence[Ints]) -> list[Ints]:
    """Those permutations that reorder the checks and keep the span of checks and logicals."""
    columns = checks.shape[1]
    supports = [np.flatnonzero(row) for row in checks]
    rows = sorted(support.tolist() for support in supports)

    def is_symmetry(permutation: Ints) -> bool:
        if not np.array_equal(np.sort(permutation), np.arange(columns)):
            return False
        if sorted(sorted(permutation[support].tolist()) for support in supports) != rows:
            return False
        return not gf2.residues(logicals[:, permutation], np.vstack([checks, logicals])).any()

    return list(filter(is_symmetry, map(np.asarray, proposed)))
