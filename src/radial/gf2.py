"""Linear algebra over GF(2), on rows packed into 64-bit words."""

import numpy as np
import scipy.sparse

from radial.base.types import Bits, Ints, Words


def pack(matrix: Bits, *, word_multiple: int = 1) -> Words:
    """Pack each row, padded with zeros to a positive multiple of `word_multiple` words."""
    rows, columns = matrix.shape
    words = max(1, -(-columns // (64 * word_multiple))) * word_multiple
    packed = np.zeros((rows, 8 * words), np.uint8)
    packed[:, : -(-columns // 8)] = np.packbits(matrix, axis=1, bitorder="little")
    return packed.view(np.uint64)


def unpack(packed: Words, columns: int) -> Bits:
    return np.unpackbits(packed.view(np.uint8), axis=-1, count=columns, bitorder="little")


def indicator(support: Ints | list[int] | tuple[int, ...], length: int) -> Bits:
    vector = np.zeros(length, np.uint8)
    vector[list(support)] = 1
    return vector


def overlaps(left: Bits, right: Bits) -> Bits:
    """left · rightᵀ: the parity of the overlap of each pair of rows. Fastest for sparse `left`."""
    # Sums wrap at 256, which keeps their parity.
    product: Bits = scipy.sparse.csr_array(left, dtype=np.uint8) @ right.T.astype(np.uint8)
    product &= 1
    return product


def row_reduce(matrix: Bits) -> tuple[Bits, list[int]]:
    """The non-zero rows of the reduced echelon form, and the pivot column of each."""
    rows = pack(matrix)
    pivots: list[int] = []
    for column in range(matrix.shape[1]):
        done = len(pivots)
        if done == len(rows):
            break
        holders = np.flatnonzero(rows[:, column >> 6] & np.uint64(1 << (column & 63)))
        if holders.size and holders[-1] >= done:
            chosen = holders[-1]
            rows[holders[:-1]] ^= rows[chosen]
            rows[[done, chosen]] = rows[[chosen, done]]
            pivots.append(column)
    return unpack(rows[: len(pivots)], matrix.shape[1]), pivots


def rank(matrix: Bits) -> int:
    return len(row_reduce(matrix)[1])


def null_space(matrix: Bits) -> Bits:
    """A basis, as rows, of the vectors x with matrix · x = 0.

    >>> null_space(np.array([[1, 1, 0], [0, 1, 1]], np.uint8)).tolist()
    [[1, 1, 1]]
    """
    reduced, pivots = row_reduce(matrix)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((len(free), matrix.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def residues(vectors: Bits, matrix: Bits) -> Bits:
    """Each vector modulo the row space of `matrix`: zero exactly for its members."""
    reduced, pivots = row_reduce(matrix)
    return vectors ^ overlaps(vectors[:, pivots], reduced.T)


def inverse(matrix: Bits) -> Bits:
    size = len(matrix)
    reduced, pivots = row_reduce(np.hstack([matrix, np.eye(size, dtype=np.uint8)]))
    if pivots != list(range(size)):
        raise ValueError("the matrix is singular over GF(2)")
    return reduced[:, size:]
