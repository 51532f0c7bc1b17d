"""Whole runs: what they write, and what a rerun does after each kind of change."""

import csv
import json
import shutil
import subprocess

import h5py
import pytest
from brute_force import is_logical
from runs import BIN, ROOT, Project, one_sweep, share_a_proof

import radial
from radial.codes.io.matrix_files import write_matrix
from radial.results.tables import table_kinds
from radial.store import hdf5
from radial.sweep.controller import Controller
from radial.sweep.settings.loading import load_config
from radial.sweep.targets import TARGETS, table_kind, tables_of, target_files

REDRAW = {"record_settings", "draw_decoding", "merge_results", "write_report", "decoding"}
HOSTILE = "=$(touch pwned) `x` <b>{y}</b> $\\q$ 'z"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"), one_sweep())
    project.run("decoding", "--cores", "2")
    return project


@pytest.fixture
def project(finished, tmp_path):
    """A moved copy of a finished folder, so that every test also carries one on."""
    shutil.copytree(finished.out, tmp_path / "results")
    return Project(tmp_path, one_sweep())


@pytest.mark.slow
def test_every_target_writes_its_files_for_users_codes_under_odd_names(tmp_path, example):
    folder = tmp_path / "a folder; $(touch pwned)"
    for name in ("hx", "hz"):
        write_matrix(folder / "in put" / f"{name}.alist", getattr(example, name))
    small = {"p": 0.005, "cycles": 3, "max_iterations": 20, "max_shots": 300}
    settings = one_sweep()
    settings["codes"] = {
        HOSTILE: {"hx": "in put/hx.alist", "hz": "in put/hz.alist"},
        "best": {"best_of": {"r": 3, "s": 5, "count": 4}},
    }
    stim_text = subprocess.check_output(
        [BIN / "radial", "circuit", "bb-72", "-p", "0.004", "--cycles", "2"]
    )
    (folder / "c.stim").write_bytes(stim_text)
    settings["decoding"] |= {
        "codes": [HOSTILE, "best"],
        "surface": {"distances": 3, "p": 0.005},
        "circuits": {"file": "c.stim", "p": 0.004, "max_shots": 300},
    }
    ensemble = {"r": 3, "s": 5}
    settings["distance"] = {
        "ensembles": ensemble,
        "deep": ensemble,
        "codes_per_point": 4,
        "sets": 50,
        "deep_sets": 500,
        "codes": [HOSTILE, "radial-90", "example-24"],
    }
    settings["confinement"] = {"codes": [HOSTILE, "bb-144"], "max_weight": 4}
    settings["beyond"] = {"codes": "example-24", "other_codes": [], "window_sizes": 3}
    settings["beyond"] |= dict.fromkeys(
        ("decoders", "speed", "windows", "against_p", "against_cycles"), small
    )
    project = Project(folder, settings, out="out {x} 'put")
    project.run("all", "beyond")

    assert not list(tmp_path.rglob("pwned"))
    files = [project.out / file for target in TARGETS for file in target_files(target)]
    assert all(file.stat().st_size for file in files)
    for target in TARGETS:  # an empty table has the columns of a full one
        for name in tables_of(target):
            with (project.out / "tables" / f"{name}.csv").open() as stream:
                columns = next(csv.reader(stream))
            assert set(table_kinds()[table_kind(target, name)]["columns"]) <= set(columns), name
    report = (project.out / "report.html").read_text()
    assert report.index("<img") < report.index("<table")
    assert report.count("goes below the exact minimum") == 1
    assert "&lt;b&gt;{y}" in report and "<b>{y}" not in report and "http" not in report
    assert f"'{HOSTILE}" in (project.out / "tables" / "table2_confinement.csv").read_text()
    with (project.out / "tables" / "claims.csv").open() as stream:
        verdicts = {row["claim"]: row["verdict"] for row in csv.DictReader(stream)}
    assert verdicts["radial-90: distance"] == verdicts["example-24: distance"] == "agrees"
    assert verdicts["bb-144: confinement by cluster search"] == "differs"
    results = hdf5.read(project.out / "results.h5")
    (best,) = results.tables["decoding_best"]
    drawn = [radial.random_radial_code(r=3, s=5, index=index) for index in range(4)]
    distances = [radial.find_distance(code, exact=True).upper for code in drawn]
    assert best["lower"] == distances[best["index"]] == max(distances)
    assert results.attributes["decoding"]["settings"]["best_of"] == {"best": best["index"]}
    assert f"Its distance is {max(distances)}, proved" in report
    assert {point["code"] for point in results.tables["decoding_points"]} == {
        HOSTILE,
        "best",
        "surface-3",
        "c",
    }
    assert project.run("all", "beyond", "--config", project.out / "config.resolved.yaml") == set()

    project.radial("export", project.out, "all.zip")
    project.radial("merge", "copy", "all.zip")
    found = json.loads(
        project.radial("verify", "copy", "--seconds", "5", "--json").splitlines()[-1]
    )
    assert found["notes"] == ["best/r3-s5: 1 of its searches had no witness or code to check"]
    assert "Nothing is left" in project.radial("run", "all", "beyond", "--out", "copy", "--dry-run")

    settings["distance"]["codes_per_point"] = 5
    project.configure(settings)
    assert "decode_chunk" not in project.run("distance")
    assert {
        search["code"]["index"] for job in project.jobs for search in job["work"]["searches"]
    } == {4}


def test_chunks_hold_their_provenance_and_came_from_two_ranks(finished):
    (path,) = finished.stored_files()
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 1
        assert '"seed": 0' in file.attrs["task"] and '"stim": "1.' in file.attrs["provenance"]
    assert len(hdf5.read(path).attributes["rank_hosts"]) == 2
    ((shots, failures, by_observable),) = finished.counts().values()
    assert shots % 256 == 0 and shots < 5000
    assert (
        max(by_observable.values()) <= failures <= sum(by_observable.values()) and failures >= 100
    )


@pytest.mark.slow
def test_counts_do_not_depend_on_ranks_chunks_or_how_snakemake_is_started(finished, tmp_path):
    project = Project(tmp_path, {**one_sweep(), "cluster": {"job_minutes": 2e-5}})
    project.radial(
        "decoding", "--snakefile", ROOT / "Snakefile", "--cores", "1", command=[BIN / "snakemake"]
    )
    assert len(project.stored_files()) > 1
    assert project.counts() == finished.counts()


def test_with_nothing_changed_nothing_runs(project):
    assert project.run("decoding") == set()
    assert "Nothing is left" in project.radial("run", "decoding", "--dry-run")
    assert project.status()["stages"]["decoding"]["left"] == 0


@pytest.mark.slow
def test_a_new_p_a_new_code_and_more_shots_compute_only_what_is_new(project):
    ((old_key, (old_shots, *_)),) = project.counts().items()
    settings = one_sweep(p={"example-24": [0.004, 0.005], "bb-72": 0.006}, max_failures=None)
    settings["decoding"]["codes"].append("bb-72")
    # Above the old limit, since fast ranks may have reached that before they were told to stop.
    settings["decoding"]["against_p"]["max_shots"] = {"default": 6000, "bb-72": 100}
    project.configure(settings)
    project.run("decoding")
    works = project.works
    starts = {(work["plan"]["code"], work["plan"]["p"]): work["first"] for work in works}
    assert len(works) == 3
    # The two new points are timed together, apart from the old one.
    shared = {(job["is_pilot"], len(job["folders"])) for job in project.jobs}
    assert (len(project.jobs), shared) == (2, {(True, 2), (False, 1)})
    assert starts.pop(("example-24", 0.004)) >= old_shots
    assert starts == {("example-24", 0.005): 0, ("bb-72", 0.006): 0}
    assert project.counts()[old_key][0] == 6000
    project.assert_no_shot_was_decoded_twice()


@pytest.mark.slow
def test_a_change_of_style_only_redraws(project):
    before = (project.out / "figures" / "rate_against_p.png").read_bytes()
    project.configure({**one_sweep(), "plot": {"dpi": 50, "references": "old.csv"}})
    shutil.copy(project.out / "decoding.csv", project.folder / "old.csv")
    assert project.run("decoding") == REDRAW
    assert (project.out / "figures" / "rate_against_p.png").read_bytes() != before


@pytest.mark.slow
def test_a_decoder_setting_makes_a_new_task_and_the_old_counts_are_kept(project):
    old = project.counts()
    project.configure({**one_sweep(), "decoder": {"max_iterations": 5}})
    assert "decode_chunk" in project.run("decoding")
    assert not project.counts().keys() & old.keys()
    project.configure(one_sweep())
    assert project.run("decoding") == {*REDRAW, "aggregate_decoding"}
    assert project.counts() == old


@pytest.mark.parametrize(
    "damage", [lambda data: data[:900], lambda data: data[:-9] + b"!" + data[-8:]]
)
@pytest.mark.slow
def test_a_damaged_file_is_named_and_recomputed(project, damage):
    old, (path,) = project.counts(), project.stored_files()
    path.write_bytes(damage(path.read_bytes()))
    (project.out / "results.h5").write_bytes(b"")
    assert project.status()["damaged_files"] == [str(path)]
    assert "decode_chunk" in project.run("decoding")
    assert path.name in project.output
    assert project.counts() == old


def test_a_file_from_a_newer_format_is_refused_by_name(project):
    (path,) = project.stored_files()
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    output = project.radial("run", "decoding", status=2)
    assert f"{path} has format version 99" in output and "Traceback" not in output
    assert project.stored_files() == [path]


@pytest.mark.slow
def test_known_logicals_bound_the_tables_of_named_and_random_codes(tmp_path):
    code = radial.random_radial_code(r=4, s=23, index=7)
    distance = {"codes": "mine", "ensembles": {"r": 4, "s": 23}, "deep": [], "codes_per_point": 1}
    distance |= {"sets": 1, "proof_nodes": 0, "code_proof_nodes": 0}
    mine = {"s": 23, "a1": code.a1.tolist(), "a2": code.a2.tolist()}
    project = Project(
        tmp_path, {"codes": {"mine": mine}, "distance": distance, "plot": {"dpi": 40}}
    )
    project.run("distance")
    rows = hdf5.read(project.out / "results.h5").tables["distance_estimate"]
    missed = {row["code"]: row for row in rows if row["found"] > 46}
    assert missed.keys() >= {"mine", "r4-s23-different-0"}
    assert all(row["upper"] == len(row["sectors"]["X"]["witness"]) == 46 for row in missed.values())
    assert is_logical(missed["mine"]["sectors"]["X"]["witness"], code.hz, code.hx)


def test_presets_share_their_tasks_and_the_paper_preset_has_few_jobs(tmp_path):
    plans = {}
    for preset in ("quick", "laptop", "paper"):
        controller = Controller(load_config([], {"preset": preset, "out": str(tmp_path)}))
        rows = [
            row
            for target in TARGETS[:3]
            for kind, rows in controller.planner.work(target).plan().items()
            if kind in ("points", "searches")
            for row in rows
        ]
        plans[preset] = {
            (
                row["code"],
                row.get("figure") or row["kind"],
                row.get("p"),
                row.get("cycles"),
                row.get("max_iterations"),
            ): row["key"]
            for row in rows
        }
    for smaller, larger in [("quick", "laptop"), ("laptop", "paper")]:
        shared = plans[smaller].keys() & plans[larger].keys()
        assert len(shared) > 0.9 * len(plans[smaller])
        assert all(plans[smaller][point] == plans[larger][point] for point in shared)
    controller.start(cores=None, writing=False)
    assert 100 < sum(len(controller.wave(target, 0).markers) for target in TARGETS) < 5000


def test_a_dry_run_estimates_and_writes_nothing(tmp_path):
    project = Project(tmp_path, one_sweep(max_shots=10**9, max_failures=None))
    target, jobs, hours, _ = project.radial("run", "decoding", "--dry-run").splitlines()[-2].split()
    assert target == "total" and int(jobs) > 1 and float(hours) > 0
    assert not project.out.exists()


@pytest.mark.slow
def test_a_hard_proof_is_shared_among_ranks(tmp_path):
    share_a_proof(tmp_path, {}, "--cores", "2")
