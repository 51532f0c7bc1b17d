"""The graph of rules, what each is given, and the codes that they share."""

import json
import re
import shutil

import pytest
from runs import BIN, FIXTURES, ROOT, Project

import radial
from radial.base.errors import InputError
from radial.codes import ensembles
from radial.store import hdf5, merging
from radial.store.files import Checkpoint, Store, exponents_by_recipe
from radial.sweep.controller import Controller
from radial.sweep.planning.waves import RULES
from radial.sweep.searches import search
from radial.sweep.searches.random_codes import code_reader
from radial.sweep.settings.loading import load_config

SNAKEMAKE = [BIN / "snakemake", "--snakefile", ROOT / "Snakefile"]
ENSEMBLE = {"ensembles": {"r": 3, "s": 5}, "deep": [], "codes": [], "codes_per_point": 2, "sets": 9}
RECIPE = {"r": 3, "s": 5, "equal": False, "index": 0, "seed": 0}
OTHER = radial.random_radial_code(r=3, s=5, index=77)


def edges(project, *targets):
    dot = project.radial(*targets, "--rulegraph", command=SNAKEMAKE)
    names = dict(re.findall(r'(\d+)\[label = "([^"]+)"', dot))
    return {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot)}


def test_the_readmes_graph_is_that_of_a_fresh_folder(tmp_path):
    drawn = set()
    for line in re.findall(r"^ +(\w.* --> .*)", (ROOT / "README.md").read_text(), re.MULTILINE):
        steps = [step.split(" & ") for step in line.split(" --> ")]
        drawn |= {(a, b) for i in range(1, len(steps)) for a in steps[i - 1] for b in steps[i]}
    real = edges(Project(tmp_path, {"preset": "paper"}), "distance", "confinement", "decoding")
    shown = {rule for edge in drawn for rule in edge}
    assert drawn == {edge for edge in real if set(edge) <= shown}
    assert {rule for edge in real for rule in edge} & set(RULES) <= shown
    assert ("sample_codes", "prove_distance") in drawn


def test_an_experiment_keeps_a_rules_name_and_every_rule_has_its_script(tmp_path):
    project = Project(tmp_path, {})
    shutil.copy(FIXTURES / "format_1_every_kind" / "config.yaml", tmp_path)
    graph = edges(project, "prove_distance", "distance", "confinement", "beyond")
    assert ("sample_codes", "select_best_code") in graph
    assert ("draw_prove_distance", "prove_distance") in graph
    assert {a.removesuffix(".rule") for a, _ in graph} >= set(RULES)
    assert all((ROOT / "scripts" / f"{rule}.py").exists() for rule in RULES)


def test_resources_for_no_rule_get_a_warning(tmp_path):
    given = ["prove_distance:disk_mb=1", "search_codes:disk_mb=2", "prove:disk_mb=3"]
    project = Project(tmp_path, {"distance": ENSEMBLE})
    output = project.radial("distance", "-n", "--set-resources", *given, command=SNAKEMAKE)
    assert re.findall(r"(\w+) is no rule", output) == ["prove"]


def test_a_rules_own_settings_size_and_place_only_its_jobs(tmp_path):
    own = {"partition": "long", "mb_per_core": 7000, "ranks": 3, "modules": "gap"}
    cluster = {"partition": "usual", "rules": {"prove_distance": own}}
    distance = {**ENSEMBLE, "codes": "radial-416-26", "code_proof_nodes": 10**11}
    distance["ensembles"] = {"r": 4, "s": 23}
    settings = {"distance": {**distance, "proof_nodes": 10**11}, "cluster": cluster}
    controller = Controller(load_config([], {**settings, "out": str(tmp_path)}))
    controller.start(cores=None, writing=False)
    controller.wave("distance", 0)
    seen = set()
    for each in controller.launches.values():
        asked, is_own = each.resources(1), each.job.rule == "prove_distance"
        assert (asked["slurm_partition"] == "long") == (asked["mem_mb_per_cpu"] == 7000) == is_own
        assert ("module load gap" in each.command) == is_own
        seen.add((is_own, each.job.ranks))
    assert max(seen) == (True, 3) and (False, 1) in seen


def store_code(out, code, kind):
    result = {"a1": code.a1.tolist(), "a2": code.a2.tolist()}
    record = {"key": search.search_key(kind, RECIPE, {"seed": 0}), "code": "r3-s5-different-0"}
    record |= {"settings": RECIPE, "effort": 0, "final": False, "seconds": 0.0, "result": result}
    content = hdf5.Content(
        {"provenance": hdf5.provenance()}, {"records": [{**record, "reached": 0, "state": "null"}]}
    )
    Checkpoint(out / "store" / kind / "r3-s5-different").save(content)


def test_searches_read_the_stored_code_and_not_the_seed(tmp_path):
    """As if another NumPy had drawn code 0."""
    project = Project(tmp_path, {"distance": ENSEMBLE, "plot": {"dpi": 40}})
    store_code(project.out, OTHER, "code")
    assert {"sample_codes", "estimate_distance", "prove_distance"} <= project.run("distance")
    tables = hdf5.read(project.out / "results.h5").tables
    for rows in (tables["distance_estimate"], tables["distance_proof"]):
        assert [row["a1"] == OTHER.a1.tolist() for row in rows] == [True, False, False, False]
    assert len(exponents_by_recipe(Store(project.out / "store").contents("code/r3-s5-equal"))) == 2
    assert "that its seed gives" in project.radial("verify", project.out, status=1)

    project.radial("distance", "--report", tmp_path / "story.html", command=SNAKEMAKE)
    page = (tmp_path / "story.html").read_text()
    assert "average_distance.png" in page and "lifted product" in page


def test_an_older_stores_codes_are_taken_from_its_searches(tmp_path):
    store_code(tmp_path, OTHER, "estimate")
    store = Store(tmp_path / "store")
    assert (code_reader(store, may_draw=True)(RECIPE).hx == OTHER.hx).all()
    with pytest.raises(InputError, match="has lost the codes"):
        code_reader(store, may_draw=False)(RECIPE)


def test_stores_with_other_codes_under_one_name_do_not_merge(tmp_path):
    store_code(tmp_path / "ours", ensembles.random_radial_code(**RECIPE), "code")
    store_code(tmp_path / "theirs", OTHER, "proof")
    with pytest.raises(InputError, match="two different codes are both r3-s5-different-0"):
        merging.merge(tmp_path / "ours", [tmp_path / "theirs"])
    assert Store(tmp_path / "ours" / "store").folders() == ["code/r3-s5-different"]


def test_a_fresh_folders_report_tells_the_story(tmp_path):
    project = Project(tmp_path, {"distance": ENSEMBLE})
    project.radial("distance", "--report", tmp_path / "story.html", command=SNAKEMAKE)
    page = (tmp_path / "story.html").read_text()
    assert json.dumps("prove_distance") in page and "Nothing has been drawn" in page
