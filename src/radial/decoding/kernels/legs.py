"""Relay-BP's memory: min-sum is run in legs, each with its own random strengths γ."""

from typing import NamedTuple

import numpy as np

from radial.base.jit import subroutine
from radial.base.types import Ints
from radial.decoding.kernels.min_sum import damping_of, vectors
from radial.decoding.tunings import Memory
from radial.simd import vector as v
from radial.simd.vector import LANES, Vector

GAMMA_ONE = 1 << 14  # memory strengths are fixed-point numbers in (−2, 2)


class Legs(NamedTuple):
    """A `Memory` in fixed point, and the leg that each lane is in."""

    max_iterations: int
    damping: int
    first_gamma: int
    least_gamma: int
    gamma_width: int
    first_iterations: int
    leg_iterations: int
    easy_iterations: int
    seed: int
    number: Ints
    ends: Ints  # the iteration at which each lane's leg is given up
    draws: Ints  # three vectors: each lane's hash key, least γ, and the width of γ's range


def allocate_legs(memory: Memory, max_iterations: int) -> Legs:
    return Legs(
        max_iterations,
        damping=damping_of(memory.scaling),
        first_gamma=round(memory.first_gamma * GAMMA_ONE),
        least_gamma=round(memory.least_gamma * GAMMA_ONE),
        gamma_width=round((memory.most_gamma - memory.least_gamma) * GAMMA_ONE),
        first_iterations=memory.first_iterations,
        leg_iterations=memory.leg_iterations,
        easy_iterations=memory.easy_iterations,
        seed=memory.seed,
        number=np.zeros(LANES, np.int64),
        ends=np.zeros(LANES, np.int64),
        draws=vectors(3),
    )


@subroutine
def begin_legs(legs: Legs, iterations: Ints, fresh: int, restarted: int) -> None:
    """Move the restarted lanes on to their next leg, of which this sweep is the first iteration."""
    for lane in range(LANES):
        if restarted >> lane & 1:
            leg = legs.number[lane] = 0 if fresh >> lane & 1 else legs.number[lane] + 1
            length = legs.leg_iterations if leg else legs.first_iterations
            legs.ends[lane] = min(iterations[lane] - 1 + length, legs.max_iterations)
            key = (legs.seed * 0x632BE5AB + leg) * 0x9E3779B1 & 0xFFFFFFFF
            legs.draws[0, lane] = (key ^ key >> 15) * 0x2C1B3C6D >> 16
            legs.draws[1, lane] = legs.least_gamma if leg else legs.first_gamma
            legs.draws[2, lane] = legs.gamma_width if leg else 0


@subroutine
def draw(fault: int, keys: Vector) -> Vector:
    """A hash of (leg, fault), uniform in [0, 2¹⁵). It needs no table and no other lane."""
    mixed = (v.splat(fault * 40503 + (fault >> 16)) ^ keys) * v.splat(0x2D95)
    mixed = (mixed ^ v.shift_right(mixed, 7)) * (keys | v.splat(1))
    return v.shift_right(mixed, 1)


@subroutine
def remembered(
    prior: Vector, posterior: Vector, drawn: Vector, least: Vector, width: Vector
) -> Vector:
    """The prior λ as λ + γ(M − λ), where M is the last posterior."""
    spread = v.multiply_high(drawn, width)
    pull = v.multiply_high(v.subtract_saturating(posterior, prior), least + spread + spread)
    pull = v.add_saturating(pull, pull)
    return v.add_saturating(prior, v.add_saturating(pull, pull))
