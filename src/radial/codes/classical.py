"""Classical radial codes: r × r arrays of s × s circulants (arXiv:2406.14445, section II)."""

import itertools
import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from radial import gf2
from radial.base.errors import InputError, require_integer
from radial.base.types import Bits, Ints
from radial.codes.css import require_shape


def require_sizes(r: int, s: int) -> None:
    """Refuse (r, s) unless s is prime, 2 ≤ r ≤ s, and the quantum code is within the limits."""
    require_integer("r", r, 2)
    require_integer("s", s, 2)
    require_shape(r * r * s, 2 * r * r * s, f"(r, s) = ({r}, {s})")
    factor = next((f for f in range(2, math.isqrt(s) + 1) if s % f == 0), None)
    if factor:
        raise InputError(f"s must be prime, but {s} = {factor} × {s // factor}; choose a prime")
    if r > s:
        raise InputError(f"r must be at most s for girth 6, but r = {r} and s = {s}; raise s")


def lift(exponents: Ints, s: int) -> Bits:
    """Replace exponent a by the circulant with ones at (i, i + a mod s)."""
    rows, columns = exponents.shape
    spokes = np.arange(s)
    blocks = (spokes[:, None, None] + exponents[:, None, :, None]) % s == spokes
    matrix: Bits = blocks.astype(np.uint8).reshape(rows * s, columns * s)
    return matrix


def as_exponents(matrix: ArrayLike, s: int, what: str) -> Ints:
    """Check a square matrix of exponents, and that its Tanner graph has girth at least 6."""
    exponents = np.array(matrix, dtype=object)
    square = exponents.ndim == 2 and exponents.shape[0] == exponents.shape[1]
    if not square:
        raise InputError(f"{what} must be a square matrix, such as [[0, 0], [1, 0]]")
    require_sizes(len(exponents), s)
    for value in exponents.flat:
        require_integer(f"each exponent of {what}", value, 0, s - 1)
    exponents = exponents.astype(np.int64)
    pairs = list(itertools.combinations(range(len(exponents)), 2))
    for (top, bottom), (left, right) in itertools.product(pairs, pairs):
        gaps = (exponents[top] - exponents[bottom]) % s
        if gaps[left] == gaps[right]:
            raise InputError(
                f"{what} breaks the girth condition: rows {top + 1} and {bottom + 1} differ by "
                f"{gaps[left]} (mod {s}) in both columns {left + 1} and {right + 1}, which makes "
                "a 4-cycle; change one of those four exponents"
            )
    return exponents


def has_independent_rows(exponents: Ints) -> bool:
    """Independence over the rationals, in exact arithmetic."""
    rows = [[Fraction(int(value)) for value in row] for row in exponents]
    while rows:
        row = rows.pop()
        pivot = next((column for column, value in enumerate(row) if value), None)
        if pivot is None:
            return False
        rows = [
            [a - b * other[pivot] / row[pivot] for a, b in zip(other, row, strict=True)]
            for other in rows
        ]
    return True


def has_full_rank(exponents: Ints, s: int) -> bool:
    """Whether the only dependencies among the checks are the r − 1 between whole rings."""
    r = len(exponents)
    return gf2.rank(lift(exponents, s)) == r * s - (r - 1)
