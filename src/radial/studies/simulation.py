"""Sampling and decoding any range of a task's shots."""

import time
from collections.abc import Callable

import numpy as np
import stim

from radial.base.arrays import Bools
from radial.circuits.observable_basis import keep_observable_basis
from radial.circuits.stim_files import error_model
from radial.decoding.rounds import Rounds
from radial.decoding.window_decoder import WindowDecoder
from radial.studies.outcomes import Counts, Outcome
from radial.studies.task import BATCH_SHOTS, Task

_MAX_EVENTS = 24 * 2**20  # held at once, so that memory does not grow with shots
# Lanes idle at the end of each parcel, so long ones are cheaper; a killed job loses its last.
_PARCEL_SECONDS = 25.0
_INTERACTIVE_PARCEL_SECONDS = 6.0


def _matching_decoder(circuit: stim.Circuit) -> Callable[[Bools], Bools]:
    import pymatching  # takes a second to import

    model = error_model(circuit, decompose=True)
    matching = pymatching.Matching.from_detector_error_model(model)
    return lambda events: matching.decode_batch(events.view(np.uint8)).view(np.bool_)


class Simulation:
    """Shot i is the same however the shots are divided into calls, ranks or jobs.

    Batch b is seeded by (root seed, the task's circuit, b). Tasks that differ only in their
    decoder therefore see the same shots, which sharpens comparisons between them.
    """

    def __init__(self, task: Task) -> None:
        self._entropy = [task.seed, int(task.circuit_digest, 16)]
        circuit = stim.Circuit(task.circuit)
        self.circuit = keep_observable_basis(circuit) if task.basis_only else circuit
        self._detectors, self._observables = self.circuit.num_detectors, circuit.num_observables
        self.rounds: Rounds | None = None
        if task.decoder["decoder"] == "pymatching":
            self.decode = _matching_decoder(self.circuit)
        else:
            decoder = WindowDecoder(error_model(self.circuit), circuit=self.circuit, **task.decoder)
            self.decode, self.rounds = decoder.decode_batch, decoder.rounds
        self.decode(self.sample(0, 0)[0])  # compile now, outside every timing
        # ldpc takes seconds for one shot, and gains nothing from having more at once.
        self._least = 1 if task.decoder["decoder"] == "ldpc" else 64
        self.parcel_shots = self._least

    def sample(self, first: int, stop: int) -> tuple[Bools, Bools]:
        """Detection events and observable flips of shots first … stop − 1."""
        events = np.empty((stop - first, self._detectors), np.bool_)
        flips = np.empty((stop - first, self._observables), np.bool_)
        for batch in range(first // BATCH_SHOTS, -(-stop // BATCH_SHOTS)):
            seed = np.random.SeedSequence([*self._entropy, batch]).generate_state(1, np.uint64)
            sampler = self.circuit.compile_detector_sampler(seed=int(seed[0]))
            packed = sampler.sample(BATCH_SHOTS, separate_observables=True, bit_packed=True)
            start = batch * BATCH_SHOTS
            low, high = max(first, start), min(stop, start + BATCH_SHOTS)
            for target, source in zip((events, flips), packed, strict=True):
                target[low - first : high - first] = np.unpackbits(
                    source[low - start : high - start],
                    axis=1,
                    count=target.shape[1],
                    bitorder="little",
                )
        return events, flips

    def run(self, first: int, stop: int, *, aim: float = _PARCEL_SECONDS) -> Outcome:
        """Decode one parcel, and set `parcel_shots` to a size that takes `aim` seconds."""
        started = time.perf_counter()
        events, flips = self.sample(first, stop)
        wrong = self.decode(events) != flips
        failed = np.flatnonzero(wrong.any(axis=1))
        seconds = time.perf_counter() - started
        fitting = aim * (stop - first) / seconds
        size = int(min(fitting, 8 * self.parcel_shots, _MAX_EVENTS / max(1, self._detectors)))
        self.parcel_shots = max(self._least, size)
        return Outcome(first, stop, seconds, first + failed, wrong[failed])

    def count(self, shots: int, progress: Callable[[Counts], None] | None = None) -> Counts:
        """The totals over the first `shots` shots."""
        counts = Counts(0, 0, [0] * self._observables, 0.0)
        while counts.shots < shots:
            stop = min(shots, counts.shots + self.parcel_shots)
            outcome = self.run(counts.shots, stop, aim=_INTERACTIVE_PARCEL_SECONDS)
            counts = Counts(
                shots=outcome.stop,
                failures=counts.failures + len(outcome.failed),
                observable_failures=(
                    counts.observable_failures + outcome.wrong.sum(axis=0)
                ).tolist(),
                seconds=counts.seconds + outcome.seconds,
            )
            if progress:
                progress(counts)
        return counts
