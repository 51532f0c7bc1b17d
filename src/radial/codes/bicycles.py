"""Bivariate bicycle (arXiv:2308.07915) and trivariate tricycle (arXiv:2508.08191) codes.

Both are built from polynomials in commuting cyclic shifts x, y and z, written as in "1+xy2+x3".
"""

import math
import re

import numpy as np

from radial.base.arrays import Bits, Ints
from radial.codes.css import CssCode


def _shift(orders: tuple[int, ...], monomial: str) -> Ints:
    """Where the monomial sends each element of the group."""
    elements = np.arange(math.prod(orders)).reshape(orders)
    for variable, power in re.findall(r"([xyz])(\d*)", monomial):
        elements = np.roll(elements, -int(power or 1), axis="xyz".index(variable))
    return elements.ravel()


def _matrix(orders: tuple[int, ...], polynomial: str) -> Bits:
    identity = np.eye(math.prod(orders), dtype=np.uint8)
    terms = [identity[_shift(orders, monomial)] for monomial in polynomial.split("+")]
    matrix: Bits = np.bitwise_xor.reduce(terms)
    return matrix


def _translations(orders: tuple[int, ...], blocks: int) -> list[Ints]:
    offsets = math.prod(orders) * np.arange(blocks)[:, None]
    return [(offsets + _shift(orders, variable)).ravel() for variable in "xyz"[: len(orders)]]


def bivariate_bicycle(name: str, orders: tuple[int, int], *polynomials: str) -> CssCode:
    """H_X = [A|B] and H_Z = [Bᵀ|Aᵀ]."""
    a, b = (_matrix(orders, polynomial) for polynomial in polynomials)
    hx, hz = np.hstack([a, b]), np.hstack([b.T, a.T])
    return CssCode(hx, hz, name=name, symmetries=_translations(orders, 2))


def trivariate_tricycle(name: str, orders: tuple[int, int, int], *polynomials: str) -> CssCode:
    """H_X = [A|B|C] and H_Z = [[0,Cᵀ,Bᵀ], [Cᵀ,0,Aᵀ], [Bᵀ,Aᵀ,0]]."""
    a, b, c = (_matrix(orders, polynomial) for polynomial in polynomials)
    zero = np.zeros_like(a)
    hz = np.block([[zero, c.T, b.T], [c.T, zero, a.T], [b.T, a.T, zero]])
    return CssCode(np.hstack([a, b, c]), hz, name=name, symmetries=_translations(orders, 3))
