"""The decoders, by name. Commands, the schema and the library read this; it imports no kernel."""

import importlib
from typing import Any, Final, Literal, NamedTuple

from radial.decoding import tunings


class Decoder(NamedTuple):
    """
    Attributes:
        module: Under `decoders/`. It has the function `prepare`.
        cost: Its time beside bposd's, roughly. It only sizes a point's first job.
        detectors: Those that it wants a memory circuit to declare: "basis" or "both".
        windowed: If so, `prepare` is a `windows.inner.Prepare`. If not, the decoder has no
            settings, and `prepare` takes a whole model.
        decompose: How it wants that model's faults split into edges, as `error_model` takes it.
        batch: The fewest shots that it decodes at its full speed.
        tuning: Its constants, which enter every task's key.
        higher_efforts: Those that take their place at efforts 2 and 3, if it has any.
        strength: Where the check cannot tell two decoders apart, the stronger is chosen.
        twin: A faster decoder of the same algorithm, which is checked in its place.
        unclipped: It decodes a window again in 64 bits where OSD's answer rests on the clip.
    """

    module: str
    cost: float = 1
    detectors: str = "basis"
    windowed: bool = True
    decompose: bool | Literal["all or none"] = False
    batch: int = 64
    tuning: tunings.Memory | None = None
    higher_efforts: tuple[tunings.Memory, ...] = ()
    strength: int = 0
    twin: str | None = None
    unclipped: bool = False

    @property
    def prepare(self) -> Any:
        return importlib.import_module(f"radial.decoding.decoders.{self.module}").prepare


_MATCHING = Decoder("matching", cost=0.05, windowed=False, decompose=True)
DECODERS = {
    "bposd": Decoder("bposd"),
    "ldpc": Decoder("ldpc", cost=100, batch=1, twin="bposd"),
    "relay": Decoder("relay", cost=0.7, tuning=tunings.RELAY, strength=1),
    "relay-fast": Decoder("relay", cost=0.3, tuning=tunings.RELAY_FAST),
    "correlated": Decoder(
        "correlated.set_up",
        cost=3,
        detectors="both",
        tuning=tunings.CORRELATED,
        higher_efforts=(tunings.EFFORT_2, tunings.EFFORT_3),
        strength=2,
    ),
    "bposd-unclipped": Decoder("bposd", unclipped=True),
    "pymatching": _MATCHING,
    "pymatching-correlated": _MATCHING._replace(detectors="both"),
}
FOREIGN = Decoder("sinter_decoder", cost=100, windowed=False, decompose="all or none", batch=16)
WINDOWED = [name for name, decoder in DECODERS.items() if decoder.windowed]
STRONGEST = max(DECODERS, key=lambda name: DECODERS[name].strength)
MOST_EFFORT = 3
AUTO: Final = "auto"  # for a decoder or a window: the paper's, unless it fails its check
