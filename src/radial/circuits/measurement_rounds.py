"""The round of each detector of any stim circuit, from its layers of measurements."""

import numpy as np
import stim

from radial.base.errors import InputError


def measurement_rounds(circuit: stim.Circuit) -> list[int]:
    """The round of each detector: that of its last measurement.

    A round of measurements ends before a qubit is measured again, or before a detector that
    builds on an ancilla's result with which another detector of this round ended. An ancilla is a
    qubit that was measured before, or whose result is a detector by itself.
    """
    measured: list[str] = []
    detectors: list[list[int]] = []
    for instruction in circuit.flattened():
        if instruction.name == "DETECTOR":
            results = [len(measured) + target.value for target in instruction.targets_copy()]
            if min(results, default=0) < 0:
                raise InputError("a detector refers to a measurement before the first one")
            detectors.append(sorted(results))
        elif instruction.num_measurements:
            # Heralds and padding report on no qubit, so each gets a name of its own.
            real = instruction.name != "MPAD" and not instruction.name.startswith("HERALDED")
            for group in instruction.target_groups():
                name = sorted((target.value, target.pauli_type) for target in group)
                measured.append(str(name if real else len(measured)))
    builds_on: dict[int, set[int]] = {}
    for results in filter(None, detectors):
        builds_on.setdefault(results[-1], set()).update(results[:-1])
    alone = {results[0] for results in detectors if len(results) == 1}
    first_result = {qubits: index for index, qubits in reversed(list(enumerate(measured)))}
    rounds, current = [], 0
    seen: set[str] = set()
    ended: set[int] = set()
    for index, qubits in enumerate(measured):
        if qubits in seen or not ended.isdisjoint(builds_on.get(index, ())):
            current, seen, ended = current + 1, set(), set()
        rounds.append(current)
        seen.add(qubits)
        if index in alone or (index in builds_on and first_result[qubits] < index):
            ended.add(index)
    last = [rounds[results[-1]] if results else 0 for results in detectors]
    ranks: list[int] = np.unique(last, return_inverse=True)[1].tolist()
    return ranks
