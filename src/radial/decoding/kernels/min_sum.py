"""One iteration of min-sum on many shots at once, one in each 16-bit lane of a vector."""

from typing import NamedTuple

import numpy as np

from radial.base.jit import subroutine
from radial.base.types import Ints
from radial.decoding.kernels import replies
from radial.decoding.kernels.graph import Graph
from radial.decoding.kernels.replies import negated
from radial.simd import vector as v
from radial.simd.bits import signed
from radial.simd.intrinsics import aligned_zeros
from radial.simd.vector import LANES, Vector


class Messages(NamedTuple):
    syndrome: Ints  # for each check, the lanes in which it fired
    sent: Ints  # for each check, its two values: from the least and second least magnitude
    edges: Ints  # see replies.py
    incoming: Ints  # scratch for one check
    parity: Ints  # for each check, the lanes in which it is unsatisfied
    flipped: Ints  # the faults that some lane believes in…
    flipped_lanes: Ints  # …and those lanes


def damping_of(scaling: float) -> int:
    """What `update_checks` takes."""
    return min(round((1 - scaling) * 2**16), 2**16 - 1)


def vectors(count: int) -> Ints:
    return aligned_zeros((count, LANES), np.int16)


def allocate_messages(graph: Graph) -> Messages:
    starts = graph.faults_of_check.starts
    checks, faults = len(starts) - 1, len(graph.priors)
    return Messages(
        syndrome=np.zeros(checks, np.uint32),
        sent=vectors(2 * checks),
        edges=replies.allocate(int(starts[-1])),
        incoming=vectors(int(np.diff(starts).max())),
        parity=np.zeros(checks, np.uint32),
        flipped=np.zeros(faults + 1, np.uint32),
        flipped_lanes=np.zeros(faults + 1, np.uint32),
    )


@subroutine
def _reply(message: Vector, summary: tuple[Vector, ...], edges: Ints, edge: int) -> Vector:
    """The least magnitude, and the product of the signs, of a check's other messages."""
    least, send, send_second = summary
    is_least, negative = v.equal(v.absolute(message), least), v.less(message, v.splat(0))
    reply = negated(negative, v.select(is_least, send_second, send))
    replies.record(edges, edge, reply, is_least, negative)
    return reply


@subroutine
def update_checks(
    graph: Graph, messages: Messages, beliefs: Ints, sums: Ints, restarted: int, damping: int
) -> None:
    """Send each check's messages, scaled by 1 − damping/2¹⁶, and add them to `sums`.

    Flooding reads the last iteration's `beliefs`. Passing one array as both gives the layered
    schedule, in which each check sees what the checks before it sent.
    """
    starts, faults = graph.faults_of_check
    incoming, kept = messages.incoming, ~v.mask(restarted)
    layered = beliefs.ctypes.data == sums.ctypes.data
    for check in range(len(starts) - 1):
        first, stop = starts[check], starts[check + 1]
        members, edges = faults[first:stop], messages.edges[first:stop]
        sent, sent_second = v.load(messages.sent, 2 * check), v.load(messages.sent, 2 * check + 1)
        least = second = v.splat(graph.message_limit)
        sign = v.mask(messages.syndrome[check])
        for edge in range(len(members)):
            previous = replies.recall(edges, edge, sent, sent_second, kept)
            message = v.subtract_saturating(v.load(beliefs, members[edge]), previous)
            v.store(incoming, edge, message)
            size = v.absolute(message)  # unsigned, so that |−2¹⁵| counts as large
            second = v.minimum_unsigned(second, v.maximum_unsigned(least, size))
            least = v.minimum_unsigned(least, size)
            sign ^= message
        odd = v.less(sign, v.splat(0))
        send = negated(odd, least - v.multiply_high_unsigned(least, v.splat(damping)))
        send_second = negated(odd, second - v.multiply_high_unsigned(second, v.splat(damping)))
        v.store(messages.sent, 2 * check, send)
        v.store(messages.sent, 2 * check + 1, send_second)
        summary = (least, send, send_second)
        if layered:
            for edge in range(len(members)):
                message = v.load(incoming, edge)
                reply = _reply(message, summary, edges, edge)
                v.store(sums, members[edge], v.add_saturating(message, reply))
        else:
            for edge in range(len(members)):
                fault = members[edge]
                reply = _reply(v.load(incoming, edge), summary, edges, edge)
                v.store(sums, fault, v.add_saturating(v.load(sums, fault), reply))


@subroutine
def decide(graph: Graph, messages: Messages, beliefs: Ints) -> tuple[int, int]:
    """List the faults with posterior ≤ 0. Returns their number, and the unconverged lanes."""
    count = np.uint64(0)
    for fault in range(len(graph.priors)):
        lanes = v.lanes_of(v.less(v.load(beliefs, fault), v.splat(1)))
        messages.flipped[count], messages.flipped_lanes[count] = fault, lanes
        count += np.uint64(lanes != 0)
    parity = messages.parity
    for check in range(len(parity)):
        parity[check] = messages.syndrome[check]
    starts, checks = graph.checks_of_fault
    for entry in range(count):
        fault, lanes = messages.flipped[entry], messages.flipped_lanes[entry]
        for edge in range(starts[fault], starts[fault + 1]):
            parity[checks[edge]] ^= lanes
    unconverged = 0
    for check in range(len(parity)):
        unconverged |= parity[check]
    return int(signed(count)), unconverged


@subroutine
def believed(messages: Messages, flipped: int, lane: int, solution: Ints) -> int:
    """Of the faults that `decide` listed, copy out one lane's. Returns their number."""
    size = np.uint64(0)
    for entry in range(flipped):
        solution[size] = messages.flipped[entry]
        size += np.uint64(messages.flipped_lanes[entry] >> lane & 1)
    return int(signed(size))
