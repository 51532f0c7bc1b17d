"""Noticing that min-sum has entered a cycle, so that the rest of it need not be run.

Integer messages repeat exactly, and most windows that never converge do so within a few dozen
iterations. Whole periods can then be skipped: OSD sees the same posteriors as after all of them.
"""

from typing import NamedTuple

import numpy as np

from radial.base.arrays import Ints
from radial.base.jit import subroutine
from radial.decoding import replies
from radial.decoding.min_sum import Messages, vectors
from radial.simd import vector as v
from radial.simd.vector import LANES


class Snapshot(NamedTuple):
    """Each lane's messages at some earlier iteration."""

    sent: Ints
    edges: Ints
    iteration: Ints  # for each lane: 0 for no snapshot, and −1 for no need of one


def allocate_snapshot(messages: Messages) -> Snapshot:
    edges = replies.allocate(len(messages.edges))
    return Snapshot(vectors(len(messages.sent)), edges, np.zeros(LANES, np.int64))


@subroutine
def _remember(snapshot: Snapshot, messages: Messages, lanes: int) -> None:
    for row in range(len(snapshot.sent)):
        now, before = v.load(messages.sent, row), v.load(snapshot.sent, row)
        v.store(snapshot.sent, row, v.select(v.mask(lanes), now, before))
    replies.copy_lanes(snapshot.edges, messages.edges, lanes)


@subroutine
def _repeated(snapshot: Snapshot, messages: Messages, lanes: int) -> int:
    """Those of `lanes` whose every message is what it was."""
    for row in range(len(snapshot.sent)):
        lanes &= v.lanes_of(v.equal(v.load(messages.sent, row), v.load(snapshot.sent, row)))
        if not lanes:
            return 0
    return lanes & ~replies.differing_lanes(snapshot.edges, messages.edges)


@subroutine
def skip_periods(
    snapshot: Snapshot, messages: Messages, iterations: Ints, limit: int, running: int, sweep: int
) -> None:
    """Brent's cycle search: compare with a snapshot that is renewed ever more rarely."""
    watched = due = 0
    for lane in range(LANES):
        watched |= (snapshot.iteration[lane] > 0) << lane
        due |= (0 <= 3 * snapshot.iteration[lane] <= 2 * iterations[lane] - 16) << lane
    cycling = _repeated(snapshot, messages, watched & running)
    # Snapshots are costly, so lanes take theirs together. Their timing changes no answer.
    due = due & running & ~cycling if sweep % 16 == 0 else 0
    if due:
        _remember(snapshot, messages, due)
    for lane in range(LANES):
        if due >> lane & 1:
            snapshot.iteration[lane] = iterations[lane]
        elif cycling >> lane & 1:
            period = iterations[lane] - snapshot.iteration[lane]
            iterations[lane] += (limit - iterations[lane]) // period * period
            snapshot.iteration[lane] = -1
