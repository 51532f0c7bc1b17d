"""Schedules in which every qubit meets all its Z ancillas and then all its X ancillas.

The qubits are cut into a left and a right part. X ancillas work on the left while Z ancillas
work on the right, so any collision-free order inside each part is valid.
"""

from collections.abc import Sequence

import numpy as np

from radial.base.types import Bits, Ints
from radial.circuits.colouring import colour_edges
from radial.circuits.schedule import IDLE, Schedule
from radial.codes.css import CssCode
from radial.codes.radial import RadialCode


def paper_schedule(code: RadialCode) -> Schedule:
    """The schedule of arXiv:2406.14445, section V A, with a period of 2r + 2 ticks."""
    r = code.r
    rings = 2 * r * r
    own_code, ring = np.divmod(np.arange(r * r * code.s)[:, None] // code.s, r)
    next_ring, next_code = (ring + np.arange(r)) % r, (own_code + np.arange(r)) % r
    along_code, across_codes = own_code * r + next_ring, next_code * r + ring

    def gates(checks: Bits, in_z_codes: Ints, in_x_codes: Ints) -> Ints:
        visited = np.hstack([in_z_codes, r * r + in_x_codes])
        spoke = checks.reshape(len(checks), rings, code.s).argmax(axis=2)
        qubits: Ints = visited * code.s + np.take_along_axis(spoke, visited, axis=1)
        return qubits

    schedule = Schedule(
        z_gates=gates(code.hz, along_code, across_codes),
        x_gates=gates(code.hx, across_codes, along_code),
        x_delay=r,
        period=2 * r + 2,
    )
    schedule.verify(code)
    return schedule


def _coloured_part(checks: Bits, first: int, stop: int) -> Ints:
    edges = np.argwhere(checks[:, first:stop])
    steps = np.array(colour_edges(edges.tolist()), np.int64)
    gates = np.full((len(checks), steps.max(initial=-1) + 1), IDLE)
    gates[edges[:, 0], steps] = first + edges[:, 1]
    return gates


def _stagger(z_parts: Sequence[Ints], x_parts: Sequence[Ints]) -> Schedule:
    z_left, z_right = (part.shape[1] for part in z_parts)
    x_left, x_right = (part.shape[1] for part in x_parts)
    x_delay = max(z_left, z_left + z_right - x_left)
    period = max(
        z_left + z_right + 2,
        x_left + x_right + 2,
        x_delay + max(x_left, 1),
        x_delay + x_left + x_right - z_left,
    )
    return Schedule(np.hstack(z_parts), np.hstack(x_parts), x_delay, period)


def colouring_schedule(code: CssCode) -> Schedule:
    """A schedule for any CSS code, from edge colourings of its Tanner graphs.

    The qubits are cut in the middle if that shortens the cycle, as it does for two-block codes.
    """
    options = [
        _stagger(
            *(
                [_coloured_part(checks, 0, cut), _coloured_part(checks, cut, code.n)]
                for checks in (code.hz, code.hx)
            )
        )
        for cut in (code.n // 2, code.n)
    ]
    shortest = min(options, key=lambda schedule: schedule.period)
    shortest.verify(code)
    return shortest
