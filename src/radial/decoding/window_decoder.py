"""The overlapping-window decoder."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
import stim
from numpy.typing import ArrayLike

from radial.base.arrays import Bits, Bools
from radial.base.errors import InputError
from radial.base.stim_limits import require_within_limits
from radial.decoding.faults import read_faults
from radial.decoding.lanes import LaneDecoder
from radial.decoding.relay import RELAYS
from radial.decoding.rounds import find_rounds
from radial.decoding.settings import require_settings
from radial.decoding.windows import Window, cut_windows


class _InnerDecoder(Protocol):
    def decode(self, events: Bits, flips: Bits) -> None: ...


class WindowDecoder:
    """Decodes `window` rounds at a time, and commits the faults of the first `commit` of them.

    Args:
        model: Any stim error model; hyperedges and repeat blocks are welcome.
        window: None decodes the whole history at once, and needs no rounds.
        decoder: "bposd" (min-sum, then OSD), "ldpc" (the same, by that package), "relay" or
            "relay-fast" (Relay-BP, then OSD).
        max_iterations: For each window; with Relay-BP, over all its legs.
        osd_order: 0 is OSD-0; more is the combination sweep of that order.
        detectors_per_round: One size for all rounds, or a list with the size of each.
        time_coordinate: The detector coordinate, from 0, that counts rounds. With neither
            this nor `detectors_per_round`, rounds are found and tested against the faults.
        circuit: The model's circuit, if there is one. Its measurements help to find the rounds.

    Attributes:
        rounds: The rounds in use: their `sizes`, `of_detector`, `source` and `longest_fault`.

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
        window: int | None = 3,
        commit: int = 1,
        decoder: str = "bposd",
        max_iterations: int = 1000,
        osd_order: int = 4,
        detectors_per_round: int | Sequence[int] | None = None,
        time_coordinate: int | None = None,
        circuit: stim.Circuit | None = None,
    ) -> None:
        require_settings(
            decoder=decoder,
            window=window,
            commit=commit,
            max_iterations=max_iterations,
            osd_order=osd_order,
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
        self._name = decoder
        self._max_iterations, self._osd_order = int(max_iterations), int(osd_order)
        self._faults = read_faults(model)
        self.rounds = find_rounds(
            model,
            self._faults,
            window=window,
            circuit=circuit,
            detectors_per_round=detectors_per_round,
            time_coordinate=time_coordinate,
        )
        rounds, self._detector_order = self.rounds.of_detector, None
        if (np.diff(rounds) < 0).any():
            self._detector_order = np.argsort(rounds, kind="stable")
            self._faults = self._faults.renumbered(self._detector_order)
        windows = cut_windows(self._faults, np.bincount(rounds), window or 1, commit)
        self._stages = [self._inner_decoder(problem) for problem in windows]

    def _inner_decoder(self, window: Window) -> _InnerDecoder:
        effort = {"max_iterations": self._max_iterations, "osd_order": self._osd_order}
        if self._name == "ldpc":
            from radial.decoding.reference import LdpcDecoder  # takes a second to import

            return LdpcDecoder(window, **effort)
        relay = RELAYS.get(self._name)
        return LaneDecoder(window.with_twins_merged() if relay else window, relay=relay, **effort)

    @cached_property
    def _whole_history(self) -> list[_InnerDecoder]:
        windows = cut_windows(self._faults, np.array([self._faults.detector_count]), 1, 1)
        return [
            LaneDecoder(window, max_iterations=self._max_iterations, osd_order=self._osd_order)
            for window in windows
        ]

    def _run(self, stages: list[_InnerDecoder], events: Bits) -> tuple[Bits, Bools]:
        """The predicted flips, and the shots in which some detection event is left over."""
        detectors, expected = self._faults.detector_count, self._faults.expected
        if self._detector_order is not None:
            events = events[:, self._detector_order]
        remaining = np.bitwise_xor(events, expected[:detectors], order="C")
        flips = np.tile(expected[detectors:], (len(events), 1))
        for stage in stages:
            stage.decode(remaining, flips)
        return flips, remaining.max(axis=1, initial=0) > 0

    def decode_batch(self, detection_events: ArrayLike) -> Bools:
        """From bool (shots, detectors) to bool (shots, observables). The input is not altered.

        A shot's answer does not depend on the other shots. Batches of a thousand or more keep
        the vector lanes full.

        Raises:
            InputError: If no set of the model's faults explains some shot.
        """
        events = np.asarray(detection_events)
        if events.ndim != 2 or events.shape[1] != self._faults.detector_count:
            raise InputError(
                f"detection events must have shape (shots, {self._faults.detector_count}), one "
                f"entry for each detector and not bit-packed, but have shape {events.shape}"
            )
        if events.dtype != np.bool_ and not np.isin(events, (0, 1)).all():
            raise InputError("detection events must be bool, or the numbers 0 and 1")
        bits = events.astype(np.bool_, copy=False).view(np.uint8)
        flips, unexplained = self._run(self._stages, bits)
        if unexplained.any():
            # An early commitment can leave a later window with no solution.
            shots = np.flatnonzero(unexplained)
            flips[shots], unexplained = self._run(self._whole_history, bits[shots])
            if unexplained.any():
                raise InputError(
                    f"no set of faults explains the detection events of shot "
                    f"{shots[unexplained][0]}; they must come from the same circuit as the model"
                )
        return flips.view(np.bool_)
