"""Noticing that min-sum has entered a cycle, so that the rest of it need not be run.

Integer messages repeat exactly, and most windows that never converge do so within a few dozen
iterations. Whole periods can then be skipped: OSD sees the same posteriors as after all of them.
"""

from typing import NamedTuple

import numpy as np

from radial.base.arrays import Ints
from radial.base.jit import subroutine
from radial.decoding.min_sum import Messages
from radial.simd import vector as v
from radial.simd.memory import aligned_copy


class Snapshot(NamedTuple):
    """Each lane's messages at some earlier iteration."""

    magnitudes: Ints
    edge_masks: Ints


def allocate_snapshot(messages: Messages) -> Snapshot:
    return Snapshot(aligned_copy(messages.magnitudes), np.zeros_like(messages.edge_masks))


@subroutine
def remember(snapshot: Snapshot, messages: Messages, lanes: int) -> None:
    for row in range(len(snapshot.magnitudes)):
        now, before = v.load(messages.magnitudes, row), v.load(snapshot.magnitudes, row)
        v.store(snapshot.magnitudes, row, v.select(lanes, now, before))
    kept, masks = snapshot.edge_masks, messages.edge_masks
    for entry in range(len(kept)):
        kept[entry] ^= (kept[entry] ^ masks[entry]) & lanes


@subroutine
def repeated(snapshot: Snapshot, messages: Messages, lanes: int) -> int:
    """Those of `lanes` whose every message is what it was."""
    for row in range(len(snapshot.magnitudes)):
        lanes &= v.equal(v.load(messages.magnitudes, row), v.load(snapshot.magnitudes, row))
        if not lanes:
            return 0
    changed = np.uint32(0)
    for entry in range(len(snapshot.edge_masks)):
        changed |= snapshot.edge_masks[entry] ^ messages.edge_masks[entry]
    return int(lanes & ~v.signed(changed))
