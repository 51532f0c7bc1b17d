import contextlib
import json
import signal
import sys
import tomllib
from pathlib import Path

import pytest
import scipy.stats
import sinter
import stim
from brute_force import is_logical
from runs import FIXTURES, ROOT, Project

import radial
from radial.cli.main import main

CASES = FIXTURES / "cases"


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


@pytest.mark.parametrize("name", ["reused_ancilla", "product_detectors"])
def test_simulate_says_which_rounds_it_chose_and_they_are_the_true_ones(command, tmp_path, name):
    (tmp_path / "c.txt").write_text((CASES / f"{name}.stim").read_text())
    found, stated = (
        command(f"simulate c.txt --shots 2000 --json {option}")
        for option in ("", "--time-coordinate 1")
    )
    assert found["failures"] == stated["failures"] < 15
    assert (found["cycles"], found["rounds"]["sizes"]) == (6, [6] * 7)
    assert "7 rounds (7 × 6 detectors): from detector coordinate 1" in command(
        "simulate c.txt --shots 9"
    )
    with pytest.warns(UserWarning, match="c.txt: faults span up to .* a window holds 3"):
        assert (
            command("simulate c.txt --shots 9 --detectors-per-round 1 --json")["rounds"]["count"]
            == 42
        )


@pytest.mark.parametrize("p", [0, 0.5, 1])
def test_a_rate_has_an_interval_even_at_none_and_at_all(command, tmp_path, p):
    observables = "".join(f"OBSERVABLE_INCLUDE({i}) rec[-{i + 2}]\n" for i in range(30))
    noisy = " ".join(map(str, range(30 if p == 1 else 1)))
    measured = " ".join(map(str, range(31)))
    text = f"X_ERROR({min(p, 0.5)}) {noisy}\nM {measured}\nDETECTOR rec[-1]\n{observables}"
    (tmp_path / "c.stim").write_text(text)
    result = command("simulate c.stim --shots 40 --json")
    assert result["rate"] == pytest.approx(p, abs=0.25 * (p == 0.5))
    exact = scipy.stats.binomtest(result["failures"], 40).proportion_ci()
    assert result["interval"] == pytest.approx(exact)
    assert (result["cycles"], result["rate_per_cycle"]) == (None, None)
    assert "not certain" in command("simulate c.stim --shots 40")
    stated = command("simulate c.stim --shots 40 --cycles 2 --json")
    each = sinter.shot_error_rate_to_piece_error_rate(result["rate"], pieces=2, values=30)
    assert stated["rate_per_cycle"] == (None if p == 1 else pytest.approx(each))


def test_a_code_goes_to_json_and_gains_its_witnesses(command, tmp_path, example):
    command("code small.yaml --format json --out .")
    written = json.loads((tmp_path / "code.json").read_text())
    assert json.loads(command("code small.yaml --format json")) == written
    written["provenance"]["authors"] = ["the owner"]
    heavier = {
        "value": 6,
        "confidence": "upper_bound",
        "witness": example.lx[0].nonzero()[0].tolist(),
    }
    written["distance"] = {"d": 1, "X": heavier, "Z": {**heavier, "value": 1, "witness": [0]}}
    (tmp_path / "code.json").write_text(json.dumps(written))
    command("distance code.json --exact --out code.json")
    again = json.loads((tmp_path / "code.json").read_text())
    found = again.pop("distance")
    assert {**again, "distance": written["distance"]} == written
    assert found["d"] == 4
    for name, checks in (("X", (example.hz, example.hx)), ("Z", (example.hx, example.hz))):
        assert (found[name]["value"], found[name]["confidence"]) == (4, "exact")
        assert len(found[name]["witness"]) == 4 and is_logical(found[name]["witness"], *checks)
    (tmp_path / "rows.json").write_text(json.dumps({"hx": [[1] * 4], "hz": [[1] * 4]}))
    assert "would replace the input" in command("distance rows.json --out rows.json", status=2)
    command("distance radial-90 --sets 50 --out estimate.json")
    estimate = json.loads((tmp_path / "estimate.json").read_text())
    assert estimate["distance"]["X"]["confidence"] == "upper_bound"


def test_the_version_is_the_packages(command):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert command("--version") == f"radial {project['version']}\n"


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
        ("rare radial-90 -p 0.001 --replicas 0", "--replicas must be"),
        ("rare radial-90 -p 0.001 --population 1", "--population must be"),
        ("rare surface-3 -p 1e-200 --cycles 1 --decoder pymatching --population 2", "is below"),
        ("simulate radial-90 -p 0.001 --shots 9 --window 2 --commit 3", "must not exceed"),
        ("simulate radial-90 -p 0.001 --shots 0", "--shots must be"),
        ("simulate radial-90 --shots 9", "with -p"),
        ("simulate random.stim --shots 9 -p 0.1", "drop -p"),
        ("simulate random.stim --shots 9", "non-deterministic D0, L0"),
        (f"simulate {CASES}/random_detector.stim --shots 9", "non-deterministic D0:"),
        (f"distance {CASES}/one_round.stim", "this is a stim circuit"),
        ("circuit radial-90 -p 0 --schedule small.yaml", "expected a schedule, but this is a code"),
        ("run --config small.yaml", "expected a configuration, but this is a code"),
        ("distance radial-90 --out d.txt", "ends in .json"),
        ("simulate bare.stim --shots 9", "declares no observables"),
        ("simulate long.stim --shots 9", "long.stim has 1,000,000,000,000 instructions"),
        ("simulate wide.stim --shots 9", "10,000,000 qubits, over the limit"),
        ("distance radial-90 --engine gap", "unknown engine"),
        ("distance radial-90 --exact --engine qdistrnd", "native engine"),
        ("circuit-distance tt-72 --schedule optimised", "search-schedule"),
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


def test_a_searched_code_is_written_proved_and_reproducibly(command):
    line = "search-code --r 3 --s 7 --count 6 --climb 10 --out best.yaml --json"
    found = command(line)
    assert found["certified"] and 0 <= found["index"] < 6 and command(line) == found
    assert command("distance best.yaml --exact --cores 2 --json")["lower"] == found["upper"]
    cut = command("search-code --r 4 --s 11 --time-limit 0.001 --out cut.yaml --json")
    assert cut["partial"] and not cut["certified"] and "not proved" in Path("cut.yaml").read_text()
    assert "prime" in command("search-code --r 3 --s 9 --out best.yaml", status=2)
    assert "raise s" in command("search-code --r 7 --s 5 --out best.yaml", status=2)
    assert radial.load_code("best.yaml").a1.tolist() == found["a1"]


def test_circuit_distance_takes_a_circuit_or_its_model_under_any_name(command):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=3, after_clifford_depolarization=0.001
    )
    circuit.to_file("c.stim")
    circuit.detector_error_model(decompose_errors=True).to_file("model.txt")
    for name in ("c.stim", "model.txt"):
        found = command(f"circuit-distance {name} --json")
        assert found["lower"] == found["upper"] == len(found["witness"]) == 5
    circuit.without_noise().to_file("quiet.stim")
    Path("cut.dem").write_text("error(0.1) D0 L0\nerror(0.")
    for line, message in [
        ("quiet.stim", "has noise"),
        ("cut.dem", "not a detector error model"),
        ("bare.stim", "no observables"),
        ("random.stim", "non-deterministic"),
        ("c.stim --basis X", "for codes"),
    ]:
        assert message in command(f"circuit-distance {line}", status=2)


@pytest.fixture
def stopped(command, monkeypatch, capsys):
    """Runs a command that gets a signal when it first shows its progress."""

    def run(line, number):
        @contextlib.contextmanager
        def signalling():
            yield lambda _: signal.raise_signal(number)

        monkeypatch.setattr("radial.cli.common.progress", signalling)
        monkeypatch.setattr(sys, "argv", ["radial", *line.split(), "--json"])
        with pytest.raises(SystemExit, match=str(128 + number)):
            main()
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("line", "number"),
    [
        ("distance radial-352-22 --exact", signal.SIGINT),
        ("circuit-distance radial-352 --basis X", signal.SIGTERM),
        ("search-code --r 3 --s 11 --count 100000 --out best.yaml", signal.SIGTERM),
    ],
)
def test_a_stopped_search_gives_its_result_so_far(stopped, line, number):
    found = stopped(line, number)
    assert 1 <= found["lower"] < found["upper"] and not found["certified"]
    if "file" in found:
        assert radial.load_code(found["file"]).a1.tolist() == found["a1"]


def test_a_stopped_schedule_search_writes_its_best_so_far(stopped, tmp_path):
    found = stopped("search-schedule bb-72 --tries 9999 --staggered --out o.yaml", signal.SIGINT)
    assert "cut short" in (tmp_path / found["file"]).read_text()
    circuit = radial.memory_circuit(radial.load_code("bb-72"), p=0.001, schedule=found["file"])
    assert circuit.detector_error_model().num_observables == 12


def test_search_code_keeps_what_its_file_held(command, tmp_path):
    before = (tmp_path / "small.yaml").read_text()
    for _ in range(2):
        command("search-code --r 3 --s 5 --count 2 --out small.yaml")
    assert [copy.read_text() for copy in tmp_path.glob("small.yaml.*")] == [before]
    assert "is a file" in command("search-code --r 3 --s 5 --out small.yaml/x.yaml", status=2)
    assert "too long" in command(f"search-code --r 3 --s 5 --out {'x' * 300}", status=2)


def test_a_certain_fault_counts_and_a_huge_model_is_refused(command, tmp_path):
    (tmp_path / "sure.dem").write_text("error(1) L0\nerror(0.1) D0 L0\nerror(0.1) D0\n")
    assert command("circuit-distance sure.dem --json")["witness"] == ["L0"]
    (tmp_path / "huge.dem").write_text("repeat 3000000 {\nerror(0.1) D0 L0\n}\n")
    assert "use fewer rounds" in command("circuit-distance huge.dem", status=2)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("simulate radial-90 -p 0.3% --shots 9", "write 0.003"),
        ("simulate radial-90 -p 0.003 --shots 2,000", "write 2000"),
        ("distance radial-90 --sets=10k", "write 10000"),
        ("simulate radial-90 -p 0.003 --shots 9 --max_errors 3", "max_failures"),
        ("code empty.yaml", "empty; write a code's `family`"),
        ("code --hx empty.mtx --hz empty.mtx", "matrix; write a row"),
    ],
)
def test_a_message_says_what_to_write_instead(command, tmp_path, line, advice):
    for name in ("empty.yaml", "empty.mtx"):
        (tmp_path / name).touch()
    assert advice in command(line, status=2)


def test_a_terminal_that_is_not_utf8_gets_plain_symbols(tmp_path, monkeypatch):
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
    codes = {"µ≤1": {"s": 3, "a1": [[0, 0], [1, 0]], "a2": [[0, 0], [1, 0]]}}
    settings = {"codes": codes, "confinement": {"codes": "µ≤1", "max_weight": 2}}
    project = Project(tmp_path, settings | {"plot": {"dpi": 40}})
    printed = project.radial("distance", "radial-90", "--sets", "20")
    assert "<= d <=" in printed and "<n> =" in printed
    assert "measure_confinement" in project.run("confinement")
    assert "µ≤1" in (project.out / "report.html").read_text("utf-8")
