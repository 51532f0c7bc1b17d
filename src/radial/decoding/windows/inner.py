"""An inner decoder decodes one run of identical windows, for many shots.

A decoder's `prepare` gives a `Maker` for each run. Compiled ones use `kernels.lanes.Lanes`. Any
function from a syndrome to a correction becomes one through `OneByOne`.
"""

import itertools
from collections.abc import Callable
from typing import Protocol

from radial.base.types import Bits, Floats, Ints
from radial.decoding.settings import DecoderSettings
from radial.decoding.windows.window import Window
from radial.dem.bases import Bases

# The columns of `notes`: two sums over a shot's windows, and their least gap.
WEIGHT, UNCONVERGED, GAP = range(3)
MOST_GAP = 50.0  # stands for any larger one, and for none found


class InnerDecoder(Protocol):
    def advance(
        self, shots: Ints, events: Bits, flips: Bits, notes: Floats, *, drain: bool
    ) -> Ints:
        """Admit these rows of `events`, and commit corrections into them, `flips` and `notes`.

        Returns the rows that have passed every window. Without `drain`, a few may stay behind for
        a later call.
        """

    def effort(self) -> tuple[int, int]:
        """The work done so far: in busy lanes, and in all."""


Maker = Callable[[], InnerDecoder]  # of empty ones, which share their set-up but no state
Prepare = Callable[[list[Window], Bases | None, DecoderSettings], list[Maker]]


def each_window(prepare: Callable[[Window, DecoderSettings], Maker]) -> Prepare:
    """For a decoder whose set-up needs only one window at a time."""
    return lambda windows, _, settings: [prepare(window, settings) for window in windows]


class OneByOne:
    """`solve` takes a syndrome. It returns a bit for each fault, and whether it converged."""

    def __init__(self, window: Window, solve: Callable[[Bits], tuple[Bits, bool]]) -> None:
        self._window, self._weights, self._solve = window, window.weights, solve
        self._detector_flips = window.detector_flips.T.tocsr()
        self._observable_flips = window.observable_flips.T.tocsr()

    def advance(
        self, shots: Ints, events: Bits, flips: Bits, notes: Floats, *, drain: bool
    ) -> Ints:
        checks, reach = self._window.checks.shape[1], self._detector_flips.shape[0]
        for shot, start in itertools.product(shots, self._window.starts):
            if (syndrome := events[shot, start : start + checks]).any():
                correction, converged = self._solve(syndrome)
                events[shot, start : start + reach] ^= (self._detector_flips @ correction) & 1
                flips[shot] ^= (self._observable_flips @ correction) & 1
                notes[shot, WEIGHT] += self._weights @ correction
                notes[shot, UNCONVERGED] += not converged
        return shots

    def effort(self) -> tuple[int, int]:
        return 0, 0
