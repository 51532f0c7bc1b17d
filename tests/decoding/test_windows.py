"""Window bookkeeping, and error models of every awkward kind."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from hypothesis import given
from hypothesis import strategies as st
from ldpc import BpOsdDecoder

import radial
from radial.decoding.windows.window import cut_windows
from radial.dem.faults import read_faults

DECODERS = ["bposd", "bposd-unclipped", "ldpc", "relay", "relay-fast", "correlated"]


def predict(text, events, **options):
    decoder = radial.WindowDecoder(stim.DetectorErrorModel(text), **{"window": None, **options})
    return decoder.decode_batch(np.array(events, bool)).astype(int).tolist()


@pytest.mark.filterwarnings("ignore:faults span", "ignore:.* failed its check")
@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 7), st.sampled_from(DECODERS))
def test_the_correction_reproduces_the_syndrome(seed, window, commit, name):
    """Observable i mirrors detector i, so a valid correction predicts the syndrome itself."""
    rng = np.random.default_rng(seed)
    detectors = int(rng.integers(2, 80))
    lines = [f"detector({rng.integers(6)}) D{d}" for d in range(detectors)]
    for _ in range(rng.integers(1, 100)):
        targets = rng.integers(detectors, size=rng.integers(1, 5))
        lines.append(
            f"error({rng.choice([0, 0.01, 0.1, 0.5, 0.9, 1])}) "
            + " ^ ".join(f"D{d} L{d}" for d in targets)
        )
    model = stim.DetectorErrorModel("\n".join([*lines, f"logical_observable L{detectors - 1}"]))
    events = model.compile_sampler(seed=seed).sample(20)[0]
    decoder = radial.WindowDecoder(
        model,
        window=max(window, commit),
        commit=commit,
        decoder=name,
        max_iterations=8,
        osd_order=seed % 9,
        time_coordinate=0,
    )
    assert np.array_equal(decoder.decode_batch(events), events)


@pytest.mark.filterwarnings("ignore:.* failed its check")
@pytest.mark.parametrize(("window", "commit"), [(1, 1), (3, 1), (3, 2), (2, 2), (9, 1)])
def test_windows_equal_a_plain_loop_over_the_whole_matrix(example, window, commit):
    noise = radial.Noise(idle=0.0031, gate=0.0107, reset=0.0053, measure=0.0079)
    circuit = radial.memory_circuit(example, p=noise, cycles=6, basis="X")
    errors = [e for e in circuit.detector_error_model(flatten_loops=True) if e.type == "error"]
    effects = np.zeros((84 + 2, len(errors)), np.uint8)
    for column, error in enumerate(errors):
        effects[
            [t.val + 84 * t.is_logical_observable_id() for t in error.targets_copy()], column
        ] = 1
    rounds, priors = effects.argmax(axis=0) // 12, np.array([e.args_copy()[0] for e in errors])
    events = circuit.compile_detector_sampler(seed=2).sample(300)
    state = np.hstack([events, np.zeros((300, 2))]).astype(np.uint8)
    converged = np.ones(300, bool)
    for first in range(0, 7, commit):
        last, rows = first + window >= 7, slice(12 * first, min(84, 12 * (first + window)))
        inside = (first <= rounds) & (rounds < first + window)
        inner = BpOsdDecoder(
            effects[rows][:, inside], error_channel=list(priors[inside]), max_iter=6, bp_method="ms"
        )
        for shot, bits in enumerate(state):
            correction = inner.decode(bits[rows]) * (last | (rounds[inside] < first + commit))
            bits ^= (effects[:, inside] @ correction % 2).astype(np.uint8)
            converged[shot] &= inner.converge  # OSD breaks ties by column order, which differs
        if last:
            break
    decoder = radial.WindowDecoder(
        circuit.detector_error_model(),
        window=window,
        commit=commit,
        decoder="ldpc",
        max_iterations=6,
        osd_order=0,
    )
    assert converged.sum() > 20
    assert np.array_equal(decoder.decode_batch(events)[converged], state[converged, 84:])


def test_bulk_windows_are_built_once(radial90):
    model = radial.memory_circuit(radial90, p=0.002, cycles=16).detector_error_model()
    windows = cut_windows(read_faults(model), np.full(17, 45), 3, 1)
    assert [len(window.starts) for window in windows] == [1, 13, 1]


def test_repeat_blocks_decode_like_their_flattened_form():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=40, after_clifford_depolarization=0.005
    )
    folded = circuit.detector_error_model(decompose_errors=True)
    assert "repeat" in str(folded) and "^" in str(folded)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(300, separate_observables=True)
    first, second = (
        radial.WindowDecoder(m).decode_batch(events)
        for m in (folded, circuit.detector_error_model(flatten_loops=True))
    )
    assert np.array_equal(first, second)
    assert (first != flips).mean() < 0.5 * flips.mean()


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.parametrize(
    ("text", "events", "expected"),
    [
        ("error(0.1) D0 D1 ^ D1 L0", [[1, 0]], [[1]]),
        ("error(0.1) D0\nerror(0.2) D0 L0", [[1]], [[1]]),
        ("error(0.2) D0\nerror(0.1) D0 L0", [[1]], [[0]]),
        ("error(0.1) D0 L0\nerror(0.1) D0 L0\nerror(0.15) D0", [[1]], [[1]]),
        ("error(0.9) D0 L0\nerror(0.8) D0", [[0], [1]], [[1], [1]]),
        ("error(0) D0 L0\nerror(0.001) D0", [[1]], [[0]]),
        ("error(0.1) L0\nerror(0.9) L1\nerror(0.1) D0", [[0]], [[0, 1]]),
        ("error(0.1) D0 L70", [[1]], [[0] * 70 + [1]]),
        ("error(0.1) D0 D1 D2 D3 L0", [[1] * 4, [0] * 4], [[1], [0]]),
        ("error(1e-300) D0 L0", [[1]], [[1]]),
        ("logical_observable L0", [[]], [[0]]),
    ],
)
def test_small_models_decode_as_worked_by_hand(name, text, events, expected):
    assert predict(text, events, decoder=name, osd_order=50) == expected


@pytest.mark.parametrize("name", DECODERS)
def test_a_noiseless_circuit_decodes_and_an_impossible_syndrome_is_named(example, name):
    circuit = radial.memory_circuit(example, p=0, cycles=3)
    decoder = radial.WindowDecoder(circuit.detector_error_model(), decoder=name)
    assert not decoder.decode_batch(circuit.compile_detector_sampler().sample(3)).any()
    with pytest.raises(ValueError, match=r"no set of faults explains .* shot 1"):
        predict("error(0.1) D0 D1 L0\nerror(0.1) D1 D2", [[1, 1, 0], [1, 0, 0]], decoder=name)


def test_a_fault_longer_than_the_window_is_committed_whole():
    text = "error(0.1) D0 D3 L0\nerror(0.1) D1\nerror(0.1) D2\nerror(0.1) D3 L1"
    with pytest.warns(UserWarning, match="span up to 4 of the rounds stated.*window holds 1"):
        assert predict(text, [[1, 0, 0, 1]], window=1, detectors_per_round=1) == [[1, 0]]


def test_rounds_may_differ_in_size():
    text = "error(0.1) D0 D1 L0\nerror(0.1) D1 D2\nerror(0.1) D2"
    assert predict(text, [[1, 1, 0]], window=2, detectors_per_round=[1, 2]) == [[1]]
    with pytest.raises(ValueError, match="do not divide"):
        predict(text, [[1, 1, 0]], window=2, detectors_per_round=2)


def test_input_is_checked_and_left_alone(noisy_shots):
    model, events, _ = noisy_shots
    decoder, copy = radial.WindowDecoder(model), np.asfortranarray(events[:9].astype(int))
    assert np.array_equal(decoder.decode_batch(copy), decoder.decode_batch(events[:9]))
    assert np.array_equal(copy, events[:9])
    for bad, message in [(events[:, 1:], "shape"), (events[0], "shape"), (2 * copy, "0 and 1")]:
        with pytest.raises(ValueError, match=message):
            decoder.decode_batch(bad)
    with pytest.raises(ValueError, match="must not exceed window"):
        radial.WindowDecoder(model, window=2, commit=3)
    with pytest.raises(ValueError, match="over the limit"):
        radial.WindowDecoder(
            stim.DetectorErrorModel("repeat 999999999999 {\nerror(0.1) D0\nshift_detectors 1\n}")
        )


def test_sinter_collect_runs_the_decoders_in_several_processes(example, tmp_path):
    radial.memory_circuit(example, p=0.004, cycles=4).to_file(tmp_path / "c.stim")
    options = (
        "--circuits c.stim --decoders radial-bposd radial-relay pymatching --processes 2 "
        "--max_shots 3000 --max_errors 3000"
    )
    options += (
        " --custom_decoders_module_function radial:sinter_decoders --save_resume_filepath "
        "out.csv --quiet"
    )
    subprocess.run(
        [Path(sys.executable).with_name("sinter"), "collect", *options.split()],
        cwd=tmp_path,
        check=True,
    )
    rates = {
        row.decoder: row.errors / row.shots
        for row in sinter.read_stats_from_csv_files(tmp_path / "out.csv")
    }
    assert 0 < max(rates["radial-bposd"], rates["radial-relay"]) < 2 * rates["pymatching"]
