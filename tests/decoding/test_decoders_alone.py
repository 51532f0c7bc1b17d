"""MatrixDecoder, the details of a shot, and `radial decode`."""

import itertools
import json
import subprocess

import numpy as np
import pytest
import scipy.sparse
import stim
from ldpc import BpOsdDecoder
from runs import BIN

import radial
from radial import InputError
from radial.circuits import shot_files
from radial.cli.shot_commands import decode
from radial.decoding.table import WINDOWED


@pytest.mark.parametrize("name", WINDOWED)
def test_corrections_explain_their_syndromes_and_are_nearly_the_lightest(name):
    rng = np.random.default_rng(0)
    checks = (rng.random((7, 13)) < 0.35).astype(int)
    checks[:, 1], checks[:, 2] = checks[:, 0], 0
    priors = np.r_[0.01, 0.1, 0.1, 0.9, 0, rng.uniform(0.02, 0.2, 8)]
    errors = np.array(list(itertools.product((0, 1), repeat=13)))
    errors = errors[errors[:, 4] == 0]
    odds = np.log((1 - priors) / np.maximum(priors, 1e-300))
    syndromes, groups = np.unique(errors @ checks.T % 2, axis=0, return_inverse=True)
    least = [(errors[groups == group] @ odds).min() for group in range(len(syndromes))]
    decoder = radial.MatrixDecoder(scipy.sparse.coo_matrix(checks), priors, decoder=name)
    found = decoder.decode_details(syndromes)
    assert np.array_equal(found.answers @ checks.T % 2, syndromes)
    assert found.weights == pytest.approx(found.answers @ odds)
    assert np.isclose(found.weights, least).mean() > 0.7
    assert np.array_equal(decoder.decode(syndromes[5]), found.answers[5])


def test_convergence_agrees_with_ldpc(radial90):
    rng = np.random.default_rng(1)
    priors = rng.uniform(0.03, 0.08, 90)
    syndromes = ((rng.random((300, 90)) < priors) @ radial90.hz.T % 2).astype(np.uint8)
    ours = radial.MatrixDecoder(radial90.hz, priors, max_iterations=8).decode_details(syndromes)
    min_sum = {"bp_method": "minimum_sum", "ms_scaling_factor": 1.0, "schedule": "parallel"}
    peer = BpOsdDecoder(np.array(radial90.hz), error_channel=list(priors), max_iter=8, **min_sum)
    theirs = [(peer.decode(syndrome), peer.converge)[1] for syndrome in syndromes]
    assert 0.2 < ours.converged.mean() < 0.9 and (ours.converged == theirs).mean() > 0.97


@pytest.mark.parametrize("name", WINDOWED)
def test_a_shots_weight_sums_its_committed_faults_over_all_windows(name):
    lines = [f"error({0.01 * (i + 1)}) D{i} D{i + 1} L0" for i in range(9)]
    model = stim.DetectorErrorModel("\n".join(lines))
    decoder = radial.WindowDecoder(model, decoder=name, detectors_per_round=1)
    events = np.zeros((2, 10), bool)
    events[1, [1, 2, 6, 8]] = True
    found = decoder.decode_details(events)
    assert found.weights == pytest.approx([0, sum(np.log(1 / p - 1) for p in (0.02, 0.07, 0.08))])
    assert found.converged.all() and decoder.decode(events[1]).tolist() == [True]


@pytest.mark.parametrize("name", WINDOWED)
def test_shots_that_run_out_of_iterations_are_marked(noisy_shots, name):
    model, events, _ = noisy_shots
    short, long = (
        radial.WindowDecoder(model, decoder=name, max_iterations=most).decode_details(events[:40])
        for most in (2, 200)
    )
    assert short.converged.sum() + 10 < long.converged.sum()


@pytest.mark.parametrize(
    ("checks", "priors", "syndrome", "message"),
    [
        ([[1, 2]], 0.1, [0], "must be 0 or 1"),
        ([1, 1], 0.1, [0], "must be a dense"),
        ([[1, 1]], [0.1], [0], "one number or 2"),
        ([[1, 1]], float("nan"), [0], "probabilities"),
        ([[1, 1]], 0.1, [0, 1], r"shape \(1,\)"),
        ([[1, 1], [1, 1]], 0.1, [0, 1], "no set of faults explains"),
        ([[1, 1]], 0, [1], "no set of faults explains"),
    ],
)
def test_mistakes_with_a_matrix(checks, priors, syndrome, message):
    with pytest.raises(InputError, match=message):
        radial.MatrixDecoder(checks, priors).decode(syndrome)


@pytest.fixture
def files(tmp_path, example, monkeypatch):
    """Shots in each format, with and without their observables; and the library's answers."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shot_files, "_MOST_SHOTS", 64)
    circuit = radial.memory_circuit(example, p=0.01, cycles=4)
    (model := circuit.detector_error_model()).to_file("model.dem")
    shots = circuit.compile_detector_sampler(seed=0).sample(300, append_observables=True)
    for kind, (name, extra) in itertools.product(("b8", "01", "dets"), [("in", 0), ("all", 2)]):
        sizes = {"num_detectors": 60, "num_observables": extra}
        data = shots[:, : 60 + extra]
        stim.write_shot_data_file(data=data, path=f"{name}.{kind}", format=kind, **sizes)
    return radial.WindowDecoder(model, decoder="relay").decode_batch(shots[:, :60]), shots[:, 60:]


def run(folder, name, kind, **options):
    paths = {"dem": folder / "model.dem", "source": folder / name, "out": folder / "out"}
    decode(**paths, in_format=kind, decoder="relay", as_json=True, **options)
    kind = options.get("out_format", "01")
    return stim.read_shot_data_file(path="out", format=kind, num_observables=2)


@pytest.mark.parametrize("kind", ["b8", "01", "dets"])
def test_decode_equals_the_library_in_every_format(files, tmp_path, capsys, kind):
    predicted, actual = files
    assert np.array_equal(run(tmp_path, f"in.{kind}", kind, out_format="b8"), predicted)
    capsys.readouterr()
    assert np.array_equal(run(tmp_path, f"all.{kind}", kind, appended_observables=True), predicted)
    assert json.loads(capsys.readouterr().out)["failures"] == (predicted != actual).any(1).sum() > 0
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be") * (kind != "b8"):
        text = (tmp_path / f"in.{kind}").read_text().replace("\n", " \n") + "\n"
        (tmp_path / "saved").write_text(text, encoding=encoding, newline="\r\n")
        assert np.array_equal(run(tmp_path, "saved", kind), predicted)


def test_decode_reads_a_pipe(files, tmp_path):
    line = "decode --dem model.dem --in /dev/stdin --in-format b8 --out out --decoder relay"
    shots = (tmp_path / "in.b8").read_bytes()
    subprocess.run([BIN / "radial", *line.split()], input=shots, check=True)
    found = stim.read_shot_data_file(path="out", format="01", num_observables=2)
    assert np.array_equal(found, files[0])


@pytest.mark.parametrize(
    ("name", "kind", "more", "message"),
    [
        ("all.01", "01", b"", "line 1 has 62 bits, but .* 60 detectors"),
        ("in.01", "01", b"01\n", "line 301 has 2 bits"),
        ("all.b8", "b8", b"", "bits set after the first 60"),
        ("in.b8", "b8", b"\0", "2,401 bytes do not divide into shots of 8"),
        ("in.dets", "dets", b"shot D60\n", "line 301 names D60"),
        ("in.01", "dets", b"", "not like `shot"),
        ("in.b8", "01", b"", "line 1"),
        ("in.01", "01", b"1" + b"0" * 59, "explains the detection events of shot 300"),
        ("in.01", "b8", b"", "text, not b8"),
        ("empty", "b8", b"", "holds no shots"),
        ("out", "01", b"", "one of the inputs"),
    ],
)
def test_a_wrong_shot_file_is_named_and_nothing_is_lost(files, tmp_path, name, kind, more, message):
    (tmp_path / "out").write_text("earlier")
    with (tmp_path / name).open("ab") as stream:
        stream.write(more)
    if "explains" in message:
        (tmp_path / "model.dem").write_text("error(0.1) D1 L1\ndetector D59")
        (tmp_path / name).write_bytes((b"0" * 60 + b"\n") * 300 + more)
    with pytest.raises(InputError, match=message):
        run(tmp_path, name, kind)
    assert (tmp_path / "out").read_text() == "earlier" and not list(tmp_path.glob(".*partial"))
