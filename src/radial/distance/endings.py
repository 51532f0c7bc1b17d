"""A filter that tells at once whether a few more columns could clear a syndrome.

Columns on many checks, as in a circuit's error model, leave the counting bound weak. This meets
the search in the middle instead, and saves its last two or three levels.
"""

import math
from typing import NamedTuple

import numpy as np

from radial.base.arrays import Bits, Ints, Words
from radial.base.jit import kernel, subroutine
from radial.simd import bits as b

_MOST_SUMS = 2_500_000
_SPARSE_DEGREE = 4  # up to here the counting bound ends branches long before their last levels


class Endings(NamedTuple):
    keys: Ints  # a linear hash of each column's syndrome
    reach: int
    bits: Words  # holds the hash of every sum of at most `reach` columns


@kernel
def _mark(keys: Ints, reach: int, bits: Words) -> None:
    """`keys` ends with a zero, which stands for taking fewer columns."""
    for first in range(len(keys)):
        for second in range(first, len(keys)):
            for third in range(second if reach == 3 else len(keys) - 1, len(keys)):
                key = keys[first] ^ keys[second] ^ keys[third]
                bits[key >> 6] |= b.bit_in_word(key)


@subroutine
def rules_out(endings: Endings, key: int, remaining: int) -> bool:
    if remaining > endings.reach:
        return False
    return not endings.bits[key >> 6] & b.bit_in_word(key)


def build_endings(checks: Bits) -> Endings:
    columns = checks.shape[1]
    reach = next((t for t in (3, 2) if math.comb(columns + t, t) <= _MOST_SUMS), None)
    if reach is None or checks.sum(axis=0).max() <= _SPARSE_DEGREE:
        return Endings(np.zeros(columns, np.int64), -1, np.zeros(1, np.uint64))
    size = 64 << (math.comb(columns + reach, reach) // 4).bit_length()
    check_keys = np.random.default_rng(0).integers(size, size=len(checks))
    keys = np.bitwise_xor.reduce(checks * check_keys[:, None], axis=0)
    bits = np.zeros(size // 64, np.uint64)
    _mark(np.append(keys, 0), reach, bits)
    return Endings(keys, reach, bits)
