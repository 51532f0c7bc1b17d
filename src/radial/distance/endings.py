"""A filter that tells at once whether one or two more columns could clear a syndrome.

In a circuit's error model a check has hundreds of columns, and the counting bound ends few
branches before their last levels. This saves those levels.
"""

from typing import NamedTuple

import numpy as np

from radial.base.jit import inlined, kernel
from radial.base.types import Bits, Ints, Words
from radial.simd import bits as b

_MOST_COLUMNS_FOR_PAIRS = 10_000  # whose filter takes 128 MB


class Endings(NamedTuple):
    keys: Ints  # a linear hash of each column's syndrome
    reach: int
    bits: Words  # holds the hash of every sum of at most `reach` columns


@kernel
def _mark(keys: Ints, partners: Ints, bits: Words) -> None:
    for first in range(len(keys)):
        for partner in partners[: first + 2]:
            bits[(keys[first] ^ partner) >> 6] |= b.bit_in_word(keys[first] ^ partner)


@inlined
def rules_out(endings: Endings, key: int, remaining: int) -> bool:
    return remaining <= endings.reach and not b.word(endings.bits, key >> 6) & b.bit_in_word(key)


def build_endings(checks: Bits) -> Endings:
    columns = checks.shape[1]
    reach = 2 if columns <= _MOST_COLUMNS_FOR_PAIRS else 1
    size = 64 << (columns**reach // 8).bit_length()
    keys, check_keys = (
        np.zeros(columns, np.int64),
        np.random.default_rng(0).integers(size, size=len(checks)),
    )
    for row, key in zip(checks, check_keys, strict=True):
        keys[row > 0] ^= key
    bits = np.zeros(size // 64, np.uint64)
    bits[0] = 1
    _mark(keys, np.r_[0, keys] if reach == 2 else np.zeros(1, np.int64), bits)
    return Endings(keys, reach, bits)
