"""Every shot format, against stim's own reader and writer, and against PyMatching."""

import numpy as np
import pymatching
import pytest
import stim

from radial.base.errors import InputError
from radial.circuits.shot_files import FORMATS, ShotFile


def read(path, kind, width):
    return np.vstack(list(ShotFile(path, kind, width, 0, "the format")))


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("shots", "width"), [(70_400, 3), (64, 255), (192, 70_001)])
def test_files_of_several_pieces_are_read_as_stim_wrote_them(tmp_path, kind, shots, width):
    data = np.random.default_rng(0).random((shots, width)) < 1 / width
    stim.write_shot_data_file(data=data, path=tmp_path / "s", format=kind, num_detectors=width)
    assert np.array_equal(read(tmp_path / "s", kind, width), data)


@pytest.mark.parametrize("kind", FORMATS)
def test_shots_that_are_too_wide_are_refused(tmp_path, kind):
    data = np.random.default_rng(0).random((64, 13)) < 0.3
    stim.write_shot_data_file(data=data, path=tmp_path / "s", format=kind, num_detectors=13)
    with pytest.raises(InputError, match="has 12 detectors"):
        read(tmp_path / "s", kind, 12)


@pytest.fixture
def experiment(tmp_path):
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=3, after_clifford_depolarization=0.1
    )
    model = circuit.detector_error_model(decompose_errors=True)
    model.to_file(tmp_path / "m.dem")
    events, actual = circuit.compile_detector_sampler(seed=0).sample(256, separate_observables=True)

    def write(kind, shots=256, truths=256):
        for name, data, role in [
            ("s", events[:shots], "detectors"),
            ("t", actual[:truths], "observables"),
        ]:
            size = {f"num_{role}": data.shape[1]}
            stim.write_shot_data_file(data=data, path=tmp_path / name, format=kind, **size)
        line = "decode --dem m.dem --in s --obs-in t --out o --decoder pymatching"
        return f"{line} --in-format {kind} --obs-in-format {kind}"

    return write, actual, pymatching.Matching(model).decode_batch(events)


@pytest.mark.parametrize("kind", FORMATS)
def test_true_flips_come_from_their_own_file(command, tmp_path, experiment, kind):
    write, actual, expected = experiment
    result = command(f"{write(kind)} --out-format {kind} --json")
    flips = stim.read_shot_data_file(path=tmp_path / "o", format=kind, num_observables=1)
    assert np.array_equal(flips, expected)
    assert result["failures"] == (expected != actual).sum() > 0


def test_files_that_do_not_fit_are_refused_and_nothing_is_written(command, tmp_path, experiment):
    write = experiment[0]
    assert "t holds fewer shots than s" in command(write("01", truths=255), status=2)
    assert "s holds fewer shots than t" in command(write("r8", shots=255), status=2)
    assert "multiples of 64" in command(write("01", 65, 65) + " --out-format ptb64", status=2)
    assert "use one" in command(write("01") + " --appended-observables", status=2)
    assert not (tmp_path / "o").exists()
