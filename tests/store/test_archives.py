"""Results that travel: export, merge, verify, pooled seeds, and drawing what is stored."""

import csv
import hashlib
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from runs import FIXTURES, Project, one_sweep, wait_for

from radial.base import limits
from radial.base.files import digest
from radial.sampling.outcomes import Outcome, count, in_whole_batches
from radial.sampling.simulation import Simulation
from radial.store import hdf5
from radial.store.files import OutcomeWriter, Store
from radial.store.merging import merge
from radial.sweep.jobs.aggregate import aggregated
from radial.sweep.planning.work import Targets
from radial.sweep.settings.loading import load_config

RELEASED = [FIXTURES / "format_1" / "results", FIXTURES / "format_1_splitting"]
FIRST_ARCHIVE, ARCHIVE = FIXTURES / "archive_1.zip", FIXTURES / "archive_2.zip"


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def decode(out, spans, seed=0, **sweep):
    """Stores these spans of each point, as jobs would. Returns the target's work."""
    store = Store(Path(out) / "store")
    config = load_config([], {**one_sweep(**{"p": 0.01, **sweep}), "seed": seed})
    work = Targets(config, store).work("decoding")
    for point in work.points:
        writer = OutcomeWriter(store, point.key, {"task": point.settings, "labels": point.plan()})
        store.keep_circuit(f"decoding/{point.key}", (task := point.make_task()).circuit)
        for span in spans:
            writer.add(Simulation(task).run(*span), 0)
        writer.save()
    return work


def rewrite(path, change):
    """As a forger would, with the right checksum."""
    change(content := hdf5.read(path))
    path.unlink()
    path.with_stem(digest(data := hdf5.encode(content))).write_bytes(data)


def repacked(change, *, checksums=True):
    with zipfile.ZipFile(ARCHIVE) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("manifest.json"))
    change(members, manifest)
    if checksums:
        manifest["sha256"] = {n: hashlib.sha256(data).hexdigest() for n, data in members.items()}
    with zipfile.ZipFile("other.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in {"manifest.json": json.dumps(manifest), **members}.items():
            archive.writestr(name, data)


def replacing(ending, old, new):
    def change(members, _):
        name = next(n for n in members if n.endswith(ending) and old in members[n])
        members[name] = members[name].replace(old, new, 1)

    return change


def table(out, name):
    with Path(out, "tables", f"{name}.csv").open() as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("archive", [FIRST_ARCHIVE, ARCHIVE], ids=lambda path: path.stem)
def test_released_stores_travel_whole_and_an_archive_is_a_fixed_point(command, archive):
    assert "shots" in command(f"merge a {RELEASED[0]} {RELEASED[1]}")
    command("export a a.zip")
    assert "replicas" in command("merge b a.zip")
    command("export b b.zip")
    assert Path("a.zip").read_bytes() == Path("b.zip").read_bytes()
    before = files("b")
    assert "already has" in command(f"merge b a a.zip b {archive} {RELEASED[0]}")
    assert files("b") == before
    command(f"merge c {archive}")
    for released in RELEASED:
        config = load_config(
            list(released.parent.glob("config.yaml")) or [released / "config.yaml"]
        )
        targets = Targets(config, theirs := Store(released / "store"))
        for target in config.experiments or ("decoding", "distance", "confinement", "beyond"):
            plan = targets.work(target).plan()
            wanted, found = (
                aggregated(target, plan, s).tables for s in (theirs, Store(Path("c/store")))
            )
            assert any(wanted.values())
            for row in (row for rows in found.values() for row in rows):
                assert row.pop("imported") == [f"{archive.name} (radial 0.1.0)"]
                row["seconds"] = pytest.approx(row["seconds"])
            assert wanted == found


@given(
    st.lists(
        st.lists(st.tuples(st.integers(0, 900), st.integers(1, 300)), max_size=3),
        min_size=2,
        max_size=3,
    )
)
def test_merged_shots_are_the_union_and_each_is_stored_once(tmp_path_factory, sources):
    folder, task = tmp_path_factory.mktemp("stores"), {"seed": 0}
    failing, union = np.arange(0, 1200, 7), set()
    for number, spans in enumerate(sources):
        (folder / f"{number}/store").mkdir(parents=True)
        writer = OutcomeWriter(Store(folder / f"{number}/store"), digest(task), {"task": task})
        for first, size in spans:
            failed = failing[(first <= failing) & (failing < first + size)]
            writer.add(
                Outcome(first, first + size, 1.0, failed, np.ones((len(failed), 1), bool)), 0
            )
            union |= set(range(first, first + size))
        writer.save()
    merge(folder / "all", [folder / str(number) for number in range(len(sources))])
    outcomes = list(Store(folder / "all/store").outcomes(digest(task)))
    assert sorted(shot for o in outcomes for shot in range(o.first, o.stop)) == sorted(union)
    assert sorted(shot for o in outcomes for shot in o.failed) == sorted(union & set(failing))
    leading = min(set(range(1300)) - union)
    batches = [set(range(start, start + 256)) for start in range(0, 1200, 256)]
    counted = set(range(leading)).union(*(batch for batch in batches if batch <= union))
    assert count(in_whole_batches(outcomes)).shots == len(counted)


@pytest.mark.parametrize(
    ("change", "checksums", "words"),
    [
        (lambda m, _: m.update({"../outside/results.json": b"[]"}), True, "no path within"),
        (lambda m, _: m.update({"/tmp/a/results.json": b"[]"}), True, "no path within"),
        (lambda m, _: m.update({"proof/../results.json": b"[]"}), True, "no path within"),
        (lambda _, manifest: manifest.update(format_version=3), True, "upgrade radial"),
        (lambda _, manifest: manifest.clear(), False, "not one from `radial export`"),
        (lambda m, _: m.popitem(), False, "not those that its manifest lists"),
        (lambda m, _: m.update({"proof/a/results.json": bytes(2**21)}), True, "is larger"),
        (replacing("json", b'"stop":', b'"stop":1'), False, "does not match its checksum"),
        (replacing("json", b'"failed":[', b'"failed":[99999,'), True, "do not lie in their span"),
        (replacing("json", b'"basis_only":false', b'"basis_only":true'), True, "another task"),
        (replacing("json", b'"wrong":[[', b'"wrong":[[77,'), True, "does not exist"),
        (replacing("json", b'"final":true', b'"final":[]'), True, "final"),
        (replacing("json", b"[", b"[" * 10**5), True, "damaged"),
        (replacing("stim", b"DETECTOR", b"#"), True, "not that of its task"),
    ],
)
def test_a_bad_archive_is_refused_before_anything_is_written(
    command, monkeypatch, change, checksums, words
):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    repacked(change, checksums=checksums)
    assert words in command(f"merge out {ARCHIVE} other.zip", status=2)
    assert not Path("out").exists()


def test_a_truncated_or_scrambled_archive_is_refused_or_else_whole(command):
    data, whole = ARCHIVE.read_bytes(), command(f"merge whole {ARCHIVE}").splitlines()[0]
    for place in range(0, len(data), len(data) // 40):
        Path("cut.zip").write_bytes(data[:place])
        assert "cut.zip" in command("merge out cut.zip", status=2)
        Path("odd.zip").write_bytes(data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :])
        try:
            assert len(merge(Path(f"odd{place}"), [Path("odd.zip")])) == len(
                list(Path("whole").rglob("*.h5"))
            )
        except ValueError as error:
            assert "odd.zip" in str(error) and not Path(f"odd{place}").exists()
    assert "searches" in whole and not Path("out").exists()


def test_a_python_without_lzma_still_exports_and_says_what_it_cannot_merge(command):
    def without_lzma(*arguments):
        script = "import sys; sys.modules['lzma'] = None; import radial.cli.main as m; m.main()"
        return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True)

    assert b"built with the module lzma" in without_lzma("merge", "a", ARCHIVE).stderr
    command(f"merge a {ARCHIVE}")
    assert without_lzma("export", "a", "a.zip").returncode == 0
    assert "900 shots" in command("merge b a.zip")


def test_export_spares_other_files_and_leaves_out_what_is_damaged(command):
    shutil.copytree(RELEASED[0], "a")
    assert "must end in .zip" in command("export a a/results.h5", status=2)
    assert "has no store" in command("export . a.zip", status=2)
    next(Path("a/store/decoding").glob("*/*.h5")).write_bytes(b"")
    with pytest.warns(UserWarning, match="is damaged, and is left out"):
        command("export a a.zip")
    assert "does not match its checksum" in json.dumps(verdict(command, "a"))


def test_a_damaged_circuit_stops_only_verify_and_a_merge_mends_it(command):
    command(f"merge a {ARCHIVE}")
    next(Path("a/store/decoding").glob("*/circuit.stim")).write_text("M 0")
    with pytest.warns(UserWarning, match="circuit.stim is damaged"):
        assert "900 shots" in command("export a a.zip")
    command("merge b a.zip")
    assert "its counts cannot be checked" in verdict(command, "b")[0]
    command(f"merge a {ARCHIVE}")
    assert command("verify a --json")["tasks"] == 4


@pytest.mark.slow
def test_a_target_that_was_not_asked_for_is_pooled_afresh_too(tmp_path):
    limits = {"max_shots": 256, "max_failures": None}
    other = {"other": {"codes": "example-24", "p": 0.02, "cycles": 1, **limits}}
    project = Project(tmp_path, one_sweep(p=0.01, **limits) | {"experiments": other})
    project.run("decoding", "other", "--pool-seeds")
    decode(tmp_path / "theirs", [(0, 512)], seed=1)
    project.radial("merge", project.out, "theirs")
    project.run("other", "--pool-seeds")
    assert table(project.out, "decoding_points")[0]["shots"] == "768"


def verdict(command, out):
    return json.loads(command(f"verify {out} --json", status=1, output=True))["mismatches"]


def with_its_codes(command):
    """The first release stored only the names of a user's codes."""
    command(f"merge a {ARCHIVE}")
    codes = load_config([FIXTURES / "format_1" / "config.yaml"]).model_dump(mode="json")["codes"]
    Path("a/config.resolved.yaml").write_text(json.dumps({"codes": codes}))


def test_verify_passes_on_released_stores(command):
    command(f"merge bare {ARCHIVE}")
    assert "circuit/named: 1 of its searches had no witness" in command("verify bare")
    with_its_codes(command)
    found = command("verify a --json")
    assert found["passed"] and found["witnesses"] >= 20 and found["tasks"] == 4
    assert found["identical_shots"] + found["compared_shots"] > 500


def one_fewer_failure(content):
    content.tables["spans"][0]["failures"] -= 1
    content.arrays = {name: array[1:] for name, array in content.arrays.items()}


def more_shots(content):
    content.tables["spans"][0]["stop"] += 256


@pytest.mark.parametrize("change", [one_fewer_failure, more_shots])
def test_verify_catches_an_altered_count(command, change):
    decode("a", [(0, 1024)])
    assert command("verify a --json")["identical_shots"] == 1024
    rewrite(*Path("a").rglob("*.h5"), change)
    (mismatch,) = verdict(command, "a")
    assert "are stored as failing" in mismatch and "example-24" in mismatch


def test_verify_compares_rates_where_stim_draws_other_samples(command):
    def as_elsewhere(content):
        content.attributes["sampler"] = "another"
        content.arrays["failed_shots"] = np.sort(1023 - content.arrays["failed_shots"])

    def a_fifth(content):
        kept = content.tables["spans"][0]["failures"] = len(content.arrays["failed_shots"]) // 5
        content.arrays = {name: array[:kept] for name, array in content.arrays.items()}

    decode("a", [(0, 1024)])
    rewrite(*Path("a").rglob("*.h5"), as_elsewhere)
    assert "stim's samples differ here, so rates were compared, and they agree" in command(
        "verify a"
    )
    rewrite(*Path("a").rglob("*.h5"), a_fifth)
    assert "they differ" in verdict(command, "a")[0]


def _moved(support):
    support[0] = next(qubit for qubit in range(99) if qubit not in support)


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("proof", lambda result: _moved(result["sectors"]["X"]["witness"])),
        ("proof", lambda result: result["sectors"]["Z"].update(lower=99)),
        ("estimate", lambda result: result.update(upper=1)),
        ("estimate", lambda result: result["a1"][0].__setitem__(0, 9)),
        ("confinement", lambda result: result["exact"].__setitem__(1, 1)),
        ("circuit", lambda result: result["Z"].update(witness=["L0"], upper=1, lower=1)),
        (
            "circuit",
            lambda result: result["X"]["witness"].reverse() or result["X"]["witness"].pop(),
        ),
    ],
)
def test_verify_catches_a_false_witness(command, kind, change):
    with_its_codes(command)
    shutil.rmtree("a/store/decoding")
    path = min(Path("a/store", kind).rglob("*.h5"))
    rewrite(path, lambda content: change(content.tables["records"][0]["result"]))
    assert {mismatch.partition("/")[0] for mismatch in verdict(command, "a")} == {kind}


def test_pool_reads_every_stored_shot_of_folders_and_archives(command):
    decode("a", [(0, 512)], p=0.02)
    decode("a", [(0, 300), (400, 800)])
    decode("b", [(0, 256)], seed=1)
    command("export b b.zip")
    with pytest.warns(UserWarning, match="144 shots are left out"):
        assert "2 points, 1,324 shots, seeds 0, 1" in command("pool a b.zip b --out all.csv")


def test_two_colleagues_get_one_figure(command):
    for seed, name in enumerate("ab"):
        decode(name, [(0, 512 * (seed + 1))], seed=seed)
        Path(f"{name}.yaml").write_text(
            json.dumps({**one_sweep(p=0.01), "seed": seed, "out": name})
        )
        command(f"export {name} {name}.zip")
    own = []
    for name, other in ("ab", "ba"):
        command(f"merge {name} {other}.zip")
        command(f"run decoding --config {name}.yaml --stored-only")
        own += table(name, "decoding_points")
        command(f"run decoding --config {name}.yaml --stored-only --pool-seeds")
        (row,) = table(name, "decoding_points")
        assert (row["shots"], row["seeds"]) == ("1536", "0 1")
        assert f"imported from <b>{other}.zip (radial 0." in Path(name, "report.html").read_text()
    assert "imported_from" not in own[0] and own[0]["failures"] != own[1]["failures"]
    assert len({Path(name, "figures/rate_against_p.png").read_bytes() for name in "ab"}) == 1


def test_replicas_of_several_seeds_are_pooled_up_to_each_ones_first_gap(tmp_path):
    def reseeded(content):
        content.attributes["task"]["seed"] = 1
        for row in content.tables["replicas"]:
            row["index"] += row["index"] > 0

    shutil.copytree(RELEASED[1] / "store", tmp_path, dirs_exist_ok=True)
    (folder,) = tmp_path.glob("splitting/*")
    for path in list(shutil.copytree(folder, folder.with_name("other")).glob("*.h5")):
        rewrite(path, reseeded)
    rows = []
    for pooled in (False, True):
        config = load_config([RELEASED[1] / "config.yaml"], {"pool_seeds": pooled})
        (target,), store = config.experiments, Store(tmp_path)
        rows += aggregated(target, Targets(config, store).work(target).plan(), store).tables[
            "splits"
        ]
    rates = rows[0]["replica_rates"]
    assert rows[1]["replica_rates"] == [*rates, rates[0]] and rows[1]["seeds"] == [0, 1]


def test_stored_only_marks_what_is_unfinished_and_computes_nothing(command):
    decode("results", [(0, 256)], p=[0.002, 0.03])
    settings = one_sweep(p=[0.002, 0.01, 0.03]) | {"confinement": {"codes": "bb-72"}}
    Path("config.yaml").write_text(json.dumps(settings))
    before = files("results/store")
    command("run decoding confinement distance --stored-only")
    rows = table("results", "decoding_points")
    assert [(row["p"], row["unfinished"]) for row in rows] == [("0.002", "yes"), ("0.03", "")]
    report = " ".join(Path("results/report.html").read_text().split())
    assert "2 of 3 points and searches have not reached their limits. 1 have nothing" in report
    assert "Ringed points" in report and files("results/store") == before


@pytest.mark.slow
def test_stored_only_works_beside_a_run_and_the_next_run_draws_again(tmp_path):
    project, other = Project(tmp_path, one_sweep()), Project(tmp_path / "other", {})
    project.run("decoding")
    finished = table(project.out, "decoding_points")
    project.configure(one_sweep(max_shots=10**12, max_failures=None))
    process = project.start("run", "decoding")
    wait_for(lambda: len(project.stored_files()) > 1)
    preview = ["run", "decoding", "--stored-only", "--out", project.out]
    assert "a run with other settings" in other.radial(*preview, status=2)
    other.radial(*preview, "--config", project.out / "config.resolved.yaml")
    (row,) = table(project.out, "decoding_points")
    assert row["unfinished"] == "yes" and int(row["shots"]) > int(finished[0]["shots"])
    assert process.poll() is None
    process.terminate()
    process.wait(60)
    project.configure(one_sweep())
    project.run("decoding")
    project.configure(one_sweep(max_shots=10**12, max_failures=None))
    project.radial(*preview)
    project.configure(one_sweep())
    assert "draw_decoding" in project.run("decoding")
    assert table(project.out, "decoding_points")[0]["shots"] == finished[0]["shots"]
    assert "Unfinished" not in (project.out / "report.html").read_text()
