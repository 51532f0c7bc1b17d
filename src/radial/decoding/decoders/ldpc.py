"""`ldpc`: that package's BP+OSD, as the paper used it."""

import scipy.sparse
from ldpc import BpOsdDecoder

from radial import gf2
from radial.decoding.settings import DecoderSettings
from radial.decoding.windows.inner import Maker, OneByOne, each_window
from radial.decoding.windows.window import Window


@each_window
def prepare(window: Window, settings: DecoderSettings) -> Maker:
    # ldpc writes out of bounds when the order exceeds the number of free columns.
    (faults, checks), osd_order = window.checks.shape, settings.osd_order
    if osd_order > faults - checks:
        osd_order = min(osd_order, faults - gf2.rank(window.checks.T.toarray()))
    decoder = BpOsdDecoder(
        scipy.sparse.csr_matrix(window.checks.T),
        error_channel=(window.untied() if settings.break_ties else window).probabilities.tolist(),
        max_iter=settings.max_iterations,
        bp_method="minimum_sum",
        ms_scaling_factor=settings.scaling or 1.0,
        schedule="parallel",
        osd_method="osd_cs" if osd_order else "osd_0",
        osd_order=osd_order,
    )
    inner = OneByOne(window, lambda syndrome: (decoder.decode(syndrome), decoder.converge))
    return lambda: inner
