"""Other schedules of the same period, in which X and Z gates may alternate on a qubit.

The two orders then depend on each other, through the conditions of `Schedule.verify`. So a move
frees a few neighbouring gates of both types, and places them again by random backtracking.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from radial.base.types import Ints
from radial.circuits.reordering import gate_orbits
from radial.circuits.schedule import IDLE, Schedule

_MOST_FREED = 16
_MOST_PLACEMENTS = 5000  # tried in one move

Meetings = tuple[tuple[int, int], ...]  # an X and a Z ancilla's gates on each qubit that they share


class Interleaving:
    """A "gate" here is an orbit of gates under the code's symmetries, which all share a step."""

    def __init__(self, usual: Schedule, qubits: int, symmetries: Sequence[Ints]) -> None:
        self._usual, self._gate_of = usual, {}
        on_qubit: dict[int, list[tuple[str, int, int]]] = defaultdict(list)
        self._basis: list[str] = []
        for basis in "ZX":
            table, first = usual.gates(basis), len(self._basis)
            ancillas, steps = np.nonzero(table != IDLE)
            orbits = first + gate_orbits(table, qubits, symmetries)
            self._basis += [basis] * len(set(orbits))
            gates = np.column_stack([ancillas, table[ancillas, steps], orbits])
            for ancilla, qubit, gate in gates.tolist():
                self._gate_of[basis, ancilla, qubit] = gate
                on_qubit[qubit].append((basis, ancilla, gate))
        on_ancilla, shared = defaultdict(list), defaultdict(list)
        for (basis, ancilla, _), gate in self._gate_of.items():
            on_ancilla[basis, ancilla].append(gate)
        self._apart: list[set[int]] = [set() for _ in self._basis]  # may not share a tick
        for group in [*on_ancilla.values(), *([g for *_, g in met] for met in on_qubit.values())]:
            for one, other in itertools.permutations(group, 2):
                self._apart[one].add(other)
        for met in on_qubit.values():
            for (x_basis, x, x_gate), (z_basis, z, z_gate) in itertools.product(met, met):
                if (x_basis, z_basis) == ("X", "Z"):
                    shared[x, z].append((x_gate, z_gate))
        self._meetings: list[set[Meetings]] = [set() for _ in self._basis]
        for pairs in shared.values():
            for gate in itertools.chain(*pairs):
                self._meetings[gate].add(tuple(sorted(pairs)))

    def _ticks(self, schedule: Schedule) -> dict[int, int]:
        return {
            self._gate_of[
                basis, ancilla, schedule.gates(basis)[ancilla, step]
            ]: schedule.reset_tick(basis) + step
            for basis in "ZX"
            for ancilla, step in np.argwhere(schedule.gates(basis) != IDLE).tolist()
        }

    def _fits(self, ticks: dict[int, int], gate: int) -> bool:
        period = self._usual.period
        if any((ticks[gate] - ticks[g]) % period == 0 for g in self._apart[gate] if g in ticks):
            return False
        return not any(
            sum(ticks[x] < ticks[z] + later for x, z in pairs) % 2
            for pairs in self._meetings[gate]
            if all(x in ticks and z in ticks for x, z in pairs)
            for later in (0, period)
        )

    def moved(self, schedule: Schedule, rng: np.random.Generator) -> Schedule | None:
        """None if no placement turns up. The X ancillas' delay changes only if all gates may."""
        if not self._basis:
            return None
        freed = [int(rng.integers(len(self._basis)))]
        for gate in freed:
            near = rng.permutation(sorted(self._apart[gate].difference(freed))).tolist()
            freed += near[: _MOST_FREED - len(freed)]
        ticks = {gate: tick for gate, tick in self._ticks(schedule).items() if gate not in freed}
        delay = schedule.x_delay if ticks else int(rng.integers(self._usual.x_delay + 1))
        attempts = iter(range(_MOST_PLACEMENTS))

        def place(gates: list[int]) -> bool:
            if not gates:
                return True
            basis = self._basis[gates[0]]
            steps = rng.permutation(schedule.gates(basis).shape[1]).tolist()
            for step, _ in zip(steps, attempts, strict=False):
                ticks[gates[0]] = step + delay * (basis == "X")
                if self._fits(ticks, gates[0]) and place(gates[1:]):
                    return True
                del ticks[gates[0]]
            return False

        if not place(freed):
            return None
        tables = {basis: np.full(schedule.gates(basis).shape, IDLE) for basis in "ZX"}
        for (basis, ancilla, qubit), gate in self._gate_of.items():
            tables[basis][ancilla, ticks[gate] - delay * (basis == "X")] = qubit
        return replace(schedule, z_gates=tables["Z"], x_gates=tables["X"], x_delay=delay)
