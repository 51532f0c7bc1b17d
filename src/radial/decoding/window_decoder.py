"""The overlapping-window decoder, and the methods that the public decoders share."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import ArrayLike, NDArray

from radial.base.errors import InputError
from radial.base.limits import require_within_limits
from radial.base.types import Bools, Floats
from radial.decoding.check import widest
from radial.decoding.choice import Subject, announce, choose
from radial.decoding.gaps import Gaps, judge_of, judged
from radial.decoding.models import AnyPipeline, pipeline_of, varying_of
from radial.decoding.request import Choice, Request, WindowSize
from radial.decoding.settings import DecoderSettings
from radial.decoding.table import AUTO, STRONGEST
from radial.decoding.varying import Varying, WithPriors


class Decoded(NamedTuple):
    """Each array has a row or an entry for each shot.

    Attributes:
        answers: What `decode_batch` returns.
        converged: Whether every window ended before `max_iterations` did. With "bposd", "ldpc"
            and Relay-BP that means message passing found a solution, so OSD was not needed.
        weights: The sum of log((1 − p) / p) over the faults of the solution.
    """

    answers: NDArray[Any]
    converged: Bools
    weights: Floats


class ShotDecoder(ABC):
    _pipeline: AnyPipeline
    choice: Choice

    @property
    @abstractmethod
    def _varying(self) -> Varying:
        """Set up when priors are first given."""

    def _checked(self, shots: ArrayLike, dimensions: int) -> Bools:
        events, width = np.asarray(shots), self._pipeline.detectors
        if events.ndim != dimensions or events.shape[-1] != width:
            shape = f"(shots, {width})" if dimensions == 2 else f"({width},)"
            raise InputError(
                f"detection events must have shape {shape}, one entry for each detector and not "
                f"bit-packed, but have shape {events.shape}"
            )
        if events.dtype != np.bool_ and not np.isin(events, (0, 1)).all():
            raise InputError("detection events must be bool, or the numbers 0 and 1")
        return events.astype(np.bool_, copy=False)

    def decode_details(
        self, detection_events: ArrayLike, *, priors: ArrayLike | None = None
    ) -> Decoded:
        """Like `decode_batch`, with each shot's convergence and the weight of its solution."""
        pipeline = self._pipeline if priors is None else WithPriors(self._varying, priors)
        return Decoded(*pipeline.decode(self._checked(detection_events, 2)))

    def decode_batch(
        self, detection_events: ArrayLike, *, priors: ArrayLike | None = None
    ) -> NDArray[Any]:
        """From (shots, detectors) to an answer for each shot. The input is not altered.

        A shot's answer does not depend on the other shots. Batches of a thousand or more keep
        the vector lanes full.

        Args:
            priors: For each shot, the chance of each fault: a matrix's columns, or the errors of
                `model.flattened()`. They replace the decoder's own.

        Raises:
            InputError: If no set of faults explains some shot. On an error model, "correlated"
                checks only the bases that have observables.
        """
        return self.decode_details(detection_events, priors=priors).answers

    def decode(
        self, detection_events: ArrayLike, *, priors: ArrayLike | None = None
    ) -> NDArray[Any]:
        """The answer for one shot. That fills one lane, so batches are many times faster."""
        events = self._checked(detection_events, 1)[None]
        own = None if priors is None else np.asarray(priors)[None]
        answer: NDArray[Any] = self.decode_batch(events, priors=own)[0]
        return answer


class WindowDecoder(ShotDecoder):
    """Decodes `window` rounds at a time, and commits the faults of the first `commit` of them.

    Its answer for a shot is the predicted flips: bool, with an entry for each observable.

    The decoder and the window are checked on the model first. Those that you name are obeyed, with
    a warning if they fail. "auto" is "bposd" and 3, as in the paper, unless those fail; then others
    are chosen, and the logger "radial" says which and why.

    Args:
        model: Any stim error model; hyperedges and repeat blocks are welcome.
        window: None decodes the whole history at once, and needs no rounds.
        decoder: "bposd" (min-sum, then OSD), "bposd-unclipped" (the same, with a lower error
            floor), "ldpc" (the same, by that package), "relay" or "relay-fast" (Relay-BP, then
            OSD), "correlated", which is the most accurate, or "pymatching" or
            "pymatching-correlated", which take no other setting.
        max_iterations: For each window; with Relay-BP, over all its legs.
        osd_order: 0 is OSD-0; more is the combination sweep of that order, or for
            "correlated" a wider descent.
        scaling: Multiplies min-sum's messages; above 0, and at most 1. By default the decoder's
            own, which for "bposd" and "ldpc" is 1.
        effort: 1 to 3. Above 1, "correlated" (which "auto" then means) also seeks the next logical
            class, and works longer on the shots where that is close. An "auto" window is then the
            whole history, unless that is very long.
        detectors_per_round: One size for all rounds, or a list with the size of each.
        time_coordinate: The detector coordinate, from 0, that counts rounds. With neither
            this nor `detectors_per_round`, rounds are found and tested against the faults.
        circuit: The model's circuit, if there is one. Its measurements help to find the rounds.

    Attributes:
        rounds: The rounds that were found: their `sizes`, `of_detector`, `source` and
            `longest_fault`.
        choice: The `decoder` in use, the `reason` for it, and its check's `warnings`.

    >>> import radial
    >>> circuit = radial.memory_circuit(radial.load_code("radial-90"), p=1e-3, cycles=4)
    >>> sampler = circuit.compile_detector_sampler(seed=1)
    >>> events, actual = sampler.sample(20, separate_observables=True)
    >>> predicted = radial.WindowDecoder(circuit.detector_error_model()).decode_batch(events)
    >>> bool((predicted == actual).all())
    True
    """

    def __init__(
        self,
        model: stim.DetectorErrorModel,
        *,
        window: WindowSize = AUTO,
        commit: int = 1,
        decoder: str = AUTO,
        max_iterations: int = 1000,
        osd_order: int = 4,
        detectors_per_round: int | Sequence[int] | None = None,
        time_coordinate: int | None = None,
        circuit: stim.Circuit | None = None,
        scaling: float | None = None,
        effort: int = 1,
    ) -> None:
        request = Request(
            decoder=decoder,
            window=window,
            commit=commit,
            max_iterations=max_iterations,
            osd_order=osd_order,
            scaling=scaling,
            effort=effort,
            detectors_per_round=detectors_per_round,
            time_coordinate=time_coordinate,
        )
        if not isinstance(model, stim.DetectorErrorModel):
            raise InputError(
                f"expected a stim.DetectorErrorModel, not {type(model).__name__}; "
                "call circuit.detector_error_model()"
            )
        require_within_limits(model, "the error model")
        if circuit is not None:
            if (
                not isinstance(circuit, stim.Circuit)
                or circuit.num_detectors != model.num_detectors
            ):
                raise InputError("circuit must be the stim.Circuit that the model was made from")
            require_within_limits(circuit, "the circuit")
        subject = Subject(model, request, circuit)
        self.choice, self.rounds = choose(request, subject), subject.rounds
        self._pipeline = pipeline_of(model, self.choice.decoder, circuit)
        announce(self.choice)
        self._model, self._circuit, self._request = model, circuit, request

    @cached_property
    def _varying_settings(self) -> DecoderSettings:
        if self.choice.decoder.row.windowed or self._request.decoder != AUTO:
            return self.choice.decoder
        settings = widest(replace(self._request.default, decoder=STRONGEST), self.rounds)
        logging.getLogger("radial").warning("radial: with priors for each shot, %s", settings)
        return settings

    @cached_property
    def _varying(self) -> Varying:
        return varying_of(self._model, self._varying_settings, self._circuit)

    @cached_property
    def _varying_judge(self) -> Varying:
        judging = judge_of(self._varying_settings, self.rounds)
        return varying_of(self._model, judging, self._circuit)

    @cached_property
    def _gaps(self) -> Gaps:
        return Gaps(self._model, self.choice.decoder, self._pipeline, self._circuit)

    def decode_with_gap(
        self, detection_events: ArrayLike, *, priors: ArrayLike | None = None
    ) -> tuple[Bools, Floats]:
        """What `decode_batch` returns, and for each shot the log-odds that it is right.

        That *gap* is between the answer's logical class and the likeliest other that was found, and
        at most 50. At effort 1, each shot is decoded again to find it, at effort 2 and in the
        widest windows. It is then negative where that finds a likelier class than the answer's.
        """
        events = self._checked(detection_events, 2)
        if priors is None:
            return self._gaps.decode(events)
        judge = WithPriors(self._varying_judge, priors)
        own = judge if self._request.effort > 1 else WithPriors(self._varying, priors)
        return judged(own, judge, events)
