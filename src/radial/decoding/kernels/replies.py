"""How the checks' last messages are stored, which is all that differs between CPUs.

A check's messages take only two values, and their negatives. With mask registers, an edge costs
nothing to store as two masks that choose between them, and a window then fits the L2 cache.
Without them, expanding a mask costs more than loading the whole message.
"""

import numpy as np

from radial.base.jit import subroutine
from radial.base.types import Ints
from radial.simd import vector as v
from radial.simd.intrinsics import MASK_REGISTERS, aligned_zeros
from radial.simd.vector import LANES, Vector


def allocate(edges: int) -> Ints:
    if MASK_REGISTERS:
        return np.zeros((edges, 2), np.uint32)
    return aligned_zeros((edges, LANES), np.int16)


@subroutine
def negated(where: Vector, value: Vector) -> Vector:
    return v.select(where, v.splat(0) - value, value)


@subroutine
def record(edges: Ints, edge: int, reply: Vector, is_second: Vector, negative: Vector) -> None:
    if MASK_REGISTERS:
        edges[edge, 0], edges[edge, 1] = v.lanes_of(is_second), v.lanes_of(negative)
    else:
        v.store(edges, edge, reply)


@subroutine
def recall(edges: Ints, edge: int, first: Vector, second: Vector, kept: Vector) -> Vector:
    """The reply that was recorded, given the check's two values; 0 outside the mask `kept`."""
    if MASK_REGISTERS:
        first, second = v.opaque(first & kept), v.opaque(second & kept)  # once for each check
        return negated(v.mask(edges[edge, 1]), v.select(v.mask(edges[edge, 0]), second, first))
    return v.load(edges, edge) & kept


@subroutine
def copy_lanes(target: Ints, edges: Ints, lanes: int) -> None:
    for edge in range(len(edges)):
        if MASK_REGISTERS:
            for half in range(2):
                target[edge, half] ^= (target[edge, half] ^ edges[edge, half]) & lanes
        else:
            v.store(
                target, edge, v.select(v.mask(lanes), v.load(edges, edge), v.load(target, edge))
            )


@subroutine
def differing_lanes(some: Ints, others: Ints) -> int:
    lanes, bits = 0, v.splat(0)
    for edge in range(len(some)):
        if MASK_REGISTERS:
            lanes |= (some[edge, 0] ^ others[edge, 0]) | (some[edge, 1] ^ others[edge, 1])
        else:
            bits |= v.load(some, edge) ^ v.load(others, edge)
    return int(lanes | v.lanes_of(~v.equal(bits, v.splat(0))))
