"""What earlier releases stored: its keys, its field names and its outcomes.

Commit c059d28 wrote the folder format_1, and 9218f3a wrote format_1_every_kind. If a test here
fails after a deliberate change to results, raise a REVISION, so that old and new never mix.
"""

import shutil

import numpy as np
import pytest
from runs import FIXTURES, Project

import radial
from radial.sampling.simulation import Simulation
from radial.sampling.task import Task
from radial.store import hdf5
from radial.store.files import Store

EVERY_KIND = FIXTURES / "format_1_every_kind"
WINDOWED = ["bposd", "ldpc", "relay", "relay-fast", "correlated"]
TARGETS = {
    "format_1": ("decoding", "distance", "confinement", "beyond"),
    "format_1_every_kind": ("prove_distance", "distance", "confinement", "beyond"),
}


def configured(release, folder):
    project = Project(folder, {})
    shutil.copy(FIXTURES / release / "config.yaml", folder)
    return project


def skip_unless_stim_samples_alike(content):
    theirs, ours = content.attributes["provenance"], hdf5.provenance()
    if len({(each["machine"], each["versions"]["stim"]) for each in (theirs, ours)}) > 1:
        pytest.skip("stim's samples are repeatable only for one version on one architecture")


def assert_same_tables(release, project, but=()):
    stored = hdf5.read(FIXTURES / release / "results" / "results.h5").tables
    again = hdf5.read(project.out / "results.h5").tables
    assert again.keys() == stored.keys()
    for name, rows in stored.items():
        for old, new in zip(rows, again[name], strict=True):
            keys = old.keys() - set(but)
            assert {key: new[key] for key in keys} == {key: old[key] for key in keys}, name


@pytest.mark.parametrize("release", TARGETS)
def test_a_released_folder_opens_whole_and_nothing_is_recomputed(release, tmp_path):
    project = configured(release, tmp_path)
    shutil.copytree(FIXTURES / release / "results", project.out)
    project.run(*TARGETS[release])
    assert not project.jobs
    assert_same_tables(release, project)


def field_names(store):
    names = set()
    for folder in store.folders():
        kind = folder.partition("/")[0]
        for content in store.contents(folder):
            names |= {(kind, name) for name in (*content.attributes, *content.arrays)}
            about = (content.attributes.get(name, {}) for name in ("task", "labels"))
            rows = [*about, *(row for table in content.tables.values() for row in table)]
            inner = [(key, v) for row in rows for key, v in row.items() if isinstance(v, dict)]
            names |= {(kind, key) for row in rows for key in row}
            names |= {(kind, key, name) for key, value in inner for name in value}
    return names


@pytest.mark.slow
def test_a_fresh_run_stores_the_same_results_under_the_same_names(tmp_path):
    project = configured(EVERY_KIND.name, tmp_path)
    project.run(*TARGETS[EVERY_KIND.name])
    old, new = Store(EVERY_KIND / "results" / "store"), Store(project.out / "store")
    assert set(old.folders()) <= set(new.folders())
    assert field_names(old) <= field_names(new)
    for folder in (name for name in old.folders() if not name.startswith(("decod", "split"))):
        states = [{key: r[0]["state"] for key, r in s.records(folder).items()} for s in (old, new)]
        assert states[0] == states[1], folder
    skip_unless_stim_samples_alike(old.contents(old.folders()[0])[0])
    assert_same_tables(EVERY_KIND.name, project, but=["seconds"])


def test_every_decoder_still_has_its_key_and_gives_the_stored_outcomes():
    seen = set()
    for store in (Store(FIXTURES / release / "results" / "store") for release in TARGETS):
        for folder in store.folders("decoding"):
            content = store.contents(folder)[0]
            settings = {key: content.attributes["task"][key] for key in ("decoder", "seed")}
            task = Task.from_stored({"circuit": store.circuit(folder), **settings})
            assert folder == f"decoding/{task.key}"
            skip_unless_stim_samples_alike(content)
            for stored in store.outcomes(task.key):
                again = Simulation(task).run(stored.first, stored.stop)
                assert np.array_equal(again.failed, stored.failed)
                assert np.array_equal(again.wrong, stored.wrong)
            seen.add(task.decoder.decoder)
    assert seen == {*WINDOWED, "pymatching", "pymatching-correlated"}


@pytest.mark.parametrize("window", [3, None])
@pytest.mark.parametrize("name", WINDOWED)
@pytest.mark.filterwarnings("ignore:.*failed its check")
def test_hard_shots_get_the_same_solutions_on_any_cpu(radial90, name, window):
    detectors, p = ("both", 0.007) if name == "correlated" else ("basis", 0.005)
    model = radial.memory_circuit(
        radial90, p=p, cycles=4, detectors=detectors
    ).detector_error_model()
    decoder = radial.WindowDecoder(model, decoder=name, window=window, max_iterations=60)
    with np.load(EVERY_KIND / "answers.npz") as stored:
        answers, _, weights = decoder.decode_details(stored[f"events_{detectors}"])
        assert np.array_equal(answers, stored[f"{name} {window}"])
        assert np.allclose(weights, stored[f"{name} {window} weights"], rtol=1e-6)
