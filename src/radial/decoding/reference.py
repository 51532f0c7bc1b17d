"""The reference inner decoder: the ldpc package's BP+OSD, as the paper used it."""

import itertools

import scipy.sparse
from ldpc import BpOsdDecoder

from radial import gf2
from radial.base.arrays import Bits, Floats, Ints
from radial.decoding.lanes import UNCONVERGED, WEIGHT
from radial.decoding.settings import DecoderSettings
from radial.decoding.stages import Maker
from radial.decoding.windows import Window


class LdpcStage:
    def __init__(self, window: Window, settings: DecoderSettings) -> None:
        self._window, self._weights = window, window.weights
        # ldpc writes out of bounds when the order exceeds the number of free columns.
        (faults, checks), osd_order = window.checks.shape, settings.osd_order
        if osd_order > faults - checks:
            osd_order = min(osd_order, faults - gf2.rank(window.checks.T.toarray()))
        self._decoder = BpOsdDecoder(
            scipy.sparse.csr_matrix(window.checks.T),
            error_channel=(
                window.untied() if settings.break_ties else window
            ).probabilities.tolist(),
            max_iter=settings.max_iterations,
            bp_method="minimum_sum",
            ms_scaling_factor=settings.scaling or 1.0,
            schedule="parallel",
            osd_method="osd_cs" if osd_order else "osd_0",
            osd_order=osd_order,
        )
        self._detector_flips = window.detector_flips.T.tocsr()
        self._observable_flips = window.observable_flips.T.tocsr()

    def advance(
        self, shots: Ints, events: Bits, flips: Bits, notes: Floats, *, drain: bool
    ) -> Ints:
        """One shot at a time, so none ever stays behind."""
        checks, reach = self._window.checks.shape[1], self._detector_flips.shape[0]
        for shot, start in itertools.product(shots, self._window.starts):
            if (syndrome := events[shot, start : start + checks]).any():
                correction = self._decoder.decode(syndrome)
                events[shot, start : start + reach] ^= (self._detector_flips @ correction) & 1
                flips[shot] ^= (self._observable_flips @ correction) & 1
                notes[shot, WEIGHT] += self._weights @ correction
                notes[shot, UNCONVERGED] += not self._decoder.converge
        return shots

    def effort(self) -> tuple[int, int]:
        return 0, 0


def prepare(window: Window, settings: DecoderSettings) -> Maker:
    stage = LdpcStage(window, settings)
    return lambda: stage
