"""Bicycle (arXiv:2308.07915) and tricycle (arXiv:2508.08191) codes, from polynomials.

The variables x, y and z are commuting cyclic shifts, of the sizes in `orders`.
"""

import math
from collections.abc import Sequence

import numpy as np

from radial.base.errors import InputError, about, require_integer
from radial.base.types import Bits, Ints
from radial.codes.css import CssCode, require_shape
from radial.codes.polynomials import VARIABLES, read_polynomial


def _group(orders: int | Sequence[int], blocks: int) -> Ints:
    """Its elements, numbered in an array with an axis for each variable."""
    sizes = list(orders) if isinstance(orders, list | tuple) else [orders]
    if not 1 <= len(sizes) <= len(VARIABLES):
        raise InputError("orders must be one, two or three numbers: those of x, y and z")
    for size in sizes:
        require_integer("each of the orders", size, 1)
    count = math.prod(np.array(sizes, object))
    require_shape(count, blocks * count, f"orders {sizes}")
    return np.arange(count).reshape(np.array(sizes))


def _shift(group: Ints, powers: Ints) -> Ints:
    """Where a monomial sends each element."""
    return np.roll(group, -powers, range(group.ndim)).ravel()


def _matrix(group: Ints, key: str, polynomial: str) -> Bits:
    with about(key):
        terms = np.argwhere(read_polynomial(polynomial, group.shape))
    matrix = np.zeros((group.size, group.size), np.uint8)
    for powers in terms:
        matrix[group.ravel(), _shift(group, powers)] = 1
    return matrix


def _translations(group: Ints, blocks: int) -> list[Ints]:
    offsets = group.size * np.arange(blocks)[:, None]
    return [(offsets + _shift(group, step)).ravel() for step in np.eye(group.ndim, dtype=int)]


class BicycleCode(CssCode):
    """A code that `bicycle` made."""


def bicycle(orders: int | Sequence[int], a: str, b: str) -> CssCode:
    """H_X = [A|B] and H_Z = [Bᵀ|Aᵀ]. With one order this is a generalised bicycle code."""
    group = _group(orders, 2)
    left, right = _matrix(group, "a", a), _matrix(group, "b", b)
    hx, hz = np.hstack([left, right]), np.hstack([right.T, left.T])
    return BicycleCode(hx, hz, symmetries=_translations(group, 2))


def tricycle(orders: int | Sequence[int], a: str, b: str, c: str) -> CssCode:
    """H_X = [A|B|C] and H_Z = [[0,Cᵀ,Bᵀ], [Cᵀ,0,Aᵀ], [Bᵀ,Aᵀ,0]]."""
    group = _group(orders, 3)
    at, bt, ct = (_matrix(group, *named).T for named in zip("abc", (a, b, c), strict=True))
    zero = np.zeros_like(at)
    hz = np.block([[zero, ct, bt], [ct, zero, at], [bt, at, zero]])
    return CssCode(np.hstack([at.T, bt.T, ct.T]), hz, symmetries=_translations(group, 3))
