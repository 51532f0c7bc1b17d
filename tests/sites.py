"""What the tests on shared sites have in common."""

import json
import subprocess
from pathlib import Path

import pytest
from runs import BIN, ROOT, Project, one_sweep, queued, wait_for

SCRIPT = ROOT / "slurm" / "controller.sbatch"
LONG = one_sweep(p=0.005, cycles=40, max_shots=12_000, max_failures=None)
MANY = one_sweep(p=[0.004, 0.005, 0.006, 0.007, 0.008], max_shots=256)


@pytest.fixture
def idle_cluster(monkeypatch):
    monkeypatch.setenv("UCX_TLS", "self,sm")
    monkeypatch.setenv("PATH", str(BIN), prepend=":")
    assert not list(Path("/etc/slurm").iterdir())  # only SLURM_CONF leads to the cluster
    yield
    slurm("scancel", "--me")
    wait_for(lambda: not queued())


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    counts = {}

    def of(settings):
        if (key := json.dumps(settings)) not in counts:
            project = Project(tmp_path_factory.mktemp("local"), settings)
            project.run("decoding", "--cores", "1")
            counts[key] = project.counts()
        return counts[key]

    return of


def slurm(*words):
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def on_site(folder, settings, pause=0, **cluster):
    """With a `pause`, every job lasts that much longer without using the processor."""
    (launcher := folder / "slow").write_text(
        f'#!/bin/sh\nsleep {pause}\nexec srun --mpi=pmi2 "$@"\n'
    )
    launcher.chmod(0o755)
    return Project(
        folder,
        {
            **settings,
            "cluster": {"ranks": 2, "launcher": str(launcher), "patience_minutes": 0.2, **cluster},
        },
    )


def decoding(project, attempt=1):
    """The job's number, once it has decoded its first shots."""
    logs = f"runs/*/decode*.log.{attempt}"
    wait_for(lambda: any("shots" in log.read_text() for log in project.out.glob(logs)), 300)
    (job,) = (row for row in queued("--states=running", fields="%i %k") if "decode" in row)
    return job.split()[0]


def finish(controller, project, expected):
    assert controller.wait(400) == 0, project.output
    assert project.counts() == expected


def controller_logs(project):
    return "".join(log.read_text() for log in sorted(project.folder.glob("slurm-*.out")))
