"""One iteration of min-sum on 32 shots at once, one in each 16-bit lane.

A check's outgoing messages take only two magnitudes, so they are stored as those two vectors
plus two masks for each edge. That keeps a whole window in the processor's L2 cache.
"""

from typing import NamedTuple

import numpy as np

from radial.base.arrays import Ints
from radial.base.jit import subroutine
from radial.decoding.graph import Graph
from radial.simd import vector as v
from radial.simd.memory import aligned_zeros
from radial.simd.vector import LANES, Vector

GAMMA_ONE = 1 << 14  # memory strengths are fixed-point numbers in (−2, 2)


class Messages(NamedTuple):
    syndrome: Ints  # for each check, the lanes in which it fired
    magnitudes: Ints  # for each check, its least and second least incoming magnitude
    edge_masks: Ints  # for each edge: lanes sent the second least, lanes sent a negative message
    incoming: Ints  # scratch for one check
    parity: Ints  # scratch: for each check, the lanes in which it is unsatisfied
    flipped: Ints  # the faults that some lane believes in…
    flipped_lanes: Ints  # …and those lanes


def allocate_messages(graph: Graph) -> Messages:
    starts = graph.faults_of_check.starts
    checks, faults = len(starts) - 1, len(graph.priors)
    return Messages(
        syndrome=np.zeros(checks, np.uint32),
        magnitudes=aligned_zeros((2 * checks, LANES), np.int16),
        edge_masks=np.zeros(2 * int(starts[-1]), np.uint32),
        incoming=aligned_zeros((int(np.diff(starts).max()), LANES), np.int16),
        parity=np.zeros(checks, np.uint32),
        flipped=np.zeros(faults + 1, np.uint32),
        flipped_lanes=np.zeros(faults + 1, np.uint32),
    )


@subroutine
def start_plain(graph: Graph, beliefs: Ints, sums: Ints, fresh: int) -> None:
    """Begin an iteration: `sums` restart from the priors, as do `beliefs` in fresh lanes."""
    for fault in range(len(graph.priors)):
        prior = v.splat(graph.priors[fault])
        v.store(sums, fault, prior)
        if fresh:
            v.store(beliefs, fault, v.select(fresh, prior, v.load(beliefs, fault)))


@subroutine
def _draw(fault: int, leg_keys: Vector) -> Vector:
    """A hash of (leg, fault), uniform in [0, 2¹⁵). It needs no table and no other lane."""
    mixed = (v.splat(fault * 40503 + (fault >> 16)) ^ leg_keys) * v.splat(0x2D95)
    mixed = (mixed ^ v.shift_right(mixed, 7)) * (leg_keys | v.splat(1))
    return v.shift_right(mixed, 1)


@subroutine
def start_with_memory(
    graph: Graph, beliefs: Ints, sums: Ints, legs: Ints, fresh: int, restarted: int, layered: bool
) -> None:
    """Begin an iteration of Relay-BP: the prior λ becomes λ + γ(M − λ), M the last posterior.

    The rows of `legs` hold each lane's hash key, least γ, and the width of γ's range.
    """
    keys, least, width = v.load(legs, 0), v.load(legs, 1), v.load(legs, 2)
    for fault in range(len(graph.priors)):
        prior = v.splat(graph.priors[fault])
        posterior = v.select(fresh, prior, v.load(beliefs, fault))
        spread = v.multiply_high(_draw(fault, keys), width)
        gamma = least + spread + spread
        pull = v.multiply_high(v.subtract_saturating(posterior, prior), gamma)
        pull = v.add_saturating(pull, pull)
        bias = v.add_saturating(prior, v.add_saturating(pull, pull))
        if layered:  # beliefs are updated in place, and `sums` remembers the bias inside them
            moved = v.add_saturating(posterior, v.subtract_saturating(bias, v.load(sums, fault)))
            v.store(beliefs, fault, v.select(restarted, bias, moved))
        else:
            v.store(beliefs, fault, v.select(restarted, prior, posterior))
        v.store(sums, fault, bias)


@subroutine
def _reply(message: Vector, summary: tuple[Vector, ...], masks: Ints, edge: int) -> Vector:
    """The least magnitude, and the product of the signs, of a check's other messages."""
    least, sign, send, send_second = summary
    is_least = v.equal(v.absolute(message), least)
    negative = v.less(message ^ sign, v.splat(0))
    masks[2 * edge], masks[2 * edge + 1] = is_least, negative
    reply = v.select(is_least, send_second, send)
    return v.select(negative, v.splat(0) - reply, reply)


@subroutine
def update_checks(
    graph: Graph, messages: Messages, beliefs: Ints, sums: Ints, restarted: int, damping: int
) -> None:
    """Send each check's messages, scaled by 1 − damping/2¹⁶, and add them to `sums`.

    Flooding reads the last iteration's `beliefs`. Passing one array as both gives the layered
    schedule, in which each check sees what the checks before it sent.
    """
    starts, faults = graph.faults_of_check
    incoming = messages.incoming
    layered = beliefs.ctypes.data == sums.ctypes.data
    zero = v.splat(0)
    for check in range(len(starts) - 1):
        first, stop = starts[check], starts[check + 1]
        members, masks = faults[first:stop], messages.edge_masks[2 * first : 2 * stop]
        sent = v.select(restarted, zero, v.load(messages.magnitudes, 2 * check))
        sent_second = v.select(restarted, zero, v.load(messages.magnitudes, 2 * check + 1))
        least = second = v.splat(graph.message_limit)
        sign = v.select(messages.syndrome[check], v.splat(-1), zero)
        for edge in range(len(members)):
            previous = v.select(masks[2 * edge], sent_second, sent)
            previous = v.select(masks[2 * edge + 1], zero - previous, previous)
            message = v.subtract_saturating(v.load(beliefs, members[edge]), previous)
            v.store(incoming, edge, message)
            size = v.absolute(message)
            second = v.minimum(second, v.maximum(least, size))
            least = v.minimum(least, size)
            sign ^= message
        send = least - v.multiply_high(least, v.splat(damping))
        send_second = second - v.multiply_high(second, v.splat(damping))
        v.store(messages.magnitudes, 2 * check, send)
        v.store(messages.magnitudes, 2 * check + 1, send_second)
        summary = (least, sign, send, send_second)
        if layered:
            for edge in range(len(members)):
                message = v.load(incoming, edge)
                reply = _reply(message, summary, masks, edge)
                v.store(sums, members[edge], v.add_saturating(message, reply))
        else:
            for edge in range(len(members)):
                reply = _reply(v.load(incoming, edge), summary, masks, edge)
                v.store(sums, members[edge], v.add_saturating(v.load(sums, members[edge]), reply))


@subroutine
def decide(graph: Graph, messages: Messages, beliefs: Ints) -> tuple[int, int]:
    """List the faults with posterior ≤ 0. Returns their number, and the unconverged lanes."""
    count = np.uint64(0)
    for fault in range(len(graph.priors)):
        lanes = v.less(v.load(beliefs, fault), v.splat(1))
        messages.flipped[count], messages.flipped_lanes[count] = fault, lanes
        count += np.uint64(lanes != 0)
    parity = messages.parity
    for check in range(len(parity)):
        parity[check] = messages.syndrome[check]
    starts, checks = graph.checks_of_fault
    for entry in range(count):
        fault = messages.flipped[entry]
        for edge in range(starts[fault], starts[fault + 1]):
            parity[checks[edge]] ^= messages.flipped_lanes[entry]
    unconverged = 0
    for check in range(len(parity)):
        unconverged |= parity[check]
    return int(v.signed(count)), unconverged
