import json
import shlex
import sys

import numpy as np
import pytest
from hypothesis import settings
from runs import STARTED, state_of_runs
from sites import idle_cluster, local  # noqa: F401 (fixtures)

import radial
from radial.base import clock
from radial.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A wait in vain says nothing of its cause, and CI keeps no files."""
    report = yield
    if report.failed and STARTED and (folder := item.funcargs.get("tmp_path")):
        report.sections.append(("state of the runs", state_of_runs(folder)))
    return report


@pytest.fixture(autouse=True)
def end_leftover_runs():
    """A failed test's run would slow the later ones, and fill their queue."""
    yield
    while STARTED:
        (process := STARTED.pop()).terminate()
        process.wait(90)


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(clock, "QUIET_SECONDS", 10**6)  # so that no output depends on speed
    (tmp_path / "small.yaml").write_text("s: 3\na1: [[0, 0], [1, 0]]\na2: [[0, 0], [1, 0]]\n")
    (tmp_path / "composite.yaml").write_text("s: 4\na1: [[0, 0], [1, 0]]\na2: [[0, 0], [1, 0]]\n")
    (tmp_path / "random.stim").write_text(
        "H 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    )
    (tmp_path / "bare.stim").write_text("M 0\nDETECTOR rec[-1]\n")
    (tmp_path / "long.stim").write_text("REPEAT 1000000 {\nREPEAT 1000000 {\nM 0\n}\n}\n")
    (tmp_path / "wide.stim").write_text("M 9999999\n")

    def run(line, status=0, output=False):
        monkeypatch.setattr(sys, "argv", ["radial", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return out if output else err if status else json.loads(out) if "--json" in line else out

    return run


@pytest.fixture(scope="session")
def example():
    """The paper's (2, 3) code."""
    return radial.RadialCode(s=3, a1=[[0, 0], [1, 0]], a2=[[0, 0], [1, 0]])


@pytest.fixture(scope="session")
def radial90():
    return radial.load_code("radial-90")


@pytest.fixture(scope="session")
def noisy_shots(radial90):
    """(model, events, flips) at a rate where BP often fails and OSD runs."""
    circuit = radial.memory_circuit(radial90, p=0.005, cycles=5)
    events, flips = circuit.compile_detector_sampler(seed=5).sample(400, separate_observables=True)
    events.flags.writeable = False
    return circuit.detector_error_model(), events, np.array(flips)
