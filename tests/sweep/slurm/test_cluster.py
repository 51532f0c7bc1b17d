"""Real sbatch and srun. `make test-cluster` runs these inside a two-node cluster."""

import signal
import subprocess
from pathlib import Path

import pytest
from runs import (
    BIN,
    MATCHER,
    ROOT,
    Project,
    code_blocks,
    one_sweep,
    queued,
    share_a_proof,
    shell,
    table,
    wait_for,
)

from radial.store import hdf5

pytestmark = pytest.mark.cluster
CLUSTER = {"ranks": 2, "nodes": 2, "partition": "test"}
LONG = {"p": 0.005, "cycles": 40, "max_shots": 40_000, "max_failures": None}


@pytest.fixture(autouse=True)
def shared_memory_only(monkeypatch):
    monkeypatch.setenv("UCX_TLS", "self,sm")


def local_counts(folder, settings):
    project = Project(folder, settings)
    project.run("decoding", "--cores", "1")
    return project.counts()


def test_a_cancelled_job_resumes_to_the_counts_of_one_local_rank(tmp_path):
    settings = {**one_sweep(**LONG), "cluster": CLUSTER}
    expected = local_counts(tmp_path / "local", settings)
    settings["experiments"] = {"Long_one": {"codes": "example-24", **LONG}}
    project = Project(tmp_path / "slurm", settings)
    controller = project.start("run", "Long_one", "--slurm")
    wait_for(
        lambda: any("shots" in log.read_text() for log in project.out.glob("runs/*/decode*.log.*"))
    )
    (cancelled,) = queued("--states=running")
    subprocess.run(["scancel", cancelled], check=True)
    wait_for(lambda: cancelled in queued("--states=cancelled"))
    saved = sum(stop - first for spans in project.stored_spans().values() for first, stop in spans)
    assert 0 < saved < LONG["max_shots"]

    assert controller.wait(300) == 0, project.output
    assert project.counts() == expected
    project.assert_no_shot_was_decoded_twice()
    assert {
        span["rank"] for path in project.stored_files() for span in hdf5.read(path).tables["spans"]
    } == {0, 1}
    attempts = dict(line.split(" ", 1) for line in queued("--states=all", fields="%i %N %m"))
    first, retry = (attempts[job].split() for job in (cancelled, str(int(cancelled) + 1)))
    assert first[0] == retry[0] == "node[1-2]"
    assert int(retry[1].rstrip("M")) == 2 * int(first[1].rstrip("M"))


def test_a_job_at_its_time_limit_saves_and_is_given_longer(tmp_path):
    # SLURM looks at time limits only twice a minute, so the first job must last for minutes.
    settings = one_sweep(p=0.005, cycles=16, max_shots=10**12, max_failures=None)
    settings["decoding"]["codes"] = ["radial-90"]
    project = Project(tmp_path, {**settings, "cluster": CLUSTER})
    controller = project.start("run", "decoding", "--slurm")
    wait_for(
        lambda: any("shots" in log.read_text() for log in project.out.glob("runs/*/decode*.log.*"))
    )
    ((job, limit),) = map(str.split, queued("--states=running", fields="%i %l"))
    subprocess.run(["scontrol", "update", f"JobId={job}", "EndTime=now+2"], check=True)
    wait_for(lambda: job in queued("--states=timeout"))
    assert any(project.stored_spans().values())
    (longer,) = wait_for(lambda: queued("--states=running", fields="%l"))
    assert int(longer.split(":")[0]) == 2 * int(limit.split(":")[0])
    controller.send_signal(signal.SIGINT)
    controller.wait(60)
    wait_for(lambda: not queued())
    project.assert_no_shot_was_decoded_twice()


def test_the_controller_script_runs_searches_and_loads_modules(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(BIN), prepend=":")
    monkeypatch.setenv("MODULESHOME", "/usr/share/modules")
    monkeypatch.setenv("MODULEPATH", str(tmp_path))
    (tmp_path / "site").write_text(f"#%Module\nclose [open {tmp_path}/loaded w]\n")
    cluster = {**CLUSTER, "modules": "site"}
    project = Project(tmp_path, {"confinement": {"codes": "radial-90"}, "cluster": cluster})
    project.radial(ROOT / "slurm" / "controller.sbatch", "confinement", command=["bash"])
    wait_for(lambda: not queued(), 300)
    assert "3 4 3 2 3 2 3 2" in (project.out / "tables" / "table2_confinement.csv").read_text()
    assert (tmp_path / "loaded").exists()


def test_the_controller_script_queues_nothing_after_a_mistake(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(BIN), prepend=":")
    before, script = queued("--states=all"), ["bash", ROOT / "slurm" / "controller.sbatch"]
    output = Project(tmp_path, {}).radial("--preset", "papre", command=script, status=2)
    assert "did you mean 'paper'" in output
    assert queued("--states=all") == before


def test_ranks_on_one_node_need_no_retry_and_leave_no_shared_memory(tmp_path):
    project = Project(tmp_path, {**one_sweep(), "cluster": {**CLUSTER, "nodes": 1}})
    # A job cancelled inside MPI_Init leaves its file, and an earlier test cancels one as it starts.
    before = set(Path("/dev/shm").glob("mpich*"))
    project.run("decoding", "--slurm")
    assert project.output.count("has been submitted") == len(project.jobs) == 1
    assert set(Path("/dev/shm").glob("mpich*")) <= before


def test_the_tutorials_last_step_gives_its_local_rates(tmp_path):
    def rates():
        tables = hdf5.read(tmp_path / "results" / "results.h5").tables
        counts = [(row["shots"], row["failures"]) for row in tables["compare_points"]]
        return counts, [row["replica_rates"] for row in tables["compare_splits"]]

    page = ROOT / "docs" / "tutorial.md"
    shell("".join(code_blocks(page, "console")), tmp_path)
    local, before = rates(), queued("--states=all")
    shell("rm -r results\n" + code_blocks(page, "sh")[-1], tmp_path)
    assert rates() == local and set(queued("--states=all")) - set(before)


def test_a_hard_proof_is_shared_across_nodes(tmp_path):
    share_a_proof(tmp_path, CLUSTER, "--slurm")


def test_plain_srun_is_caught_making_two_worlds_of_one(tmp_path):
    project = Project(
        tmp_path, {**one_sweep(), "cluster": {**CLUSTER, "launcher": "srun --mpi=none"}}
    )
    options = ["--snakefile", ROOT / "Snakefile", "--profile", ROOT / "slurm", "--retries", "0"]
    output = project.radial("decoding", *options, command=[BIN / "snakemake"], status=1)
    assert "its world has 1" in output and "srun --mpi=pmi2" in output
    assert not project.stored_files()


def test_a_rank_can_publish_the_longest_value_that_it_is_allowed():
    script = """if True:
        import os, re, signal
        from radial.sweep.jobs.pmi import lines_that_slurm_can_read

        def ask(line):
            os.write(int(os.environ["PMI_FD"]), f"cmd={line}\\n".encode())
            answer = os.read(int(os.environ["PMI_FD"]), 4096).decode()
            return dict(re.findall(r"(\\w+)=(\\S+)", answer))

        signal.alarm(30)
        with lines_that_slurm_can_read():
            ask("init pmi_version=1 pmi_subversion=1")
            most, space = ask("get_maxes"), ask("get_my_kvsname")["kvsname"]
            key = os.environ["PMI_RANK"] * (int(most["keylen_max"]) - 1)
            value = "F" * (int(most["vallen_max"]) - 1)
            assert ask(f"put kvsname={space} key={key} value={value}")["rc"] == "0"
        ask("barrier_in")
        assert ask(f"get kvsname={space} key={'0' * len(key)}")["value"] == value
        ask("finalize")
    """
    srun = ["srun", "--mpi=pmi2", "--nodes=2", "--mem=500"]
    subprocess.run([*srun, BIN / "python", "-c", script], check=True)
    # Whether MPICH's own values compress is chance, so we read what a job's MPI is told.
    job = ["env", "PMI_DEBUG=1", BIN / "python", "-c", "import radial.sweep.jobs.decoding"]
    told = subprocess.check_output([*srun, *job], stderr=subprocess.STDOUT, text=True)
    assert "vallen_max=" in told and "vallen_max=1024" not in told


@pytest.mark.parametrize(("plugin", "cores"), [("pmi2", "1"), ("pmix", "2")])
def test_a_local_run_works_within_a_step_of_srun(tmp_path, plugin, cores):
    project = Project(tmp_path, one_sweep())
    srun = ["srun", f"--mpi={plugin}", "--ntasks=1", "--cpus-per-task=2", "--mem=2000"]
    project.run("decoding", "--cores", cores, command=[*srun, BIN / "radial"])
    assert [job["ranks"] for job in project.jobs] == [int(cores)] and project.counts()


def test_a_sites_open_mpi_gives_the_same_counts(tmp_path, monkeypatch):
    (library,) = Path("/usr/lib").glob("*/libmpi.so.40")
    # Both nodes are one host with only loopback, which Open MPI does not expect.
    for name, value in {"pml": "ob1", "btl": "self,tcp", "btl_tcp_if_include": "lo"}.items():
        monkeypatch.setenv(f"OMPI_MCA_{name}", value)
    monkeypatch.setenv("PMIX_MCA_gds", "hash")
    cluster = {**CLUSTER, "launcher": "srun --mpi=pmix", "mpi_library": str(library)}
    project = Project(tmp_path / "slurm", {**one_sweep(), "cluster": cluster})
    project.run("decoding", "--slurm")
    assert project.counts() == local_counts(tmp_path / "local", one_sweep())


def test_a_path_that_slurm_would_mangle_is_refused(tmp_path):
    project = Project(tmp_path, one_sweep())
    assert "cannot be passed safely" in project.radial(
        "run", "--slurm", "--out", "a $(b)", status=2
    )


def test_a_users_own_decoder_runs_on_the_ranks_of_two_nodes(tmp_path):
    grid = {"codes": "surface-5", "p": 0.003, "cycles": 5, "max_shots": 3e5, "max_failures": None}
    grid["decoders"] = ["pymatching", {"sinter": "mine:decoders"}]
    project = Project(
        tmp_path, {"experiments": {"e": grid}, "cluster": CLUSTER, "plot": {"dpi": 40}}
    )
    (tmp_path / "mine.py").write_text(MATCHER.replace("CHANGED", "answers"))
    project.run("e", "--slurm")
    ours, theirs = table(project, "e")
    assert ours["failures"] == theirs["failures"]
    files = [
        each
        for each in map(hdf5.read, project.stored_files())
        if "sinter" in each.attributes["labels"]
    ]
    assert {span["rank"] for each in files for span in each.tables["spans"]} == {0, 1}
