"""Stim circuits from elsewhere: reading them, and finding their rounds and their basis."""

from pathlib import Path

import numpy as np
import scipy.sparse
import stim
from scipy.sparse.csgraph import connected_components

from radial.base import limits
from radial.base.errors import InputError
from radial.base.text import read_text


def _expanded_size(circuit: stim.Circuit) -> int:
    return sum(
        part.repeat_count * max(1, _expanded_size(part.body_copy()))
        if isinstance(part, stim.CircuitRepeatBlock)
        else 1
        for part in circuit
    )


def read_circuit(path: Path) -> str:
    """The text of a stim file that has detectors and observables and is within the limits."""
    text = read_text(path)
    depth = 0
    for line in text.split("\n"):
        code = line.partition("#")[0]
        if (depth := depth + code.count("{") - code.count("}")) > limits.MAX_NESTING:
            raise InputError(f"{path}: nesting is over the limit of {limits.MAX_NESTING} levels")
    try:
        circuit = stim.Circuit(text)
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}: not a stim circuit: {str(error).splitlines()[0]}") from None
    for what, size, least, most in (
        ("instructions", _expanded_size(circuit), 0, limits.MAX_FAULTS),
        ("qubits", circuit.num_qubits, 0, limits.MAX_QUBITS + 2 * limits.MAX_CHECKS),
        ("detectors", circuit.num_detectors, 1, limits.MAX_DETECTORS),
        ("observables", circuit.num_observables, 1, limits.MAX_OBSERVABLES),
    ):
        if size < least:
            raise InputError(f"{path}: the circuit declares no {what}, so nothing can be decoded")
        if size > most:
            raise InputError(f"{path}: {size:,} {what} is over the limit of {most:,}")
    return text


def error_model(circuit: stim.Circuit, *, decompose: bool = False) -> stim.DetectorErrorModel:
    try:
        return circuit.detector_error_model(
            decompose_errors=decompose, approximate_disjoint_errors=True
        )
    except (ValueError, IndexError) as error:
        raise InputError(f"stim cannot analyse the circuit: {str(error).splitlines()[0]}") from None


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


def keep_observable_basis(circuit: stim.Circuit) -> stim.Circuit:
    """Drop the detectors that only Y errors, or correlated ones, link to the observables.

    With every channel replaced by independent X and Z flips, the detectors of a CSS circuit
    fall into two unconnected halves. The half that reaches no observable goes.
    """
    flat, probe = circuit.flattened(), stim.Circuit()
    for instruction in flat:
        gate = stim.gate_data(instruction.name)
        if gate.is_noisy_gate and not gate.produces_measurements:
            qubits = [target.value for target in instruction.targets_copy()]
            probe.append("X_ERROR", qubits, 0.01)
            probe.append("Z_ERROR", qubits, 0.01)
        else:
            probe.append(instruction)
    detectors, links = circuit.num_detectors, [(0, 0)]
    for fault in error_model(probe).flattened():
        if fault.type == "error":
            nodes = [
                t.val if t.is_relative_detector_id() else detectors for t in fault.targets_copy()
            ]
            links += [(nodes[0], node) for node in nodes[1:]]
    shape = (detectors + 1, detectors + 1)  # the last node stands for all observables
    graph = scipy.sparse.coo_array((np.ones(len(links)), np.transpose(links)), shape=shape)
    component = connected_components(graph, directed=False)[1]
    wanted = iter(component == component[detectors])
    kept = stim.Circuit()
    for instruction in flat:
        if instruction.name != "DETECTOR" or next(wanted):
            kept.append(instruction)
    return kept
