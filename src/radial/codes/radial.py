"""Quantum radial codes: lifted products of two classical radial codes (arXiv:2406.14445)."""

import numpy as np
from numpy.typing import ArrayLike

from radial import gf2
from radial.base.errors import InputError, require_integer
from radial.base.types import Bits
from radial.codes.classical import as_exponents, lift
from radial.codes.css import CssCode


class RadialCode(CssCode):
    """The lifted product H_X = [H1⊗I | I⊗H2], H_Z = [I⊗H2* | H1*⊗I].

    The qubits form 2r classical codes (Z codes first) of r rings and s spokes, and are
    numbered code·rs + ring·s + spoke. The rows of H_X and of H_Z are numbered the same way.
    Usually k = 2(r−1)²; it is larger when a classical code has extra dependent checks.

    Args:
        s: The prime size of the circulants.
        a1, a2: r × r exponent matrices of girth at least 6.

    >>> code = RadialCode(s=3, a1=[[0, 0], [1, 0]], a2=[[0, 0], [1, 0]])
    >>> code.n, code.k, code.coordinates(23)
    (24, 2, (3, 1, 2))
    """

    def __init__(self, *, s: int, a1: ArrayLike, a2: ArrayLike, name: str | None = None) -> None:
        self.a1, self.a2 = as_exponents(a1, s, "a1"), as_exponents(a2, s, "a2")
        if self.a1.shape != self.a2.shape:
            raise InputError(
                f"a1 has {len(self.a1)} rows and a2 has {len(self.a2)}; give both the same size"
            )
        self.r, self.s = len(self.a1), int(s)
        qubits = np.arange(2 * self.r**2 * s).reshape(-1, s)
        super().__init__(
            np.hstack([self._between(lift(self.a1, s)), self._within(lift(self.a2, s))]),
            np.hstack([self._within(lift(self.a2, s).T), self._between(lift(self.a1, s).T)]),
            name=name or f"radial-r{self.r}-s{s}",
            symmetries=[np.roll(qubits, -1, axis=1).ravel()],
        )

    def _within(self, classical: Bits) -> Bits:
        """I⊗H: each classical code's own checks."""
        return np.kron(np.eye(self.r, dtype=np.uint8), classical).astype(np.uint8)

    def _between(self, classical: Bits) -> Bits:
        """H⊗I: checks on one qubit in the same ring of each code of the other type."""
        r, s = self.r, self.s
        blocks = np.einsum("avbw,ut->auvbtw", classical.reshape(r, s, r, s), np.eye(r, dtype="u1"))
        matrix: Bits = blocks.reshape(r * r * s, r * r * s)
        return matrix

    def coordinates(self, index: int) -> tuple[int, int, int]:
        """(code, ring, spoke) of a qubit, or of a row of H_X or H_Z."""
        require_integer("index", index, 0, self.n - 1)
        block, spoke = divmod(index, self.s)
        return (*divmod(block, self.r), spoke)

    def canonical_logicals(self) -> tuple[Bits, Bits]:
        """The paper's 2(r−1)² X and Z logicals of weight 2s, each on two adjacent rings.

        They are not paired: `lx` and `lz` are.
        """
        return self._ring_pairs([(i, i + 1) for i in range(self.r - 1)], paired=False)

    def _known_logicals(self) -> tuple[Bits, Bits]:
        """With extra logicals the basis is found by elimination, and may be heavy."""
        (lx, lz), (x, z) = self._logicals, self.canonical_logicals()
        return (
            np.vstack([lx, x[gf2.overlaps(x, lz).any(axis=1)]]),
            np.vstack([lz, z[gf2.overlaps(z, lx).any(axis=1)]]),
        )

    def _symplectic_basis(self) -> tuple[Bits, Bits]:
        if self.k != 2 * (self.r - 1) ** 2 or self.s == 2:
            return super()._symplectic_basis()
        # With the last ring or code as every partner, an X and a Z share one ring or none.
        return self._ring_pairs([(i, self.r - 1) for i in range(self.r - 1)], paired=True)

    def _ring_pairs(self, pairs: list[tuple[int, int]], *, paired: bool) -> tuple[Bits, Bits]:
        r = self.r
        grid = [(fixed, pair) for fixed in range(r - 1) for pair in pairs]
        transposed = [(fixed, pair) for pair in pairs for fixed in range(r - 1)]
        in_one_code = [[code * r + ring for ring in rings] for code, rings in grid]
        across_codes = [
            [code * r + ring for code in codes] for ring, codes in (transposed if paired else grid)
        ]

        def operators(in_z_codes: list[list[int]], in_x_codes: list[list[int]]) -> Bits:
            rings = np.vstack([in_z_codes, r * r + np.array(in_x_codes)])
            supports = np.zeros((len(rings), 2 * r * r), np.uint8)
            np.put_along_axis(supports, rings, 1, axis=1)
            return supports.repeat(self.s, axis=1)

        return operators(in_one_code, across_codes), operators(across_codes, in_one_code)
