"""What the public decoders share: one shot, a batch, or a batch with details."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radial.base.errors import InputError
from radial.base.types import Bools, Floats
from radial.decoding.pipeline import AnyPipeline
from radial.decoding.request import Choice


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


class ShotDecoder:
    _pipeline: AnyPipeline
    choice: Choice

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

    def decode_details(self, detection_events: ArrayLike) -> Decoded:
        """Like `decode_batch`, with each shot's convergence and the weight of its solution."""
        return Decoded(*self._pipeline.decode(self._checked(detection_events, 2)))

    def decode_batch(self, detection_events: ArrayLike) -> NDArray[Any]:
        """From (shots, detectors) to an answer for each shot. The input is not altered.

        A shot's answer does not depend on the other shots. Batches of a thousand or more keep
        the vector lanes full.

        Raises:
            InputError: If no set of faults explains some shot. On an error model, "correlated"
                checks only the bases that have observables.
        """
        return self.decode_details(detection_events).answers

    def decode(self, detection_events: ArrayLike) -> NDArray[Any]:
        """The answer for one shot. That fills one lane, so batches are many times faster."""
        answer: NDArray[Any] = self.decode_batch(self._checked(detection_events, 1)[None])[0]
        return answer
