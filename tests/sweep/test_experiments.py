"""Users' experiments: their grids, their crossings, and whole runs."""

import csv
import math

import numpy as np
import pytest
import sinter
import stim
from runs import Project, one_sweep, work

import radial
from radial.results.drawing.style import GREY, save
from radial.results.experiment import experiments_in
from radial.results.experiment_figure import experiment_figure
from radial.sampling.simulation import Simulation
from radial.stats.crossings import crossings

SMALL = {"codes": "example-24", "p": 0.004, "cycles": 4, "max_shots": 5000}


def decoded(planned):
    rows = [
        point.plan() | vars(Simulation(point.make_task()).count(point.max_shots))
        for point in planned.points
    ]
    (experiment,) = experiments_in(rows, planned.settings).values()
    return experiment


@pytest.mark.parametrize("name", ["e", "cycles", "schedule", "file", "surface"])
def test_a_grid_has_each_distinct_task_once(tmp_path, name):
    grid = {
        "codes": ["bb-72", "rep"],
        "decoders": ["bposd", {"name": "relay", "window": [2, None]}],
        "noise": ["circuit", "code-capacity"],
        "schedule": ["colouring", "best"],
        "p": {"default": [0.001, 0.002], "rep": 0.003},
        "cycles": [2, 3],
    }
    codes = {"rep": {"family": "hypergraph-product", "h1": [[1, 1, 0], [0, 1, 1]]}}
    points = work(tmp_path, {"codes": codes, "experiments": {name: grid}}, name).points
    # Only bb-72 has a second schedule, and code capacity has neither schedules nor cycles.
    assert len({point.key for point in points}) == len(points) == 3 * (2 * (4 + 1) + (2 + 1))
    assert {point.decoder.window for point in points} == {2, 3, None}


def test_stim_files_take_the_experiments_decoders_and_limits(tmp_path):
    for p in (0.01, 0.02):
        code = radial.load_code("surface-3")
        circuit = radial.memory_circuit(code, p=p, cycles=3, detectors="both")
        circuit.to_file(tmp_path / f"{p}.stim")
    files = [{"file": f"{p}.stim", "name": "theirs", "p": p} for p in (0.01, 0.02)]
    grid = {"circuits": [*files, "0.01.stim"], "decoders": ["pymatching", "relay"]}
    planned = work(tmp_path, {"experiments": {"e": {**grid, "max_shots": 300}}}, "e")
    experiment = decoded(planned)
    assert [point["shots"] for point in experiment.points] == [300] * 6
    assert [[len(curve) for curve in panel] for panel in experiment.series] == [[2, 2]]
    assert "2 points have no p" in experiment.describe()
    assert decoded(
        work(tmp_path, {"experiments": {"e": {"circuits": "0.01.stim", "max_shots": 9}}}, "e")
    ).shown
    files[1]["p"] = files[0]["p"]
    with pytest.raises(radial.InputError, match="drawn as one"):
        work(tmp_path, {"experiments": {"e": grid}}, "e")


def test_a_stim_file_has_the_qubits_that_it_uses(tmp_path):
    noise = {"after_clifford_depolarization": 0.01}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3, **noise)
    circuit.to_file(tmp_path / "c.stim")
    grid = {"circuits": "c.stim", "max_shots": 9, "plot": {"x": "qubits"}}
    (point,) = decoded(work(tmp_path, {"experiments": {"e": grid}}, "e")).shown
    assert point["x"] == 17 < circuit.num_qubits


def test_parts_and_repeats_lose_no_point_and_no_limit(tmp_path):
    doubled = {"name": "phenomenological", "data": 2, "measure": 2}
    grid = {**SMALL, "p": [0.01, 0.02], "noise": ["phenomenological", doubled], "max_shots": 50}
    grid["parts"] = [{"max_shots": {"bb-72": 7}}, {"max_shots": 20, "max_failures": None}]
    points = work(tmp_path, {"experiments": {"e": grid}}, "e").points
    assert [(point.max_shots, point.max_failures) for point in points] == [(50, None)] * 4


def test_the_toric_code_crosses_near_a_tenth_of_flips(tmp_path):
    """Matching's threshold is 10.3% (Wang, Harrington and Preskill, quant-ph/0207088)."""
    rings = {d: np.eye(d, dtype=int) + np.roll(np.eye(d, dtype=int), 1, 0) for d in (8, 14)}
    codes = {f"t{d}": {"family": "hypergraph-product", "h1": h.tolist()} for d, h in rings.items()}
    grid = {"codes": list(codes), "noise": "code-capacity", "decoders": "pymatching"}
    grid |= {"p": [0.135, 0.15, 0.165, 0.18], "max_shots": 8192}
    experiment = decoded(work(tmp_path, {"codes": codes, "experiments": {"e": grid}}, "e"))
    (row,) = experiment.crossing_table()
    assert 0.095 < row["p_low"] * 2 / 3 < row["p"] * 2 / 3 < row["p_high"] * 2 / 3 < 0.112


def test_correlations_help_matching(tmp_path):
    grid = {"codes": "surface-5", "decoders": ["pymatching", "pymatching-correlated"]}
    grid |= {"p": 0.1, "noise": "code-capacity", "max_shots": 20_000}
    plain, correlated = decoded(work(tmp_path, {"experiments": {"e": grid}}, "e")).points
    assert correlated["failures"] < 0.9 * plain["failures"]


def test_crossings_cover_the_truth_and_are_not_made_of_noise():
    rng = np.random.default_rng(0)

    def curve(power, ps=(0.002, 0.003, 0.005, 0.007)):
        chances = [-math.expm1(10 * math.log1p(-0.003 * (p / 0.004) ** power)) for p in ps]
        failures = rng.binomial(20_000, chances)
        return [{"p": p, "shots": 20_000, "failures": f} for p, f in zip(ps, failures, strict=True)]

    found = [list(crossings(curve(2), curve(4, (0.0025, 0.006)), lambda _: 10)) for _ in range(200)]
    assert 180 <= sum(each.low < 0.004 < each.high for (each,) in found) < 200
    alike = [each for _ in range(200) for each in crossings(curve(3), curve(3), lambda _: 10)]
    assert sum(bool(each.low and each.high) for each in alike) <= 10
    assert not list(crossings(curve(2, (0.001, 0.002)), curve(4, (0.001, 0.002)), lambda _: 10))


@pytest.mark.parametrize("x", ["p", "cycles", "window", "max_iterations", "seconds"])
def test_whatever_else_varies_makes_the_series(tmp_path, x):
    grid = {**SMALL, "p": [0.01, 0.02], "cycles": [2, 3], "max_shots": 256}
    grid |= {"decoders": {"window": [2, None], "max_iterations": [2, 20]}}
    grid["plot"] = {"x": x, "per": "cycle", "per_logical_qubit": True}
    experiment = decoded(work(tmp_path, {"experiments": {"e": grid}}, "e"))
    (axes,) = experiment_figure(experiment).axes
    labels = set(axes.get_legend_handles_labels()[1])
    assert len(labels) == 8 and "example-24" in axes.get_title()
    point = experiment.points[0]
    each = 1 - (1 - point["failures"] / 256) ** (1 / 2)
    each = sinter.shot_error_rate_to_piece_error_rate(each, pieces=point["cycles"])
    assert any(np.isclose(line.get_ydata(), each).any() for line in axes.lines)


@pytest.mark.parametrize(("panels", "grey"), [("code", True), ("basis", False)])
def test_a_key_has_a_colour_only_if_all_its_curves_do(tmp_path, panels, grey):
    grid = {**SMALL, "codes": ["example-24", "surface-3"], "basis": ["Z", "X"], "p": 0.02}
    grid |= {"decoders": "bposd", "max_shots": 256, "plot": {"panels": panels}}
    experiment = decoded(work(tmp_path, {"experiments": {"e": grid}}, "e"))
    (legend,) = experiment_figure(experiment).legends
    assert [line.get_color() == GREY for line in legend.legend_handles] == [grey, grey]


@pytest.mark.parametrize(
    ("panels", "entry"),
    [
        ("code", "Z memory, decoder failed its check on surface-3"),
        ("basis", "surface-3 [[9, 1]], optimised schedule, decoder failed its check"),
    ],
)
def test_a_key_says_which_code_a_decoder_failed_its_check_on(tmp_path, panels, entry):
    grid = {**SMALL, "codes": ["example-24", "surface-3"], "basis": ["Z", "X"], "p": 0.02}
    grid |= {"decoders": "bposd", "max_shots": 256, "plot": {"panels": panels}}
    experiment = decoded(work(tmp_path, {"experiments": {"e": grid}}, "e"))
    for point in experiment.shown:
        point["check"] = {"warnings": ["doubt"] * (point["code"] == "surface-3")}
    (legend,) = experiment_figure(experiment).legends
    assert entry in [text.get_text() for text in legend.texts]


def test_codes_at_one_place_can_be_told_apart_and_so_can_their_series(tmp_path):
    codes = {name: {"family": "surface", "distance": 3} for name in ("one", "two", "three")}
    grid = {"p": 0.02, "cycles": 2, "decoders": "bposd", "max_shots": 256, "plot": {"x": "qubits"}}
    grid["parts"] = [{"codes": ["one", "two"]}, {"codes": "three", "basis": "X"}]
    figure = experiment_figure(
        decoded(work(tmp_path, {"codes": codes, "experiments": {"e": grid}}, "e"))
    )
    save(figure, tmp_path, "e")
    figure.draw_without_rendering()
    boxes = [name.get_window_extent() for name in figure.axes[0].texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1]
    assert [line.get_marker() for line in figure.legends[0].legend_handles] == ["o", "s"]


@pytest.mark.slow
def test_experiments_share_their_shots_and_compute_only_what_is_new(tmp_path):
    settings = one_sweep()
    first, second = {**SMALL, "p": [0.004, 0.005]}, {**SMALL, "plot": {"x": "cycles"}}
    settings["experiments"] = {"A-1": first, "A": second}
    project = Project(tmp_path, settings)
    project.run("experiments")
    assert sorted(each["plan"]["p"] for each in project.works) == [0.004, 0.005]
    project.assert_no_shot_was_decoded_twice()
    report = (project.out / "report.html").read_text()
    assert "claim" not in report and "Scruby" not in report and report.count("<img") == 2
    assert {path.stem for path in project.out.glob("figures/*")} == {"A", "A-1"}
    assert project.run("A-1") == set()

    first["decoders"] = ["bposd", "relay"]
    project.configure(settings)
    project.run("A-1", "decoding")
    assert [each["plan"]["decoder"] for each in project.works] == ["relay"] * 2
    with (project.out / "tables" / "A-1.csv").open() as stream:
        table = sorted((int(row["shots"]), int(row["failures"])) for row in csv.DictReader(stream))
    rows = sinter.read_stats_from_csv_files(project.out / "decoding.csv")
    assert len(table) == 4 and table == sorted((row.shots, row.errors) for row in rows)
    assert project.status()["stages"]["A-1"]["done"] == 4


def test_beyond_leaves_the_best_codes_out_for_whoever_chose_other_codes(tmp_path):
    def figures(beyond):
        return {p.labels.figure for p in work(tmp_path, {"beyond": beyond}, "beyond").points}

    assert figures({}) - figures({"codes": "radial-90"}) == {"best"}
