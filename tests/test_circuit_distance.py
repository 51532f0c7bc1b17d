from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from brute_force import random_css, random_schedule
from hypothesis import given, settings
from hypothesis import strategies as st

import radial
from radial.circuits.schedule_files import load_schedule, write_schedule
from radial.studies.circuit_distance import WITNESS_CYCLES, circuit_distance
from radial.studies.schedule_search import search_schedule


def distance_or_5(circuit):
    """Over stim's whole error model: two sets of faults that differ only in their observables."""
    shift = circuit.num_observables
    faults = {
        sum(1 << t.val + shift * t.is_relative_detector_id() for t in error.targets_copy())
        for error in circuit.detector_error_model(flatten_loops=True)
        if error.type == "error"
    }
    fewest, lightest = {0: 0}, {0: 0}  # by whole effect, and by detectors alone
    for size in (1, 2):
        totals = []
        for effect in {old ^ fault for old in fewest for fault in faults} - fewest.keys():
            fewest[effect] = size
            if effect >> shift in lightest:
                totals.append(size + lightest[effect >> shift])
            lightest.setdefault(effect >> shift, size)
        if totals:
            return min(totals)
    return 5


def assert_real_witness(code, schedule, basis, bounds):
    circuit = radial.memory_circuit(
        code, p=0.001, cycles=WITNESS_CYCLES, basis=basis, schedule=schedule
    )
    model = circuit.detector_error_model(flatten_loops=True)
    faults = {" ".join(map(str, e.targets_copy())) for e in model if e.type == "error"}
    assert set(bounds.witness) <= faults and len(bounds.witness) == bounds.upper
    odd = [name for name, times in Counter(" ".join(bounds.witness).split()).items() if times % 2]
    assert odd and all(name.startswith("L") for name in odd)


@given(st.integers(0, 10**6))
@settings(max_examples=40)
def test_circuit_distance_equals_brute_force(seed):
    code = random_css(seed)
    for basis, bounds in circuit_distance(code, load_schedule(code)).items():
        circuit = radial.memory_circuit(code, p=0.001, cycles=2, basis=basis)
        assert bounds.lower == bounds.upper
        assert min(bounds.upper, 5) == distance_or_5(circuit)
        assert_real_witness(code, None, basis, bounds)


@given(st.integers(0, 10**6), st.booleans())
def test_any_valid_schedule_gets_the_distance_of_brute_force(tmp_path_factory, seed, distance_2):
    """Most random codes have distance 1, which no hook can lower."""
    code = random_css(seed)
    if distance_2:
        rows = [[1, 1, 1, 1, 0, 0, 0], [1, 1, 0, 0, 1, 1, 0], [1, 0, 1, 0, 1, 0, 1]]
        checks = [[[1] * 4], [[1] * 6], rows][seed % 3]
        code = radial.CssCode(checks, checks)
    schedule = random_schedule(code, np.random.default_rng(seed))
    write_schedule(path := tmp_path_factory.mktemp("any") / "s.yaml", schedule, comment="")
    for basis, bounds in circuit_distance(code, schedule).items():
        true = [
            distance_or_5(
                radial.memory_circuit(code, p=0.001, cycles=n, basis=basis, schedule=path)
            )
            for n in (2, 3, 5)
        ]
        assert (min(bounds.lower, 5), min(bounds.upper, 5)) == (min(true), true[0])
        assert_real_witness(code, path, basis, bounds)


def test_a_hook_that_is_a_logical_but_shows_in_time_is_no_witness():
    cases = Path(__file__).parent / "fixtures" / "cases"
    code = radial.load_code(hx=cases / "four_qubits.txt", hz=cases / "four_qubits.txt")
    bounds = circuit_distance(code, load_schedule(code, cases / "interleaved.yaml"))
    # The X memory's hook comes after the X ancilla has passed, so nothing sees it.
    assert {basis: (b.lower, b.upper) for basis, b in bounds.items()} == {"Z": (2, 2), "X": (1, 1)}
    for basis in "ZX":
        assert_real_witness(code, cases / "interleaved.yaml", basis, bounds[basis])


@pytest.mark.parametrize(("schedule", "distance"), [("paper", 6), ("optimised", 8)])
def test_radial_90_has_its_proved_circuit_distance(radial90, schedule, distance):
    for basis, bounds in circuit_distance(radial90, load_schedule(radial90, schedule)).items():
        assert (bounds.lower, bounds.upper) == (distance, distance)
        assert_real_witness(radial90, schedule, basis, bounds)


def test_radial_352_gets_bounds_and_a_real_witness():
    code = radial.load_code("radial-352")
    assert load_schedule(code, "optimised").period == load_schedule(code).period
    (bounds,) = circuit_distance(code, load_schedule(code), bases="X", max_steps=40).values()
    assert 5 <= bounds.lower < bounds.upper <= 22
    assert_real_witness(code, "paper", "X", bounds)


def test_the_search_beats_the_papers_order_at_the_same_depth(radial90):
    schedule, scores = search_schedule(radial90, tries=6, time_limit=None)
    assert (schedule.period, schedule.x_gates.shape) == (8, (45, 6))
    for basis, bounds in circuit_distance(radial90, schedule).items():
        assert bounds.lower == scores[basis].distance >= 7


@given(st.integers(0, 10**6))
@settings(max_examples=15)
def test_the_search_gives_any_code_a_valid_schedule(tmp_path_factory, seed):
    code, path = random_css(seed), tmp_path_factory.mktemp("search") / "s.yaml"
    schedule, scores = search_schedule(code, tries=4, time_limit=None)
    write_schedule(path, schedule, comment="")
    for basis, usual in circuit_distance(code, load_schedule(code)).items():
        circuit = radial.memory_circuit(code, p=0.001, cycles=2, basis=basis, schedule=path)
        assert distance_or_5(circuit) == min(scores[basis].distance, 5)
        assert scores[basis].distance >= usual.upper
