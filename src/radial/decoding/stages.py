"""A stage decodes one run of identical windows. This is where a decoder's name picks its kernel."""

import importlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from radial.base.arrays import Bits, Floats, Ints
from radial.decoding import correlated
from radial.decoding.decoders import DECODERS
from radial.decoding.lanes import Lanes
from radial.decoding.layout import Layout
from radial.decoding.light_logicals import has_light_logical
from radial.decoding.links import rewire
from radial.decoding.settings import DecoderSettings
from radial.decoding.sides import Sides
from radial.decoding.tunings import Correlated
from radial.decoding.windows import Window


class Stage(Protocol):
    """See `Lanes`."""

    def advance(
        self, shots: Ints, events: Bits, flips: Bits, notes: Floats, *, drain: bool
    ) -> Ints: ...

    def effort(self) -> tuple[int, int]: ...


Maker = Callable[[], Stage]  # of empty stages, which share their set-up but no state


def prepare_stage(window: Window, settings: DecoderSettings) -> Maker:
    """For the decoders that know nothing of sides."""
    module = importlib.import_module(f"radial.decoding.{DECODERS[settings.decoder].module}")
    maker: Maker = module.prepare(window, settings)
    return maker


def _correlated_stages(
    layout: Layout, sides: Sides, tuning: Correlated, settings: DecoderSettings
) -> Iterator[Maker]:
    """From the last window back, since only that one shows whole logical errors."""
    for whole in reversed(layout.windows):
        checks = whole.starts[0] + np.arange(whole.checks.shape[1])
        observed = sides.observed[checks]
        window, graph, links = rewire(whole.with_twins_merged(), sides.of_detector[checks])
        matters = (window.checks @ observed.astype(np.int64) > 0)[: len(graph.priors)]
        matters &= np.diff(window.detector_flips.indptr)[: len(graph.priors)] > 0  # committed
        if whole is layout.windows[-1] and matters.any():
            parts = window.take(np.flatnonzero(matters))
            if has_light_logical(parts, tuning.light_logical):
                tuning = replace(tuning, easy_iterations=0)
        # What the other sides leave unexplained would mislead a later window.
        needed = observed | (whole.starts[0] < layout.windows[-1].starts[-1])
        effort = settings.max_iterations, settings.osd_order
        allocate = partial(correlated.allocate, graph, links, needed, matters, tuning, *effort)
        yield Lanes.maker(window, correlated.sweep_correlated, allocate)


def prepare_stages(layout: Layout, settings: DecoderSettings) -> list[Maker]:
    if layout.sides and isinstance(settings.tuning, Correlated):
        return list(_correlated_stages(layout, layout.sides, settings.tuning, settings))[::-1]
    return [prepare_stage(window, settings) for window in layout.windows]


def decode_all(stage: Stage, events: Bits, flips: Bits) -> None:
    """Commit every shot's corrections into (shots, detectors) and (shots, observables)."""
    stage.advance(np.arange(len(events)), events, flips, np.zeros((len(events), 2)), drain=True)
