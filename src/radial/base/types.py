"""Names for the types that cross module boundaries."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bits: TypeAlias = NDArray[np.uint8]  # one 0 or 1 in each byte
Bools: TypeAlias = NDArray[np.bool_]
Words: TypeAlias = NDArray[np.uint64]  # bit j of a row is bit j % 64 of word j // 64
Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.float64]


Row = dict[str, Any]


class Lists(NamedTuple):
    """List i is members[starts[i] : starts[i + 1]]. Unsigned, so Numba skips negative indexing."""

    starts: Ints
    members: Ints


def supports_of(matrix: Bits) -> Lists:
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return Lists(starts.astype(np.uint32), columns.astype(np.uint32))
