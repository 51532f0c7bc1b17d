"""The correlated decoder: its circuits, bases and Y faults, and its answers against brute force."""

import itertools
import json
import re

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from runs import Project, one_sweep

import radial
from radial.circuits.stim_files import keep_observable_basis
from radial.decoding.decoders.correlated.set_up import has_light_logical
from radial.decoding.decoders.correlated.y_faults import separate
from radial.decoding.windows.window import cut_windows
from radial.dem.bases import find_bases
from radial.dem.faults import read_faults


def failures(circuit, shots, **settings):
    events, flips = circuit.compile_detector_sampler(seed=4).sample(
        shots, separate_observables=True
    )
    decoder = radial.WindowDecoder(circuit.detector_error_model(), **settings)
    return int((decoder.decode_batch(events) != flips).any(axis=1).sum())


def whole_history(model):
    (window,) = cut_windows(read_faults(model), np.array([model.num_detectors]), 1, 1)
    return window


def surface(distance, p):
    noise = ("after_clifford_depolarization", "before_measure_flip_probability")
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=3, **dict.fromkeys(noise, p)
    )


@pytest.mark.parametrize("schedule", ["paper", "colouring"])
@pytest.mark.parametrize(("basis", "cycles"), [("Z", 1), ("X", 2), ("Z", 7), ("X", 7)])
def test_both_bases_only_adds_the_other_detectors(radial90, schedule, basis, cycles):
    options = {"p": 0.002, "cycles": cycles, "basis": basis, "schedule": schedule}
    one = radial.memory_circuit(radial90, **options)
    both = radial.memory_circuit(radial90, detectors="both", **options)
    lines = str(both.flattened()).splitlines()
    other = [line for line in lines if re.match(r"DETECTOR\((4[5-9]|[5-8]\d),", line)]
    assert [line for line in lines if line not in set(other)] == str(one.flattened()).splitlines()
    model = both.detector_error_model()  # stim refuses a detector that is not deterministic
    checks, rounds = np.transpose(list(model.get_detector_coordinates().values()))
    assert rounds[checks >= 45].tolist() == np.repeat(range(1, cycles), 45).tolist()
    assert np.array_equal(find_bases(read_faults(model)).observed, checks < 45)


def test_an_unknown_choice_of_detectors_is_refused(example):
    with pytest.raises(ValueError, match=r"detectors.*both"):
        radial.memory_circuit(example, p=0.001, detectors="all")


@given(st.integers(0, 10**6))
def test_bases_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    simple = [frozenset(rng.choice(12, rng.integers(1, 3), replace=False)) for _ in range(7)]
    effects = {a ^ b for a, b in itertools.combinations(simple, 2) if rng.random() < 0.4}
    effects = [effect for effect in effects | set(simple) if effect - {11}]  # 11 is the observable
    lines = [" ".join("L0" if t == 11 else f"D{t}" for t in effect) for effect in effects]
    text = "".join(f"error(0.1) {line}\n" for line in lines) + "detector D10\nlogical_observable L0"
    basis, observed = list(range(11)), set()
    for effect in effects:
        if not any(half < effect and effect - half in effects for half in effects):
            joined = {basis[detector] for detector in effect - {11}}
            basis = [min(joined) if label in joined else label for label in basis]
            observed |= effect - {11} if 11 in effect else set()
    found = find_bases(read_faults(stim.DetectorErrorModel(text)))
    assert np.array_equal(*(np.equal.outer(s, s) for s in (basis, found.of_detector)))
    assert np.array_equal(found.observed, np.isin(basis, [basis[d] for d in observed]))


def test_every_fault_on_two_bases_is_a_y_fault_between_its_halves(radial90):
    model = radial.memory_circuit(
        radial90, p=0.002, cycles=3, detectors="both"
    ).detector_error_model()
    basis = find_bases(read_faults(model)).of_detector
    window, graph, y_faults = separate(whole_history(model), basis)
    checks, singles = window.checks.toarray(), len(graph.priors)
    assert len(checks) == len(read_faults(model).probabilities) > 3 * singles
    assert all(len(set(basis[row > 0])) == 1 for row in checks[:singles])
    assert np.array_equal(checks[singles:], checks[y_faults.ends].sum(axis=1))


@pytest.mark.parametrize(
    ("distance", "most", "found"), [(3, 3, True), (3, 2, False), (5, 4, False)]
)
def test_light_logicals_are_found_only_where_they_exist(distance, most, found):
    model = surface(distance, 0.001).detector_error_model()
    assert has_light_logical(whole_history(model), most) == found


def test_the_other_basis_decides_between_two_explanations():
    text = "error(0.01) D0\nerror(0.005) D0 L0\nerror(0.01) D1\nerror(0.005) D0 D1 L0"
    decoder = radial.WindowDecoder(stim.DetectorErrorModel(text), decoder="correlated", window=None)
    assert decoder.decode_batch([[1, 0], [1, 1], [0, 1]]).tolist() == [[False], [True], [False]]


def test_an_event_that_no_fault_can_cause_is_refused():
    model = stim.DetectorErrorModel("error(0.1) D0 L0\ndetector D1")
    with pytest.raises(ValueError, match="no set of faults explains"):
        radial.WindowDecoder(model, decoder="correlated", window=None).decode_batch([[1, 1]])


def test_answers_are_nearly_those_of_maximum_likelihood_with_observables_on_both_bases():
    """The Steane code under depolarising noise, which is small enough to sum over."""
    hamming = [[q for q in range(7) if (q + 1) >> bit & 1] for bit in range(3)]
    x, z = (
        [sum(1 << 4 * half + row for row, check in enumerate([*hamming, range(7)]) if q in check)
         for q in range(7)]
        for half in range(2)
    )  # fmt: skip
    names = ["D0", "D1", "D2", "L0", "D3", "D4", "D5", "L1"]
    chances, lines, rng = np.eye(256)[0], [], np.random.default_rng(0)
    for effect in [*x, *z, *np.bitwise_xor(x, z)]:
        p = rng.uniform(0.01, 0.04)
        chances = (1 - p) * chances + p * chances[np.arange(256) ^ effect]
        lines.append(f"error({p}) " + " ".join(n for i, n in enumerate(names) if effect >> i & 1))
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    model = stim.DetectorErrorModel("\n".join(lines))
    decoder = radial.WindowDecoder(model, decoder="correlated", window=None)
    wrong = (decoder.decode_batch(bits[:, [0, 1, 2, 4, 5, 6]]) != bits[:, [3, 7]]).any(axis=1)
    best = 1 - chances.reshape(2, 8, 2, 8).max(axis=(0, 2)).sum()
    assert best <= chances[wrong].sum() + 1e-12 < 1.05 * best


@pytest.mark.parametrize("window", [3, None])
def test_it_fails_far_less_than_relay_on_one_basis(radial90, window):
    one, both = (
        radial.memory_circuit(radial90, p=0.005, cycles=5, detectors=d) for d in ("basis", "both")
    )
    relay = failures(one, 1000, decoder="relay", window=window)
    assert relay > 30
    assert failures(both, 1000, decoder="correlated", window=window) < 0.5 * relay


def test_with_one_basis_it_is_as_good_as_relay(radial90):
    for circuit, shots in [
        (radial.memory_circuit(radial90, p=0.006, cycles=3), 1500),
        (keep_observable_basis(surface(3, 0.01)), 10_000),
    ]:
        relay = failures(circuit, shots, decoder="relay")
        assert relay > 50
        assert failures(circuit, shots, decoder="correlated") < relay + relay**0.5


@pytest.mark.slow
def test_simulate_and_the_workflow_declare_both_bases_by_themselves(tmp_path):
    sweep = one_sweep(max_shots=2048, max_failures=None)
    project = Project(tmp_path, {**sweep, "decoder": {"name": "correlated"}})
    project.run("decoding")
    (stored,) = project.out.glob("store/decoding/*/circuit.stim")
    (tmp_path / "code.yaml").write_text("{s: 3, a1: [[0, 0], [1, 0]], a2: [[0, 0], [1, 0]]}")
    options = ["code.yaml", "-p", "0.004", "--cycles", "4"]
    assert stored.read_text() == project.radial("circuit", *options, "--detectors", "both")
    options += ["--decoder", "correlated", "--shots", "2048", "--json"]
    alone = json.loads(project.radial("simulate", *options))
    assert [counts[:2] for counts in project.counts().values()] == [(2048, alone["failures"])]
    assert alone["rounds"]["sizes"] == [12, 24, 24, 24, 12]
    assert alone["sides"] == [60, 36]
