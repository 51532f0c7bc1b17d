"""Counts from several runs, and other people's beside ours."""

import json
import subprocess

import pytest
import sinter
from runs import BIN, Project, one_sweep

from radial.base.files import write_atomically
from radial.results.paper import decoding_figures
from radial.results.references import read_reference
from radial.results.sinter_csv import all_points, write_counts
from radial.sampling.simulation import Simulation
from radial.store import hdf5, layout
from radial.store.files import OutcomeWriter, Store
from radial.sweep.jobs.aggregate import aggregate_target, merge_results
from radial.sweep.planning.work import Targets
from radial.sweep.settings.loading import load_config

OURS = {"figure": "circuits", "code": "c", "n": 9, "basis": "", "shots": 100, "failures": 9}


def finished(project):
    """The steps of a run that lead to its counts, without Snakemake and the figures."""
    store = Store(project.out / "store")
    work = Targets(load_config([project.folder / "config.yaml"]), store).work("decoding")
    for point in work.points:
        writer = OutcomeWriter(store, point.key, {"task": point.settings, "labels": point.plan()})
        writer.add(Simulation(point.make_task()).run(0, point.max_shots), 0)
        writer.save()
    write_atomically(project.out / layout.PLANS / "decoding.json", json.dumps(work.plan()))
    aggregate_target(project.out, "decoding", project.out / "target.h5")
    merge_results([project.out / "target.h5"], "", project.out / "results.h5")
    write_counts(project.out / "decoding.csv", all_points(hdf5.read(project.out / "results.h5")))
    return project


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two with one seed, of which the second is longer, and one with another."""
    return [
        finished(
            Project(
                tmp_path_factory.mktemp("run"),
                {**one_sweep(p=0.01, max_shots=shots, max_failures=None), "seed": seed},
            )
        )
        for seed, shots in ((0, 512), (0, 1024), (1, 512))
    ]


def combine(*files):
    return subprocess.run([BIN / "sinter", "combine", *files], capture_output=True, text=True)


def pooled(runs, name, *chosen):
    runs[0].radial("pool", *(runs[index].out for index in chosen), "--out", name)
    return runs[0].folder / name


def test_each_shot_is_pooled_once_and_sinter_refuses_to_add_it_twice(runs):
    (short,), (long,), (other,) = (run.counts().values() for run in runs)
    assert 0 < short[1] < long[1]
    everything, some = pooled(runs, "all.csv", 1, 0, 2, 2), pooled(runs, "some.csv", 0, 2)
    (row,) = sinter.read_stats_from_csv_files(everything)
    assert (row.shots, row.errors) == (1536, long[1] + other[1])
    assert row.custom_counts == long[2] + other[2] and row.json_metadata["seeds"] == [0, 1]
    files = [run.out / "decoding.csv" for run in runs]
    for overlapping in (files[:2], [everything, some]):
        refusal = combine(*overlapping)
        assert refusal.returncode and "radial_pool" in refusal.stderr
    assert len(combine(files[0], files[2]).stdout.splitlines()) == 3


def test_pool_takes_only_stores_and_spares_their_files(runs):
    assert "has no store" in runs[0].radial("pool", ".", "--out", "p.csv", status=2)
    own = runs[0].out / "decoding.csv"
    assert "new file" in runs[0].radial("pool", runs[0].out, "--out", own, status=2)


def reference(path, rows):
    stats = [
        sinter.TaskStats(
            strong_id=json.dumps(row), decoder=row[0], json_metadata=row[1], shots=100, errors=10
        )
        for row in rows
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in stats)]))
    return read_reference(path)


def overlays(axes):
    lines = [line for line in axes.lines if line.get_label().startswith("reference")]
    assert len({(line.get_marker(), line.get_linestyle()) for line in lines}) == len(lines)
    return {line.get_label().replace("\n", " "): list(line.get_xdata()) for line in lines}


def test_series_that_differ_in_anything_but_the_axis_are_drawn_apart(tmp_path):
    usual, rates = {"rounds": 6, "noise_model": "a", "args": {"window": 3}}, [0.01, 0.02, 0.03]
    changes = [{}, {"noise_model": "b"}, {"args": {"window": 5}}, {"rounds": 12}]
    rows = [("bp", {**usual, **change, "p": p}) for change in changes for p in rates]
    rows += [("mwpm", {**usual, "p": p}) for p in rates]
    references = reference(tmp_path / "a" / "r.csv", rows) + reference(
        tmp_path / "b" / "r.csv", rows[:3]
    )
    (axes,) = decoding_figures.rate_against_p([{**OURS, "p": 0.01, "cycles": 6}], references).axes
    drawn = overlays(axes)
    assert list(drawn.values()) == [rates] * 6
    for detail in ("noise_model = b", "args.window = 5", "cycles = 12", "mwpm", "b/r"):
        assert sum(detail in label for label in drawn) == 1


def test_metadata_that_follows_the_axis_shares_a_label_but_no_line(tmp_path):
    rows = [("bp", {"p": p, "L": size, "r": 6}) for p, size in ((0.01, 4), (0.02, 6), (0.03, 8))]
    points, references = [{**OURS, "p": 0.01, "cycles": 6}], reference(tmp_path / "r.csv", rows)
    (axes,) = decoding_figures.rate_against_p(points, references).axes
    assert overlays(axes) == {"reference: r, L varies": [0.01, 0.02, 0.03]}
    assert [line.get_linestyle() for line in axes.lines if "varies" in line.get_label()] == ["None"]


def test_points_of_unknown_length_get_a_panel_per_shot(tmp_path):
    with pytest.warns(UserWarning, match="2 rows .* no rate per cycle"):
        references = reference(tmp_path / "r.csv", [("bp", {"p": p}) for p in (0.01, 0.02)])
    points = [{**OURS, "p": 0.01, "cycles": cycles} for cycles in (6, None)]
    per_cycle, per_shot = decoding_figures.rate_against_p(points, references).axes
    assert per_cycle.lines[0].get_ydata() == pytest.approx([1 - 0.91 ** (1 / 6)])
    assert per_shot.lines[0].get_ydata() == pytest.approx([0.09])
    assert "per shot" in per_shot.get_ylabel()
    assert (overlays(per_cycle), overlays(per_shot)) == ({}, {"reference: r": [0.01, 0.02]})
