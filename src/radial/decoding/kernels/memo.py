"""Windows that were decoded before. An answer depends on the syndrome alone, so it can be reused.

This pays where shots differ from earlier ones in a few rounds only, as they do in splitting.
"""

from typing import NamedTuple

import numpy as np

from radial.base.jit import subroutine
from radial.base.types import Bits, Ints, Lists, Words
from radial.simd.vector import LANES

_MOST_FAULTS = 62  # a larger answer is not kept
SIZE, CONVERGED, FAULTS = range(3)  # the columns of `answers`


class Memo(NamedTuple):
    """A hash table in which a new entry replaces the old one. With no slots, it is off."""

    keys: Words
    answers: Ints
    salt: int  # tells apart the inner decoders that share the table
    held: Words  # the key of each lane's window

    @classmethod
    def of(cls, slots: int) -> "Memo":
        answers = np.zeros((slots, FAULTS + _MOST_FAULTS), np.uint32)
        return cls(np.zeros(slots, np.uint64), answers, 0, np.zeros(LANES, np.uint64))

    def for_inner_decoder(self, inner_decoder: int) -> "Memo":
        return self._replace(salt=inner_decoder, held=self.held.copy())


@subroutine
def recall(memo: Memo, lane: int, events: Bits, checks: int) -> int:
    """The row of `answers` for this syndrome, or −1. Syndromes share a key with chance 2⁻⁶⁴."""
    if not len(memo.keys):
        return -1
    key = np.uint64(memo.salt) << np.uint64(32)
    for check in range(checks):
        if events[check]:
            key = (key ^ np.uint64(check + 1)) * np.uint64(0xBF58476D1CE4E5B9)
            key ^= key >> np.uint64(29)
    memo.held[lane] = key
    slot = np.int64(key % np.uint64(len(memo.keys)))
    return int(slot) if memo.keys[slot] == key else -1


@subroutine
def keep(memo: Memo, lane: int, solution: Ints, flips: Lists, converged: bool) -> None:
    """Note the answer to the lane's last `recall`: those faults that are committed."""
    if not len(memo.keys):
        return
    slot = memo.held[lane] % np.uint64(len(memo.keys))
    answer, size = memo.answers[slot], 0
    for fault in solution:
        if flips.starts[fault] < flips.starts[fault + 1]:
            if size == _MOST_FAULTS:
                memo.keys[slot] = 0
                return
            answer[FAULTS + size] = fault
            size += 1
    memo.keys[slot], answer[SIZE], answer[CONVERGED] = memo.held[lane], size, converged
