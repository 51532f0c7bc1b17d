"""Other gate orders of the same depth, for the ancillas of one type in a staggered schedule."""

from collections.abc import Sequence

import numpy as np

from radial.base.types import Ints
from radial.circuits.colouring import colour_edges
from radial.circuits.schedule import IDLE
from radial.codes.css import orbits_of


def _quotient(
    gates: Ints, qubits: int, symmetries: Sequence[Ints]
) -> tuple[Ints, tuple[Ints, Ints]]:
    """The orbit of each gate, and those of its check and of its qubit.

    If an orbit of gates would use a qubit or an ancilla twice, no symmetry is used.
    """
    checks, steps = np.nonzero(gates != IDLE)
    targets = gates[checks, steps]
    supports = [tuple(sorted(row[row != IDLE].tolist())) for row in gates]
    check_of = {support: check for check, support in enumerate(supports)}
    gate_of = {pair: gate for gate, pair in enumerate(zip(checks, targets, strict=True))}
    on_qubits, on_checks, on_gates = [], [], []
    for image in symmetries if gate_of else []:
        moved = np.array([check_of.get(tuple(sorted(image[list(s)])), -1) for s in supports])
        if len(check_of) == len(supports) and moved.min() >= 0:
            on_qubits.append(image)
            on_checks.append(moved)
            on_gates.append(np.array([gate_of[moved[c], image[q]] for c, q in gate_of]))
    orbits = orbits_of(len(gate_of), on_gates)
    if any(np.unique([orbits, ends], axis=1).shape[1] < len(orbits) for ends in (checks, targets)):
        return _quotient(gates, qubits, [])
    return orbits, (orbits_of(len(gates), on_checks)[checks], orbits_of(qubits, on_qubits)[targets])


def gate_orbits(gates: Ints, qubits: int, symmetries: Sequence[Ints]) -> Ints:
    return _quotient(gates, qubits, symmetries)[0]


class Reordering:
    """Orders are edge colourings of each part of the Tanner graph.

    Gates that a symmetry of the code maps onto each other share a step. That shrinks the space,
    and keeps the symmetry that makes each order quick to judge.
    """

    def __init__(self, gates: Ints, qubits: int, symmetries: Sequence[Ints]) -> None:
        self._shape = gates.shape
        self._checks, steps = np.nonzero(gates != IDLE)
        self._qubits = gates[self._checks, steps]
        right = self._qubits >= qubits // 2
        cut = steps[~right].max(initial=-1) + 1
        self._offsets = cut * right if (steps[right] >= cut).all() else 0 * right
        self._orbit, ends = _quotient(gates, qubits, symmetries)
        parts = np.unique([self._orbit, self._offsets], axis=1)
        if parts.shape[1] > self._orbit.max() + 1:  # an orbit lies in both parts
            self._orbit, ends = _quotient(gates, qubits, [])
        first = np.unique(self._orbit, return_index=True)[1]
        # A check is a different vertex in each part.
        self._edges = np.column_stack([2 * ends[0] + (self._offsets > 0), ends[1]])[first]

    def _colour(self, start: list[int | None], rng: np.random.Generator) -> list[int]:
        colours = np.zeros(len(self._edges), np.int64)
        for part in (0, 1):
            members = np.flatnonzero(self._edges[:, 0] % 2 == part)
            kept = [start[edge] for edge in members]
            colours[members] = colour_edges(self._edges[members].tolist(), start=kept, rng=rng)
        return list(colours.tolist())

    def random(self, rng: np.random.Generator) -> list[int]:
        return self._colour([None] * len(self._edges), rng)

    def changed_near(self, colours: list[int], ancilla: int, rng: np.random.Generator) -> list[int]:
        """Recolour the gates on the qubits of one part of this ancilla's check."""
        gate = rng.choice(np.flatnonzero(self._checks == ancilla))
        vertex = self._edges[self._orbit[gate], 0]
        near = np.isin(self._edges[:, 1], self._edges[self._edges[:, 0] == vertex, 1])
        return self._colour([None if n else c for n, c in zip(near, colours, strict=True)], rng)

    def gates(self, colours: list[int]) -> Ints:
        gates = np.full(self._shape, IDLE)
        gates[self._checks, self._offsets + np.array(colours)[self._orbit]] = self._qubits
        return gates
