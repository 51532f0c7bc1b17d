"""What the decoding benchmarks share: seeded shots, and one decoder's run on them."""

import time
from typing import NamedTuple

import numpy as np
import stim
from scipy.stats import binomtest

import radial


class Shots(NamedTuple):
    model: stim.DetectorErrorModel
    events: np.ndarray
    flips: np.ndarray

    def first(self, count: int) -> "Shots":
        return Shots(self.model, self.events[:count], self.flips[:count])


class Run(NamedTuple):
    failed: np.ndarray
    seconds: float  # of CPU time for each shot

    def __str__(self) -> str:
        test = binomtest(int(self.failed.sum()), len(self.failed))
        low, high = test.proportion_ci()
        return (
            f"{1e3 * self.seconds:9.3f} ms a shot, {test.k}/{test.n} failed "
            f"= {test.statistic:.2e} (95%: {low:.2e} to {high:.2e})"
        )


def sample(code: str, p: float, shots: int, *, seed: int, **options) -> Shots:
    circuit = radial.memory_circuit(radial.load_code(code), p=p, **options)
    sampler = circuit.compile_detector_sampler(seed=seed)
    return Shots(circuit.detector_error_model(), *sampler.sample(shots, separate_observables=True))


def decode(shots: Shots, decoder: str, **settings) -> Run:
    """Building the decoder and compiling its kernel are not timed."""
    window_decoder = radial.WindowDecoder(shots.model, decoder=decoder, **settings)
    window_decoder.decode_batch(shots.events[:0])
    started = time.process_time()
    predicted = window_decoder.decode_batch(shots.events)
    seconds = time.process_time() - started
    return Run((predicted != shots.flips).any(axis=1), seconds / len(predicted))
