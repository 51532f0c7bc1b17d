import numpy as np
import pytest
from hypothesis import settings
from runs import STARTED

import radial

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def end_leftover_runs():
    """A failed test's run would slow the later ones, and fill their queue."""
    yield
    while STARTED:
        (process := STARTED.pop()).terminate()
        process.wait(90)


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
