"""Rounds and cycles, on circuits whose true ones are known by construction."""

import itertools
import re
import subprocess

import numpy as np
import pytest
import sinter
import stim
from brute_force import random_css, random_schedule
from hypothesis import given
from hypothesis import strategies as st
from runs import BIN, FIXTURES

import radial
from radial.base import limits
from radial.circuits.memory import memory_text
from radial.decoding.settings import DecoderSettings
from radial.dem.cycles import count_cycles
from radial.dem.faults import read_faults
from radial.dem.measurements import Record
from radial.dem.rounds import find_rounds

CASES = FIXTURES / "cases"
NOISE = {"after_clifford_depolarization": 0.004, "before_measure_flip_probability": 0.004}
seeds = st.integers(0, 10**6)


def case(name):
    return stim.Circuit.from_file(CASES / f"{name}.stim")


def generated(task, distance, rounds):
    return stim.Circuit.generated(task, distance=distance, rounds=rounds, **NOISE)


def without_coordinates(circuit):
    return stim.Circuit(re.sub(r"SHIFT_COORDS.*|(?<=DETECTOR)\(.*?\)", "", str(circuit)))


def rounds_of(circuit, *, hinted, window=3):
    model = circuit.detector_error_model()
    settings = DecoderSettings(window=window)
    return find_rounds(
        model, read_faults(model), circuit if hinted else None, **settings.about_rounds
    )


def longest_fault(circuit, rounds):
    errors = (part for part in circuit.detector_error_model().flattened() if part.type == "error")
    touched = (
        [rounds[t.val] for t in error.targets_copy() if t.is_relative_detector_id()]
        for error in errors
    )
    return max(max(some) - min(some) + 1 for some in touched if some)


def failures(circuit, shots, **options):
    events, flips = circuit.compile_detector_sampler(seed=3).sample(
        shots, separate_observables=True
    )
    decoder = radial.WindowDecoder(circuit.detector_error_model(), **options)
    return (decoder.decode_batch(events) != flips).any(axis=1).sum()


def rewritten(circuit, rng, *, coordinates, multiply, reorder):
    """The same experiment, flat, with all its detectors declared at the end."""
    result, detectors = stim.Circuit(), []
    for part in circuit.flattened():
        if part.name == "DETECTOR":
            results = {result.num_measurements + t.value for t in part.targets_copy()}
            detectors.append((part.gate_args_copy(), results))
        else:
            result.append(part)
    times = np.array([place[-1] for place, _ in detectors])
    for index in rng.permutation(len(times))[: len(times) // 2 * multiply]:
        if (other := rng.choice(np.flatnonzero(times == times[index]))) != index:
            detectors[index][1].symmetric_difference_update(detectors[other][1])
    within = rng.random(len(times))
    key = {"no": np.arange(len(times)), "in rounds": times + within, "all": within}[reorder]
    count = len(detectors[0][0])
    axes = {"kept": range(count), "permuted": rng.permutation(count), "removed": []}[coordinates]
    total, lines = result.num_measurements, []
    for place, results in (detectors[index] for index in np.argsort(key)):
        arguments = f"({','.join(str(place[axis]) for axis in axes)})" * bool(len(axes))
        lines.append(f"DETECTOR{arguments} " + " ".join(f"rec[{r - total}]" for r in results))
    return result + stim.Circuit("\n".join(lines))


@given(
    seeds,
    st.sampled_from(["radial", "reused", "surface_code:rotated_memory_x", "color_code:memory_xyz"]),
    st.sampled_from(["kept", "permuted", "removed"]),
    st.booleans(),
    st.sampled_from(["no", "in rounds", "all"]),
)
def test_no_rewrite_lets_a_fault_outspan_the_window(
    example, seed, memory, coordinates, multiply, reorder
):
    rng, cycles = np.random.default_rng(seed), 2 + seed % 19
    if memory == "radial":
        circuit = radial.memory_circuit(example, p=0.003, cycles=cycles)
    else:
        circuit = case("reused_ancilla") if memory == "reused" else generated(memory, 3, cycles)
    circuit = rewritten(circuit, rng, coordinates=coordinates, multiply=multiply, reorder=reorder)
    for hinted in (False, True):
        rounds = rounds_of(circuit, hinted=hinted)
        assert longest_fault(circuit, rounds.of_detector) == rounds.longest_fault <= 3


@pytest.mark.parametrize("reorder", ["in rounds", "all"])
def test_a_long_model_with_no_hint_gets_windows_as_good_as_its_true_rounds(reorder):
    """The whole history would pass the test above, but its cost is not linear."""
    circuit = generated("repetition_code:memory", 5, 90)
    circuit = stim.Circuit(str(circuit).replace("0.004", "0.02"))
    marked, bare = (
        rewritten(circuit, np.random.default_rng(1), coordinates=c, multiply=False, reorder=reorder)
        for c in ("kept", "removed")
    )
    assert len(rounds_of(bare, hinted=False).sizes) > 20
    assert 0 < failures(bare, 2000) <= 1.1 * failures(marked, 2000, time_coordinate=1)


@pytest.mark.parametrize("name", ["reused_ancilla", "product_detectors", "own_ancillas"])
@pytest.mark.parametrize("hinted", [False, True])
@pytest.mark.parametrize("rewrite", [stim.Circuit.copy, without_coordinates])
def test_the_true_rounds_and_cycles_are_found(name, hinted, rewrite):
    circuit = rewrite(case(name))
    assert rounds_of(circuit, hinted=hinted).of_detector.tolist() == [d // 6 for d in range(42)]
    assert count_cycles(str(circuit), None) == 6


def test_two_layers_of_measurement_are_one_round():
    """Each half of the checks is measured in turn, and a coordinate counts the halves."""
    cycle = ""
    for half in (0, 1):
        products = " ".join(f"Z{q}*Z{q + 1}" for q in range(half, 6, 2))
        cycle += f"X_ERROR(0.01) 0 1 2 3 4 5 6\nMPP(0.02) {products}\n"
        cycle += "".join(f"DETECTOR({i}, 0) rec[-{i}] rec[-{i + 6}]\n" for i in (3, 2, 1))
        cycle += "SHIFT_COORDS(0, 1)\n"
    readout = "M 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    circuit = stim.Circuit(f"MPAD 0 0 0 0 0 0\nREPEAT 12 {{\n{cycle}}}\n{readout}")
    for hinted in (False, True):
        # Either half may be taken to begin a round.
        assert rounds_of(circuit, hinted=hinted).sizes in ([6] * 12, [3, *[6] * 11, 3])


def test_one_round_decodes_as_by_majority_vote():
    circuit = case("one_round")
    events = circuit.compile_detector_sampler(seed=0).sample(2000)
    differs_from_last = np.cumsum(events[:, ::-1], axis=1) % 2
    predicted = radial.WindowDecoder(circuit.detector_error_model()).decode_batch(events)
    assert np.array_equal(predicted[:, 0], differs_from_last.sum(axis=1) > 3)


def flat_code(place, cycles=1):
    """A surface code whose checks are measured row by row, on one row of reused ancillas."""
    size, lines = 9, []
    chain = np.eye(size - 1, size, dtype=int) + np.eye(size - 1, size, 1, dtype=int)
    checks = np.hstack([np.kron(np.eye(size), chain), np.kron(chain.T, np.eye(size - 1))])
    count, qubits = checks.shape
    for time, index in itertools.product(range(cycles), range(count)):
        (y, x), earlier = divmod(index, size - 1), f" rec[-{count + 1}]" * (time > 0)
        lines += [f"X_ERROR(0.05) {' '.join(map(str, range(qubits)))}"] * (index == 0)
        lines += [f"CX {qubit} {qubits + x}" for qubit in np.flatnonzero(checks[index])]
        where = ",".join(str({"x": x, "y": y, "t": time}[axis]) for axis in place)
        lines += [f"MR {qubits + x}", f"DETECTOR{f'({where})' * bool(place)} rec[-1]{earlier}"]
    lines += [f"M {size * y}\nOBSERVABLE_INCLUDE(0) rec[-1]" for y in range(size)]
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("place", ["xy", "yx", "xyt", "txy", ""])
@pytest.mark.parametrize("hinted", [False, True])
def test_the_rows_of_a_flat_code_are_not_taken_for_rounds(place, hinted):
    assert rounds_of(flat_code(place), hinted=hinted).sizes == [72]
    sizes = rounds_of(flat_code(place, cycles=4), hinted=hinted).sizes
    assert max(sizes) >= 36 and (place != "xyt" or sizes == [72] * 4)


def test_checks_measured_twice_in_a_marked_cycle_stay_in_one_round():
    measure = (
        "MPP(0.03) Z0*Z1 Z1*Z2\nDETECTOR(0,0) rec[-2] rec[-4]\nDETECTOR(1,0) rec[-1] rec[-3]\n"
    )
    cycle = f"X_ERROR(0.03) 0 1 2\n{measure}{measure}SHIFT_COORDS(0, 1)\n"
    circuit = stim.Circuit(f"MPP Z0*Z1 Z1*Z2\n{cycle * 8}M 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    for form in (circuit, circuit.flattened()):
        assert rounds_of(form, hinted=True).sizes == [4] * 8
        assert min(rounds_of(form, hinted=False).sizes) >= 4


def test_a_history_over_the_limit_is_cut_as_coarsely_as_fits(monkeypatch):
    chain = "\n".join(["error(0.1) D0 L0", *(f"error(0.1) D{d} D{d + 1}" for d in range(99))])
    model = stim.DetectorErrorModel(f"{chain}\nerror(0.1) D99")
    assert radial.WindowDecoder(model).rounds.sizes == [100]
    monkeypatch.setattr(limits, "MAX_WINDOW_DETECTORS", 60)
    assert radial.WindowDecoder(model).rounds.sizes == [20] * 5


@given(seeds, st.sampled_from("ZX"), st.integers(1, 6), st.integers(1, 4))
@pytest.mark.filterwarnings("ignore:faults span")
def test_our_own_memories_keep_the_rounds_that_their_keys_assume(seed, basis, cycles, window):
    code, rng = random_css(seed), np.random.default_rng(seed)
    noise = radial.Noise(
        **dict(zip(vars(radial.Noise.uniform(0)), rng.choice([0, 0.01], 4).tolist(), strict=True))
    )
    circuit = stim.Circuit(memory_text(code, random_schedule(code, rng), noise, cycles, basis))
    found = rounds_of(circuit, hinted=True, window=window)
    assert np.array_equal(found.of_detector, Record.of(circuit).layers())


def test_layers_are_the_same_in_repeat_blocks_as_flat():
    circuit = case("product_detectors") * 3
    assert np.array_equal(Record.of(circuit).layers(), Record.of(circuit.flattened()).layers())


def test_the_documented_sinter_command_needs_no_coordinates(tmp_path):
    names = ["no_coordinates", "one_round", "reused_ancilla"]
    options = (
        "--decoders radial-bposd --custom_decoders_module_function radial:sinter_decoders "
        "--processes 1 --max_shots 20000 --max_errors 20000 --save_resume_filepath out.csv --quiet"
    )
    files = [CASES / f"{name}.stim" for name in names]
    command = [BIN / "sinter", "collect", "--circuits", *files, *options.split()]
    output = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert "1 round (6 detectors): the whole history" in output.stderr
    rows = sinter.read_stats_from_csv_files(tmp_path / "out.csv")
    # sinter takes no seed. The true rates are below 0.006, and those of wrong rounds above 0.02.
    assert len(rows) == 3 and all(0 < row.errors / row.shots < 0.012 for row in rows)


@pytest.mark.parametrize("cycles", [2, 3, 10])
@pytest.mark.parametrize(
    "task", ["color_code:memory_xyz", "surface_code:rotated_memory_z", "repetition_code:memory"]
)
def test_the_cycles_of_stims_circuits_are_counted(task, cycles):
    circuit = generated(task, 3, cycles)
    for form in (circuit, circuit.flattened(), without_coordinates(circuit)):
        assert count_cycles(str(form), None) == cycles


def test_cycles_that_are_in_doubt_are_not_counted():
    # Ancillas that are never reset give detectors that reach two cycles back.
    cycle = "X_ERROR(0.01) 0 1\nCX 0 2 1 2\nM(0.01) 2\n"
    unreset = f"{cycle}DETECTOR rec[-1]\n" * 2 + f"{cycle}DETECTOR rec[-1] rec[-3]\n" * 6
    uneven = str(case("own_ancillas")).replace("X_ERROR(0.03)", "X_ERROR(0.3)", 1)
    for text in (unreset, uneven, str(case("one_round"))):
        assert count_cycles(text, None) is None
        assert count_cycles(text, 8) == 8
    with pytest.warns(UserWarning, match="for 12 cycles, as stated.*6 times"):
        assert count_cycles(str(case("own_ancillas")), 12) == 12


def test_a_perfect_last_cycle_is_part_of_the_readout():
    cycle = "X_ERROR({0}) 0 1\nMPP({0}) Z0*Z1\nDETECTOR rec[-1] rec[-2]\n"
    assert count_cycles("MPP Z0*Z1\n" + cycle.format(0.01) * 4 + cycle.format(0), None) == 4
