"""Circuits of many kinds, and decoders that share no code with ours."""

import itertools

import numpy as np
import pymatching
import scipy.sparse
import stim
from ldpc import BpOsdDecoder

import radial
from radial.codes.products import hypergraph_product

HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]


def chain(length):
    return (np.eye(length - 1, length, dtype=int) + np.eye(length - 1, length, 1, int)).tolist()


def generated(kind, distance, rounds, p):
    places = "after_clifford_depolarization before_round_data_depolarization"
    places += " before_measure_flip_probability after_reset_flip_probability"
    noise = dict.fromkeys(places.split(), p)
    return stim.Circuit.generated(kind, distance=distance, rounds=rounds, **noise)


def product(first, second, p, cycles, noise="circuit"):
    code = hypergraph_product(first, second)
    return radial.memory_circuit(code, p=p, cycles=cycles, noise=noise)


def memory(name, p, cycles, noise="circuit", basis="Z"):
    code = radial.load_code(name)
    return radial.memory_circuit(code, p=p, cycles=cycles, noise=noise, basis=basis)


def surgery(distance, p):
    """Two planar codes whose ZZ is measured along a seam, under bit flips. Z checks only."""
    width = 2 * distance - 1  # columns of checks; the middle one is the seam
    seam, number = distance - 1, itertools.count()
    across = {place: next(number) for place in np.ndindex(distance, width + 1)}
    down = {place: next(number) for place in np.ndindex(distance - 1, width)}
    circuit, latest = stim.Circuit(), {}
    circuit.append("RX", [down[row, seam] for row in range(distance - 1)])
    for step, merged in enumerate([False] * 2 + [True] * distance + [False] * 2):
        circuit.append("X_ERROR", [*across.values(), *down.values()], p)
        for row, column in np.ndindex(distance, width):
            if column == seam and not merged:
                continue
            qubits = [across[row, column], across[row, column + 1]]
            qubits += [down[r, column] for r in (row - 1, row) if (r, column) in down]
            flip = p * (step < distance + 3)
            circuit += stim.Circuit(f"MPP({flip}) " + "*".join(f"Z{q}" for q in qubits))
            now = circuit.num_measurements
            if column == seam and step == 2:
                circuit.append("OBSERVABLE_INCLUDE", stim.target_rec(-1), 0)
            else:
                before = [latest[row, column] - now - 1] if step else []
                circuit.append("DETECTOR", map(stim.target_rec, [-1, *before]), (row, column, step))
            latest[row, column] = now
    return circuit


def colour_code(distance):
    """The triangular colour code, on the lattice that stim uses."""
    size = 3 * (distance - 1) // 2 + 1
    sites = [(x, y) for y in range(size) for x in range(size - y)]
    qubits = [site for site in sites if (site[0] - site[1]) % 3 != 1]
    steps = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)]
    checks = [
        [(qubit[0] - x, qubit[1] - y) in steps for qubit in qubits]
        for x, y in sites
        if (x, y) not in qubits
    ]
    return radial.CssCode(checks, checks)


def colour_capacity(distance, p):
    return radial.memory_circuit(colour_code(distance), p=p, cycles=1, noise="code-capacity")


def _matrices(circuit):
    errors = [e for e in circuit.detector_error_model().flattened() if e.type == "error"]
    effects = np.zeros((circuit.num_detectors + circuit.num_observables, len(errors)), np.uint8)
    for column, error in enumerate(errors):
        for target in error.targets_copy():
            shift = circuit.num_detectors * target.is_logical_observable_id()
            effects[target.val + shift, column] = 1
    return effects, [error.args_copy()[0] for error in errors]


def by_matching(circuit, events):
    model = circuit.detector_error_model(decompose_errors=True)
    return pymatching.Matching(model).decode_batch(events)


def by_brute_force(circuit, events):
    """The likeliest observables of each syndrome, summed over all sets of faults."""
    effects, priors = _matrices(circuit)
    states, bits = np.arange(2 ** len(effects)), 2 ** np.arange(len(effects))
    chances = (states == 0).astype(float)
    for effect, p in zip(bits @ effects, priors, strict=True):
        chances = (1 - p) * chances + p * chances[states ^ effect]
    best = chances.reshape(-1, 2**circuit.num_detectors).argmax(axis=0)
    return best[events @ bits[: circuit.num_detectors], None] & bits[: circuit.num_observables] > 0


def by_ldpc(circuit, events):
    """On the whole history. Each kind of BP is weak somewhere, so the lighter answer counts."""
    effects, priors = _matrices(circuit)
    checks, observables = np.split(effects, [circuit.num_detectors])
    options = {"error_channel": priors, "max_iter": 30, "osd_method": "osd_cs", "osd_order": 4}
    decoders = [
        BpOsdDecoder(scipy.sparse.csr_matrix(checks), **options, **kind)
        for kind in ({"bp_method": "product_sum"}, {"bp_method": "ms", "ms_scaling_factor": 0.5})
    ]
    distinct, places = np.unique(events, axis=0, return_inverse=True)
    costs = -np.log(priors)
    answers = [
        min((decoder.decode(row.view(np.uint8)) for decoder in decoders), key=costs.dot)
        for row in distinct
    ]
    return (answers @ observables.T % 2)[places]


REPETITION, COLOUR = "repetition_code:memory", "color_code:memory_xyz"
CAPACITY = "code-capacity"
ROTATED, UNROTATED = "surface_code:rotated_memory_x", "surface_code:unrotated_memory_z"

# A maker and its arguments, the reference, and enough shots for it to fail about a hundred times.
ZOO = {
    "repetition-3": (generated, (REPETITION, 3, 10, 0.003), by_matching, 60_000),
    "repetition-5": (generated, (REPETITION, 5, 4, 0.008), by_matching, 200_000),
    "repetition-9": (generated, (REPETITION, 9, 30, 0.02), by_matching, 20_000),
    "repetition-15": (generated, (REPETITION, 15, 120, 0.03), by_matching, 3000),
    "surface-3": (generated, (ROTATED, 3, 3, 0.0005), by_matching, 500_000),
    "surface-3-long": (generated, (ROTATED, 3, 100, 0.001), by_matching, 6000),
    "surface-5": (generated, (ROTATED, 5, 10, 0.003), by_matching, 15_000),
    "surface-5-unrotated": (generated, (UNROTATED, 5, 5, 0.004), by_matching, 15_000),
    "surface-7": (generated, (ROTATED, 7, 14, 0.004), by_matching, 6000),
    "one-basis-3": (memory, ("surface-3", 0.001, 9), by_matching, 30_000),
    "one-basis-5": (memory, ("surface-5", 0.001, 15), by_matching, 120_000),
    "one-basis-7-short": (memory, ("surface-7", 0.002, 2), by_matching, 1_000_000),
    "one-basis-11": (memory, ("surface-11", 0.004, 22), by_matching, 8000),
    "colour-3": (generated, (COLOUR, 3, 4, 0.001), by_brute_force, 40_000),
    "colour-5": (generated, (COLOUR, 5, 4, 0.003), by_ldpc, 6000),
    "colour-7": (generated, (COLOUR, 7, 6, 0.006), by_ldpc, 1000),
    "surgery-3": (surgery, (3, 0.004), by_matching, 60_000),
    "surgery-5": (surgery, (5, 0.01), by_matching, 60_000),
    "surgery-7": (surgery, (7, 0.015), by_matching, 50_000),
    "hamming-squared": (product, (HAMMING, HAMMING, 0.001, 4), by_ldpc, 2000),
    "hamming-by-chain": (product, (HAMMING, chain(3), 0.001, 6), by_ldpc, 10_000),
    "chain-squared": (product, (chain(5), chain(5), 0.002, 10), by_matching, 20_000),
    "hamming-measured": (product, (HAMMING, HAMMING, 0.004, 6, "phenomenological"), by_ldpc, 8000),
    "hamming-capacity": (product, (HAMMING, chain(3), 0.01, 1, CAPACITY), by_brute_force, 150_000),
    "chain-capacity": (product, (chain(4), chain(5), 0.02, 1, CAPACITY), by_brute_force, 300_000),
    "colour-5-capacity": (colour_capacity, (5, 0.015), by_brute_force, 400_000),
    "colour-7-capacity": (colour_capacity, (7, 0.03), by_brute_force, 300_000),
    "surface-9-capacity": (memory, ("surface-9", 0.04, 1, CAPACITY), by_matching, 200_000),
    "bicycle-capacity": (memory, ("bb-144", 0.06, 1, CAPACITY), by_ldpc, 10_000),
}


def circuit_of(name):
    make, arguments, *_ = ZOO[name]
    return make(*arguments)
