"""CSS codes given by two binary check matrices."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from radial import gf2
from radial.base import limits
from radial.base.errors import InputError
from radial.base.types import Bits, Ints


def require_shape(rows: int, columns: int, what: str) -> None:
    if columns > limits.MAX_QUBITS or rows > limits.MAX_CHECKS:
        raise InputError(
            f"{what}: {rows:,} checks on {columns:,} qubits is over the limit of "
            f"{limits.MAX_CHECKS:,} checks and {limits.MAX_QUBITS:,} qubits"
        )
    if rows < 0 or columns < 1:
        raise InputError(f"{what}: a matrix needs at least one column, not shape {rows}×{columns}")


def as_binary_matrix(matrix: ArrayLike, what: str) -> Bits:
    """A read-only uint8 copy of a dense or SciPy sparse matrix of zeros and ones."""
    try:
        shape = np.shape(matrix)
    except ValueError:
        raise InputError(f"{what}: the rows have unequal lengths") from None
    if len(shape) != 2:
        raise InputError(f"{what}: expected a matrix, not an array of shape {shape}")
    require_shape(shape[0], shape[1], what)
    values = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{what}: entries must be the numbers 0 and 1, not {values.dtype}")
    wrong = (values != 0) & (values != 1)
    if wrong.any():
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        raise InputError(
            f"{what}: the entry in row {row + 1}, column {column + 1} is {values[row, column]}; "
            "entries must be 0 or 1"
        )
    return _frozen(values)


def _frozen(matrix: ArrayLike) -> Bits:
    copy = np.array(matrix, np.uint8, order="C")
    copy.flags.writeable = False
    return copy


class CssCode:
    """The code whose X and Z stabilisers are the rows of `hx` and `hz`.

    Redundant checks and empty rows are allowed. All matrices are read-only uint8 arrays with
    one column for each qubit.

    Args:
        symmetries: Qubit permutations believed to preserve both sets of checks. They speed up
            exact searches, which verify each one first.

    >>> code = CssCode([[1, 1, 1, 1]], [[1, 1, 1, 1]])
    >>> code.n, code.k
    (4, 2)
    """

    def __init__(
        self, hx: ArrayLike, hz: ArrayLike, *, name: str = "code", symmetries: Sequence[Ints] = ()
    ) -> None:
        self.name = name
        self.hx = as_binary_matrix(hx, "H_X")
        self.hz = as_binary_matrix(hz, "H_Z")
        self.symmetries = tuple(symmetries)
        self.n: int = self.hx.shape[1]
        if self.hz.shape[1] != self.n:
            raise InputError(
                f"H_X has {self.n} columns and H_Z has {self.hz.shape[1]}: the widths are "
                "unequal, but both need one column for each qubit"
            )
        odd = gf2.overlaps(self.hx, self.hz)
        if odd.any():
            x_row, z_row = np.unravel_index(odd.argmax(), odd.shape)
            raise InputError(
                f"H_X and H_Z do not commute: row {x_row + 1} of H_X and row {z_row + 1} of H_Z "
                "share an odd number of qubits; check that both belong to the same code. "
                "Subsystem codes (gauge operators) and non-CSS codes are not supported"
            )
        self.k: int = self.n - gf2.rank(self.hx) - gf2.rank(self.hz)
        if self.k == 0:
            raise InputError("k = 0: the checks leave no logical qubit; give a code with k ≥ 1")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} [[{self.n}, {self.k}]]>"

    @property
    def lx(self) -> Bits:
        """k logical X operators, paired with `lz` so that lx · lzᵀ = I."""
        return self._logicals[0]

    @property
    def lz(self) -> Bits:
        """k logical Z operators, paired with `lx` so that lx · lzᵀ = I."""
        return self._logicals[1]

    @property
    def check_weight(self) -> int:
        """The most qubits in one check."""
        return int(np.vstack([self.hx, self.hz]).sum(axis=1).max(initial=0))

    def _known_logicals(self) -> tuple[Bits, Bits]:
        return self._logicals

    @cached_property
    def _logicals(self) -> tuple[Bits, Bits]:
        lx, lz = self._symplectic_basis()
        return _frozen(lx), _frozen(lz)

    def _symplectic_basis(self) -> tuple[Bits, Bits]:
        lx, _ = gf2.row_reduce(gf2.residues(gf2.null_space(self.hz), self.hx))
        lz, _ = gf2.row_reduce(gf2.residues(gf2.null_space(self.hx), self.hz))
        return lx, gf2.overlaps(gf2.inverse(gf2.overlaps(lz, lx)), lz.T)


def lightest_known_logicals(code: CssCode) -> dict[str, list[int]]:
    """For each sector, an upper bound that takes no search: 2s at most for a radial code."""
    return {
        sector: np.flatnonzero(known[known.sum(axis=1).argmin()]).tolist()
        for sector, known in zip("XZ", code._known_logicals(), strict=True)
    }


def orbits_of(size: int, permutations: Sequence[Ints]) -> Ints:
    """The orbit of each element, numbered from 0 in order of first appearance."""
    images = np.concatenate([np.arange(size), *permutations])
    sources = np.tile(np.arange(size), len(permutations) + 1)
    links = scipy.sparse.coo_array((np.ones(len(images)), (sources, images)), shape=(size, size))
    labels: Ints = connected_components(links, directed=False)[1].astype(np.int64)
    return labels
