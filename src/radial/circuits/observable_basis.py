"""Keeping only the detectors of the observables' basis, in a circuit that declares both."""

import numpy as np
import scipy.sparse
import stim
from scipy.sparse.csgraph import connected_components

from radial.circuits.stim_files import error_model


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
