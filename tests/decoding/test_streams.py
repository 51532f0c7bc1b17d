"""Lanes that pause between ranges, and long models that are never unrolled."""

import re

import numpy as np
import pytest
import stim

import radial
from radial.decoding.pipeline import Pipeline, Stream
from radial.decoding.settings import DecoderSettings
from radial.decoding.windows import layout
from radial.decoding.windows.folding import Fold
from radial.sampling.outcomes import joined
from radial.sampling.simulation import Simulation
from radial.sampling.task import Task
from radial.simd.vector import LANES


@pytest.mark.parametrize("name", ["bposd", "relay", "relay-fast", "correlated"])
def test_a_shots_answer_depends_on_neither_its_neighbours_nor_the_ranges(radial90, name):
    settings, rng = DecoderSettings(decoder=name), np.random.default_rng(0)
    circuit = radial.memory_circuit(radial90, p=0.005, cycles=5, detectors=settings.row.detectors)
    events = circuit.compile_detector_sampler(seed=5).sample(300)
    pipeline = Pipeline(circuit.detector_error_model(), settings)
    together, stream, answers = pipeline.decode(events)[0], Stream(pipeline), {}
    for parcel in np.split(rng.permutation(300), np.sort(rng.integers(300, size=40))):
        answers |= zip(*stream.advance(parcel, events[parcel], drain=False), strict=True)
    # Each of at most four targets keeps fewer shots than it has lanes.
    assert 300 - 4 * LANES < len(answers) < 300 and stream.busy_share() == 1
    answers |= zip(*stream.advance(np.arange(0), events[:0], drain=True), strict=True)
    assert stream.busy_share() < 1
    assert np.array_equal([answers[shot] for shot in range(300)], together)
    assert np.array_equal(
        [pipeline.decode(shot[None])[0][0] for shot in events[:12]], together[:12]
    )


def test_ranges_in_any_order_report_each_shot_once(example):
    circuit = str(radial.memory_circuit(example, p=0.01, cycles=6))
    task = Task(circuit=circuit, decoder=DecoderSettings(), seed=0)
    simulation, whole = Simulation(task), Simulation(task).run(0, 900)
    singles = [run for span in [(500, 900), (0, 3), (3, 500)] for run in simulation.advance(*span)]
    (merged,) = joined([*singles, *simulation.advance(0, 0, drain=True)])
    assert sum(part.stop - part.first for part in singles) < 900 == merged.stop - merged.first
    assert len(whole.failed) > 50
    assert np.array_equal(merged.failed, whole.failed) and np.array_equal(merged.wrong, whole.wrong)


def test_ranges_stay_large_where_lanes_cannot_pause(example):
    text = str(radial.memory_circuit(example, p=0.01, cycles=14).flattened())
    drift = iter(np.linspace(0.01, 0.02, text.count("0.01")))
    text = re.sub(r"0\.01", lambda _: str(next(drift)), text)
    simulation = Simulation(Task(circuit=text, decoder=DecoderSettings(), seed=0))
    (outcome,) = simulation.advance(0, 64, aim=0)
    assert outcome.stop == simulation.range_shots == 64


def long_circuits(example):
    yield radial.memory_circuit(example, p=0.004, cycles=61, detectors="both")
    yield radial.memory_circuit(example, p=0.004, cycles=70, basis="X", schedule="colouring")
    for kind in ("surface_code:rotated_memory_x", "color_code:memory_xyz"):
        yield stim.Circuit.generated(
            kind, distance=3, rounds=130, after_clifford_depolarization=0.002
        )


@pytest.mark.parametrize(
    "options",
    [{}, {"window": 5, "commit": 3}, {"time_coordinate": -1}, {"detectors_per_round": 12}],
)
def test_a_folded_model_is_laid_out_as_the_whole_one(example, options):
    settings, folds = DecoderSettings(decoder="correlated", **options), 0
    for circuit in list(long_circuits(example))[: 2 if "detectors_per_round" in options else 4]:
        model = circuit.detector_error_model()
        for hint in (circuit, None):
            if folded := layout._folded(model, settings, hint):
                whole, folds = layout._unrolled(model, settings, hint), folds + 1
                assert folded.rounds.summary() == whole.rounds.summary()
                assert np.array_equal(folded.rounds.of_detector, whole.rounds.of_detector)
                assert np.array_equal(folded.expected, whole.expected)
                assert np.array_equal(folded.bases.observed, whole.bases.observed)
                for ours, theirs in zip(folded.windows, whole.windows, strict=True):
                    assert ours.starts == theirs.starts and ours.same_problem(theirs)
                    assert np.array_equal(ours.probabilities, theirs.probabilities)
    assert folds >= (2 if "detectors_per_round" in options else 4)


def test_a_fault_that_reaches_past_the_fold_prevents_it():
    block = "repeat 99 {\nerror(0.1) D0 D1\nshift_detectors 1\n}"
    assert Fold.of(stim.DetectorErrorModel("error(0.1) D0 D2\n" + block), 3, 1)
    assert not Fold.of(stim.DetectorErrorModel("error(0.1) D0 D9\n" + block), 3, 1)


def test_a_long_model_is_decoded_without_reading_all_its_faults(example, monkeypatch):
    circuit, read = next(long_circuits(example)), []
    model, events = (
        circuit.detector_error_model(),
        circuit.compile_detector_sampler(seed=1).sample(50),
    )
    whole = radial.WindowDecoder(model, decoder="correlated").decode_batch(events)
    read_faults = layout.read_faults
    monkeypatch.setattr(layout, "FOLD_FAULTS", 0)
    monkeypatch.setattr(
        layout, "read_faults", lambda m: read.append(m.num_errors) or read_faults(m)
    )
    folded = radial.WindowDecoder(model, decoder="correlated").decode_batch(events)
    assert np.array_equal(folded, whole) and whole.any()
    assert max(read) < model.num_errors / 2
