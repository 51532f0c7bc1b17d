"""How sure any decoder's answers are, in log-odds."""

from typing import Any

import numpy as np
import stim

from radial.base.types import Bools, Floats
from radial.decoding.pipeline import AnyPipeline, Pipeline
from radial.decoding.settings import DecoderSettings
from radial.decoding.table import STRONGEST
from radial.dem.faults import read_faults


class Gaps:
    """A decoder that finds no gap itself is judged by one that does, in the same windows."""

    def __init__(
        self,
        model: stim.DetectorErrorModel,
        settings: DecoderSettings,
        pipeline: AnyPipeline,
        circuit: stim.Circuit | None = None,
    ) -> None:
        self._own = pipeline
        if settings.effort > 1 and isinstance(pipeline, Pipeline):
            self._judge = pipeline
        else:
            same: dict[str, Any] = settings.about_rounds | {
                "commit": settings.commit,
                "drop_dependent": settings.drop_dependent,
            }
            judge = DecoderSettings(decoder=STRONGEST, effort=2, **same)
            self._judge = Pipeline(model, judge, circuit)
        faults = read_faults(model, unseen=True)
        p = faults.probabilities[np.diff(faults.effects[:, : model.num_detectors].indptr) == 0]
        self._unseen = -np.expm1(np.log1p(-2 * p[p < 0.5]).sum()) / 2 if (p < 0.5).all() else 0.5

    def decode(self, events: Bools, first: int = 0) -> tuple[Bools, Floats]:
        best, gaps = self._judge.gaps(events, first)
        flips = best if self._own is self._judge else self._own.decode(events, first)[0]
        if odds := self._unseen / (1 - self._unseen):  # of faults that flip only observables
            gaps = np.log1p(odds * np.exp(-gaps)) - np.log(odds + np.exp(-gaps))
        return flips, np.where((flips == best).all(axis=1), gaps, -gaps)
