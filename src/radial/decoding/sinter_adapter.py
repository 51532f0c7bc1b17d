"""The window decoders under sinter's interface."""

import logging
from typing import Any

import numpy as np
import sinter
import stim

from radial.base.types import Bits
from radial.decoding.table import AUTO, WINDOWED
from radial.decoding.window_decoder import WindowDecoder


class _Compiled(sinter.CompiledDecoder):  # type: ignore[misc]
    def __init__(self, decoder: WindowDecoder, detectors: int) -> None:
        self._decoder, self._detectors = decoder, detectors

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        events = np.unpackbits(
            bit_packed_detection_event_data, axis=1, count=self._detectors, bitorder="little"
        )
        flips = self._decoder.decode_batch(events.view(np.bool_))
        return np.packbits(flips, axis=1, bitorder="little")


class _Decoder(sinter.Decoder):  # type: ignore[misc]
    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings = settings

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> _Compiled:
        decoder = WindowDecoder(dem, **self._settings)
        if (
            decoder.rounds.guessed and decoder.choice.decoder.window
        ):  # sinter has no place for this in its results
            logging.getLogger("radial").warning("radial: decoding in %s", decoder.rounds)
        return _Compiled(decoder, dem.num_detectors)


def sinter_decoders(**settings: Any) -> dict[str, sinter.Decoder]:
    """Decoders for `sinter collect --custom_decoders_module_function radial:sinter_decoders`.

    "radial-auto" chooses its decoder. The others choose only their window, unless that is given.

    Args:
        settings: Keyword arguments for `WindowDecoder`, other than `decoder`.

    >>> list(sinter_decoders())[:3]
    ['radial-auto', 'radial-bposd', 'radial-ldpc']
    """
    names = [AUTO, *WINDOWED]
    return {f"radial-{name}": _Decoder({**settings, "decoder": name}) for name in names}
