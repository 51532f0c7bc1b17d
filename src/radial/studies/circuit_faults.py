"""The faults of a short memory circuit, exactly as stim's error model lists them."""

from collections.abc import Sequence

import numpy as np
import stim

from radial.circuits.memory import memory_text
from radial.circuits.noise import Noise
from radial.circuits.schedule import Schedule
from radial.codes.css import CssCode
from radial.distance.problem import Problem

Effect = tuple[int, ...]  # the detectors that flip, then the observables, numbered on from those


class CircuitFaults:
    """Unlike a decoder's faults, these include the ones that no detector sees."""

    def __init__(self, code: CssCode, schedule: Schedule, basis: str, cycles: int) -> None:
        circuit = stim.Circuit(memory_text(code, schedule, Noise.uniform(1e-3), cycles, basis))
        self.detectors, self._observables = circuit.num_detectors, circuit.num_observables
        self._per_round = self.detectors // (cycles + 1)
        self.effects: set[Effect] = {
            tuple(
                t.val + self.detectors * t.is_logical_observable_id() for t in part.targets_copy()
            )
            for part in circuit.detector_error_model(flatten_loops=True)
            if part.type == "error"
        }

    @property
    def reach(self) -> int:
        """The most rounds that lie between the first and the last detector of one fault."""
        seen = ([i // self._per_round for i in e if i < self.detectors] for e in self.effects)
        return max((rounds[-1] - rounds[0] for rounds in seen if rounds), default=0)

    def problem(self, effects: Sequence[Effect]) -> Problem:
        """The lightest failure among these faults."""
        matrix = np.zeros((self.detectors + self._observables, len(effects)), np.uint8)
        for column, effect in enumerate(effects):
            matrix[list(effect), column] = 1
        return Problem(matrix[: self.detectors], matrix[self.detectors :])

    def verified(self, witness: Sequence[Effect]) -> list[str]:
        """The faults in stim's words, once they are known to be its own and to fail unseen."""
        flipped = np.flatnonzero(np.bincount([i for effect in witness for i in effect]) % 2)
        if not self.effects.issuperset(witness) or min(flipped, default=-1) < self.detectors:
            raise RuntimeError(f"the search returned {witness}, which is no failure of the circuit")
        return [
            " ".join(f"D{i}" if i < self.detectors else f"L{i - self.detectors}" for i in effect)
            for effect in witness
        ]
