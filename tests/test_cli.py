import json
import shlex
import sys

import pytest
import stim
from runs import Project

import radial
from radial.cli.main import main


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.yaml").write_text("s: 3\na1: [[0, 0], [1, 0]]\na2: [[0, 0], [1, 0]]\n")
    (tmp_path / "composite.yaml").write_text("s: 4\na1: [[0, 0], [1, 0]]\na2: [[0, 0], [1, 0]]\n")
    (tmp_path / "random.stim").write_text(
        "H 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    )
    (tmp_path / "bare.stim").write_text("M 0\nDETECTOR rec[-1]\n")
    (tmp_path / "long.stim").write_text("REPEAT 1000000 {\nREPEAT 1000000 {\nM 0\n}\n}\n")
    (tmp_path / "wide.stim").write_text("M 9999999\n")

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["radial", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        output = capsys.readouterr()
        assert stop.value.code == status, output.err
        return output.err if status else json.loads(output.out) if "--json" in line else output.out

    return run


def test_matrices_written_by_code_serve_every_other_command(command):
    assert (
        command("code small.yaml --out m --format npz --json").items() >= {"n": 24, "k": 2}.items()
    )
    files = "--hx m/hx.npz --hz m/hz.npz --json"
    assert command(f"distance --exact {files}").items() >= {"lower": 4, "upper": 4}.items()
    assert (
        command(f"confinement --max-weight 2 {files}").items()
        >= {"exact": [2, 2], "mean": [2, 2]}.items()
    )
    best = command(f"search-schedule --tries 3 --out s.yaml {files}")["bases"]
    proved = command(f"circuit-distance --schedule s.yaml {files}")
    assert proved["lower"] == proved["upper"] == min(basis["distance"] for basis in best.values())
    assert (
        command(f"simulate -p 0 --schedule s.yaml --shots 1e2 {files}").items()
        >= {"shots": 100, "failures": 0}.items()
    )


def test_a_printed_circuit_is_the_librarys_and_simulates_alike(command, tmp_path, radial90):
    options = "-p 0.005 --cycles 4 --basis x"
    (tmp_path / "c.stim").write_text(command(f"circuit radial-90 {options}"))
    assert stim.Circuit.from_file(tmp_path / "c.stim") == radial.memory_circuit(
        radial90, p=0.005, cycles=4, basis="X"
    )
    sources = [
        f"radial-90 {options}",
        "c.stim",
        "c.stim --time-coordinate 1",
        "c.stim --detectors-per-round 45",
    ]
    (failures,) = {
        command(f"simulate {source} --shots 300 --json")["failures"] for source in sources
    }
    assert failures > 5


@pytest.mark.parametrize(
    "task", ["surface_code:rotated_memory_z", "color_code:memory_xyz", "repetition_code:memory"]
)
@pytest.mark.parametrize("option", ["", "--basis-only", "--whole-history"])
def test_stims_own_circuits_are_decoded(command, tmp_path, task, option):
    circuit = stim.Circuit.generated(
        task,
        distance=5,
        rounds=6,
        after_clifford_depolarization=0.002,
        before_measure_flip_probability=0.002,
    )
    circuit.to_file(tmp_path / "c.stim")
    undecoded = (
        circuit.compile_detector_sampler(seed=0).sample(2000, separate_observables=True)[1].sum()
    )
    assert (
        command(f"simulate c.stim --shots 2000 --decoder relay-fast --json {option}")["failures"]
        < undecoded / 4
    )


@pytest.mark.parametrize(("listed", "noted"), [([], True), ("mine", False)])
def test_a_code_that_no_list_names_gets_a_note(tmp_path, listed, noted):
    settings = {"codes": {"mine": {"s": 3, "a1": [[0, 0], [1, 0]], "a2": [[0, 0], [1, 0]]}}}
    project = Project(tmp_path, {**settings, "distance": {"codes": listed}})
    output = project.radial("run", "diagrams", "--dry-run")
    assert ("nothing is run for the code 'mine'" in output) == noted
    assert "example-24" not in output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("code radial-91", "did you mean 'radial-90'"),
        ("code composite.yaml", "composite.yaml: s must be prime"),
        ("distance hx.mtx", "give them as hx and hz"),
        ("code --hx small.yaml", "both hx and hz"),
        ("circuit radial-90 -p 1.5", "p must be a probability"),
        ("circuit radial-90 -p 0.001 --cycles 0", "cycles must be"),
        ("simulate radial-90 -p 0.001 --shots 9 --window 2 --commit 3", "must not exceed"),
        ("simulate radial-90 -p 0.001 --shots 0", "--shots must be"),
        ("simulate radial-90 --shots 9", "with -p"),
        ("simulate random.stim --shots 9 -p 0.1", "drop -p"),
        ("simulate random.stim --shots 9", "non-deterministic"),
        ("simulate bare.stim --shots 9", "declares no observables"),
        ("simulate long.stim --shots 9", "long.stim has 1,000,000,000,000 instructions"),
        ("simulate wide.stim --shots 9", "10,000,000 qubits, over the limit"),
        ("distance radial-90 --engine gap", "unknown engine"),
        ("distance radial-90 --exact --engine qdistrnd", "native engine"),
        ("circuit-distance bb-72 --schedule optimised", "search-schedule"),
        ("run decodng", "did you mean 'decoding'"),
        ("run --config small.yaml --preset papre", "radial: unknown preset 'papre'"),
        ("run --out small.yaml", "is a file"),
        ("run --config gone.yaml", "No such file"),
        ("status", "holds no run"),
    ],
)
def test_a_mistake_exits_with_2_and_one_line(command, tmp_path, line, message):
    (error,) = command(line, status=2).splitlines()
    assert message in error
    assert not (tmp_path / "results").exists()
