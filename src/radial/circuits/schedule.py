"""Syndrome-extraction schedules as data: which qubit each ancilla meets at which tick."""

from dataclasses import dataclass

import numpy as np

from radial.base.errors import InputError
from radial.base.types import Bits, Ints
from radial.codes.css import CssCode

IDLE = -1


@dataclass(frozen=True, eq=False)
class Schedule:
    """One cycle of stabiliser measurement, with one ancilla for each check.

    A Z ancilla is reset at tick 0, meets qubit `z_gates[check, j]` at tick 1 + j, and is
    measured on the tick after the last step. An X ancilla does the same, `x_delay` ticks later.
    The next cycle starts after `period` ticks, so cycles may overlap. −1 means no gate.
    """

    z_gates: Ints
    x_gates: Ints
    x_delay: int
    period: int

    def gates(self, basis: str) -> Ints:
        return self.z_gates if basis == "Z" else self.x_gates

    def reset_tick(self, basis: str) -> int:
        return 0 if basis == "Z" else self.x_delay

    def measure_tick(self, basis: str) -> int:
        return self.reset_tick(basis) + int(self.gates(basis).shape[1]) + 1

    def verify(self, code: CssCode) -> None:
        """Raise unless the schedule has no collision and measures the code's stabilisers."""
        if not 0 <= self.x_delay < self.period:
            raise InputError(f"x_delay must be from 0 to period − 1, not {self.x_delay}")
        for basis, checks in (("Z", code.hz), ("X", code.hx)):
            self._verify_supports(basis, checks)
        meetings: list[list[tuple[str, int, int]]] = [[] for _ in range(code.n)]
        for basis in "ZX":
            for check, step in np.argwhere(self.gates(basis) != IDLE).tolist():
                tick = self.reset_tick(basis) + 1 + step
                meetings[self.gates(basis)[check, step]].append((basis, check, tick))
        for qubit, met in enumerate(meetings):
            if len({tick % self.period for _, _, tick in met}) < len(met):
                raise InputError(f"collision: qubit {qubit} meets two ancillas in the same tick")
        self._verify_order(meetings)

    def _verify_supports(self, basis: str, checks: Bits) -> None:
        gates = self.gates(basis)
        if len(gates) != len(checks):
            raise InputError(
                f"the schedule has {len(gates)} {basis} ancillas for {len(checks)} {basis} checks; "
                "it belongs to another code"
            )
        if gates.shape[1] + 2 > self.period:
            raise InputError(f"period {self.period} is too short for {gates.shape[1]} gate steps")
        for check, (met, row) in enumerate(zip(gates, checks, strict=True)):
            if sorted(met[met != IDLE]) != np.flatnonzero(row).tolist():
                raise InputError(
                    f"{basis} ancilla {check} meets qubits {met[met != IDLE].tolist()}, but its "
                    f"check is on {np.flatnonzero(row).tolist()}"
                )

    def _verify_order(self, meetings: list[list[tuple[str, int, int]]]) -> None:
        """Two ancillas disturb each other unless X goes first on an even number of qubits."""
        odd: set[tuple[int, int, int]] = set()
        for met in meetings:
            x_side = [(check, tick) for basis, check, tick in met if basis == "X"]
            z_side = [(check, tick) for basis, check, tick in met if basis == "Z"]
            odd ^= {
                (x_check, z_check, cycles_later)
                for x_check, x_tick in x_side
                for z_check, z_tick in z_side
                for cycles_later in (0, 1)
                if x_tick < z_tick + cycles_later * self.period
            }
        if odd:
            x_check, z_check, _ = min(odd)
            raise InputError(
                f"X ancilla {x_check} and Z ancilla {z_check} reach their shared qubits in an "
                "order that entangles them, so neither measures its stabiliser; reorder their gates"
            )
