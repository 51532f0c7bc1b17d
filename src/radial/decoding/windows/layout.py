"""An error model laid out for decoding: its rounds, bases and windows."""

from dataclasses import dataclass, replace

import numpy as np
import stim

from radial.base.types import Bits, Ints
from radial.decoding.settings import DecoderSettings
from radial.decoding.windows.folding import Fold
from radial.decoding.windows.window import Window, cut_windows
from radial.dem.bases import Bases, find_bases
from radial.dem.faults import Faults, read_faults
from radial.dem.mending import Dependent, dependent_detectors
from radial.dem.rounds import Rounds, find_rounds

FOLD_FAULTS = 300_000  # a smaller model is quick to unroll


@dataclass(frozen=True)
class Layout:
    """All but `rounds` counts the detectors round by round.

    Attributes:
        expected: As in `Faults`.
        bases: None unless the decoder reads both.
        dependent: The detectors that the windows leave out, if any.
    """

    rounds: Rounds
    windows: list[Window]
    expected: Bits
    bases: Bases | None
    dependent: Dependent | None = None

    @property
    def order(self) -> Ints | None:
        """The detectors round by round; None if they are so already."""
        return _round_by_round(self.rounds)


def _round_by_round(rounds: Rounds) -> Ints | None:
    in_order = (np.diff(rounds.of_detector) >= 0).all()
    return None if in_order else np.argsort(rounds.of_detector, kind="stable")


def cut(faults: Faults, rounds: Rounds, settings: DecoderSettings) -> Layout:
    if settings.window is None:
        rounds = Rounds.one(faults.detector_count, rounds.source)
    if dependent := dependent_detectors(faults) if settings.drop_dependent else None:
        faults = dependent.dropped_from(faults)
    if (order := _round_by_round(rounds)) is not None:
        faults = faults.renumbered(order)
        dependent = dependent and dependent.renumbered(order)
    sizes = np.bincount(rounds.of_detector)
    windows = cut_windows(
        faults, sizes, settings.window or 1, settings.commit, classes=settings.effort > 1
    )
    bases = find_bases(faults) if settings.row.detectors == "both" else None
    return Layout(rounds, windows, faults.expected, bases, dependent)


def _unrolled(
    model: stim.DetectorErrorModel, settings: DecoderSettings, circuit: stim.Circuit | None
) -> Layout:
    faults = read_faults(model)
    return cut(faults, find_rounds(model, faults, circuit, **settings.about_rounds), settings)


def shortened(
    model: stim.DetectorErrorModel, settings: DecoderSettings, circuit: stim.Circuit | None
) -> tuple[Fold, stim.DetectorErrorModel, stim.Circuit | None] | None:
    """A model without the middle of its history, if it has one that repeats."""
    if not settings.window:
        return None
    fold, sizes = Fold.of(model, settings.window, settings.commit), settings.detectors_per_round
    if not fold or not (sizes is None or (isinstance(sizes, int) and sizes > 0)):
        return None
    short_model = fold.shortened(model)
    short_circuit = None if circuit is None else fold.shortened(circuit)
    if (
        short_model is None
        or short_model.num_detectors + fold.count * fold.period != model.num_detectors
        or (circuit is not None and short_circuit is None)
        or (sizes and (fold.period % sizes or model.num_detectors % sizes))
    ):
        return None
    return fold, short_model, short_circuit


def _folded(
    model: stim.DetectorErrorModel, settings: DecoderSettings, circuit: stim.Circuit | None
) -> Layout | None:
    """The same from a shortened model, or None if that is not surely so."""
    if settings.drop_dependent or not (found := shortened(model, settings, circuit)):
        return None
    fold, short_model, short_circuit = found
    short = _unrolled(short_model, settings, short_circuit)
    rounds = fold.lengthened_rounds(short.rounds.of_detector)
    windows = fold.lengthened_windows(short.windows, settings.commit)
    flags = [short.expected, *(short.bases[1:] if short.bases else ())]
    if (
        rounds is None
        or windows is None
        or short.rounds.guessed
        or not all(map(fold.repeats, flags))
    ):
        return None
    return Layout(
        replace(short.rounds, of_detector=rounds),
        windows,
        fold.lengthened(short.expected),
        short.bases and Bases(*map(fold.lengthened, short.bases)),
    )


def lay_out(
    model: stim.DetectorErrorModel, settings: DecoderSettings, circuit: stim.Circuit | None = None
) -> Layout:
    folded = model.num_errors > FOLD_FAULTS and _folded(model, settings, circuit)
    return folded or _unrolled(model, settings, circuit)
