"""The stopping rule, the planner, and the files."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from runs import FIXTURES, Project

import radial
from radial.decoding.settings import DecoderSettings
from radial.sampling.outcomes import Ledger, Outcome, count
from radial.sampling.simulation import Simulation
from radial.sampling.task import Task
from radial.store import hdf5
from radial.store.files import OutcomeWriter, Store
from radial.sweep.jobs.decoding import ShotQueue
from radial.sweep.planning.point import Labels, Point
from radial.sweep.planning.waves import Capacity, next_jobs
from radial.sweep.planning.work import Work

FORMAT_1 = FIXTURES / "format_1"
seeds = st.integers(0, 10**6)


def outcome(wrong, first, stop, seconds=1.0):
    failed = first + np.flatnonzero(wrong[first:stop].any(axis=1))
    return Outcome(int(first), int(stop), seconds, failed, wrong[failed])


def plain_end(wrong, max_shots, max_failures):
    ends = [
        end for end in range(256, max_shots, 256) if wrong[:end].any(axis=1).sum() >= max_failures
    ]
    return min([*ends, max_shots])


@given(seeds, st.integers(1, 4000), st.integers(1, 80))
def test_counts_ignore_the_order_size_and_overlap_of_ranges(
    tmp_path_factory, seed, max_shots, max_failures
):
    rng, store = np.random.default_rng(seed), Store(tmp_path_factory.mktemp("store"))
    wrong = rng.random((4500, 3)) < 0.01
    ledger, writers = (
        Ledger([], max_shots=max_shots, max_failures=max_failures),
        [OutcomeWriter(store, "k", {}) for _ in range(2)],
    )
    while gaps := ledger.gaps():
        first = max(0, gaps[rng.integers(len(gaps))][0] + rng.integers(-100, 300))
        shots = outcome(wrong, first, min(4500, first + rng.integers(1, 900)))
        ledger.add(shots)
        writers[rng.integers(2)].add(shots, 0)
    for writer in writers:
        writer.save()
    end = plain_end(wrong, max_shots, max_failures)
    assert (
        ledger.end
        == Ledger(store.outcomes("k"), max_shots=max_shots, max_failures=max_failures).end
        == end
    )
    counts = count(store.outcomes("k"), end)
    assert (counts.shots, counts.failures) == (end, wrong[:end].any(axis=1).sum())
    assert counts.observable_failures == wrong[:end].sum(axis=0).tolist()


def test_waves_reach_the_target_in_parallel_with_no_empty_job(tmp_path):
    wrong, store = np.random.default_rng(0).random((2 * 10**6, 1)) < 3e-4, Store(tmp_path)
    labels = {"code": "c", "n": 352, "cycles": 16, "p": 0.002, "basis": "Z", "schedule": "paper"}
    task = Task(circuit="", decoder=DecoderSettings(), seed=0)
    point = Point(lambda: task, len(wrong), 250, Labels(figure="f", k=18, ancillas=352, **labels))
    end, waves = (np.flatnonzero(wrong)[249] // 256 + 1) * 256, []
    while jobs := next_jobs(Work([point]), store, Capacity(ranks=4, seconds=60, slots=9)):
        waves.append(len(jobs))
        for job in jobs:
            first, stop = job.work["first"], min(end, job.work["stop"])
            assert first < end
            writer = OutcomeWriter(store, point.key, {})
            writer.add(outcome(wrong, first, stop, 0.01 * (stop - first)), 0)
            writer.save()
    assert len(waves) <= 10 and max(waves) >= 8


@pytest.mark.parametrize(("seconds", "rate"), [(1e-5, 2e-5), (0.05, 0.1)])
def test_ranges_end_near_the_target_and_are_never_too_small_for_their_messages(seconds, rate):
    wrong = np.random.default_rng(0).random((5 * 10**6, 1)) < rate
    ledger, ranges = Ledger([], max_shots=len(wrong), max_failures=40), 0
    shot_queue = ShotQueue(ledger, 0, len(wrong), ranks=1)
    while shots := shot_queue.take(0, int(10 / seconds)):
        ledger.add(outcome(wrong, *shots, seconds * (shots[1] - shots[0])))
        ranges += 1
    assert ledger.end <= ledger.shots < 1.05 * ledger.end and ranges < 60


def test_a_shot_is_the_same_however_the_range_is_cut(example):
    circuit = str(radial.memory_circuit(example, p=0.01, cycles=3))
    settings = {"circuit": circuit, "decoder": DecoderSettings()}
    simulation = Simulation(Task(**settings, seed=0))
    whole = simulation.run(0, 1000).failed.tolist()
    pieces = [simulation.run(*span).failed for span in [(300, 1000), (1, 300), (0, 1)]]
    assert sorted(np.concatenate(pieces)) == whole
    assert Simulation(Task(**settings, seed=1)).run(0, 1000).failed.tolist() != whole
    assert not np.array_equal(simulation.sample(0, 256)[0], simulation.sample(256, 512)[0])


values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**62), 2**62)
    | st.floats(allow_nan=False)
    | st.text(st.characters(exclude_categories=["Cs", "Cc"])),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=5,
)


@given(st.lists(st.fixed_dictionaries({"b": values, "a": values}), max_size=4), values)
def test_tables_and_attributes_read_back(rows, attribute):
    content = hdf5.Content({"x": attribute}, {"t": rows})
    assert hdf5.decode(hdf5.encode(content), Path("f")) == content


@pytest.mark.slow
def test_counts_from_wrong_rounds_are_kept_but_not_served(tmp_path):
    for name in ("cases", "format_1_stim_files"):
        shutil.copytree(FORMAT_1.parent / name, tmp_path / name)
    folder = tmp_path / "format_1_stim_files"
    settings = yaml.safe_load((folder / "config.yaml").read_text())
    once = {"file": "../cases/one_round.stim", "max_shots": 2000}
    settings["decoding"]["circuits"] += [once, {**once, "name": "stated", "cycles": 1, "p": 0.1}]
    project = Project(folder, settings)
    old = project.stored_files()
    project.run("decoding")
    # Their priors are all equal, so the file that was in the right rounds is decoded anew too.
    assert [work["plan"]["break_ties"] for work in project.works] == [True] * 3
    points = {p["code"]: p for p in hdf5.read(project.out / "results.h5").tables["decoding_points"]}
    assert [point["cycles"] for point in points.values()] == [6, 6, None, 1]
    store, renewed = Store(project.out / "store"), points["reused_ancilla"]
    kept = {count(store.outcomes(path.parent.name), 2000).failures for path in old}
    assert kept == {49, 12} and renewed["failures"] < 15
    (content,) = store.contents(f"decoding/{renewed['key']}")
    assert content.attributes["rounds"] == renewed["rounds"]
    assert renewed["rounds"]["sizes"] == [6] * 7
    with (project.out / "tables" / "decoding_points.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert [bool(row["rate_per_cycle"]) for row in rows] == [True, True, False, True]
    assert "no rate per cycle" in rows[2]["note"]
    assert "3 points" in project.radial("pool", "results", "results", "--out", "pooled.csv")


def test_format_1_code_and_schedule_files_open():
    code = radial.load_code(FORMAT_1 / "code.yaml")
    assert (
        radial.memory_circuit(
            code, p=0.001, cycles=1, schedule=FORMAT_1 / "schedule.yaml"
        ).num_detectors
        == 24
    )
