"""Other gate orders of the same depth, for the ancillas of one type in a staggered schedule."""

from collections.abc import Sequence

import numpy as np

from radial.base.arrays import Ints
from radial.base.orbits import orbits_of
from radial.circuits.colouring import colour_edges
from radial.circuits.schedule import IDLE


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
        self._orbit, ends = self._quotient(gates, qubits, symmetries)
        if not self._acts_freely():
            self._orbit, ends = self._quotient(gates, qubits, [])
        first = np.unique(self._orbit, return_index=True)[1]
        # A check is a different vertex in each part.
        self._edges = np.column_stack([2 * ends[0] + (self._offsets > 0), ends[1]])[first]

    def _quotient(
        self, gates: Ints, qubits: int, symmetries: Sequence[Ints]
    ) -> tuple[Ints, tuple[Ints, Ints]]:
        """The orbit of each gate, and those of its check and of its qubit."""
        supports = [tuple(sorted(row[row != IDLE].tolist())) for row in gates]
        check_of = {support: check for check, support in enumerate(supports)}
        gate_of = {
            pair: gate for gate, pair in enumerate(zip(self._checks, self._qubits, strict=True))
        }
        on_qubits, on_checks, on_gates = [], [], []
        for image in symmetries:
            moved = np.array([check_of.get(tuple(sorted(image[list(s)])), -1) for s in supports])
            if len(check_of) == len(supports) and moved.min() >= 0:
                on_qubits.append(image)
                on_checks.append(moved)
                on_gates.append(np.array([gate_of[moved[c], image[q]] for c, q in gate_of]))
        return orbits_of(len(gate_of), on_gates), (
            orbits_of(len(gates), on_checks)[self._checks],
            orbits_of(qubits, on_qubits)[self._qubits],
        )

    def _acts_freely(self) -> bool:
        """No orbit of gates may use a qubit or an ancilla twice, or lie in both parts."""

        def pairs(values: Ints) -> int:
            return len(np.unique([self._orbit, values], axis=1).T)

        distinct = pairs(self._checks) == pairs(self._qubits) == len(self._orbit)
        return distinct and pairs(self._offsets) == int(self._orbit.max()) + 1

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
