"""A decoder's settings, importable without any kernel."""

import operator
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np

from radial.base.errors import InputError, require_integer, require_known
from radial.decoding.decoders import DECODERS, MATCHERS
from radial.decoding.tunings import TUNINGS, Correlated, Relay

_ROUNDS = ("detectors_per_round", "time_coordinate")


@dataclass(frozen=True, kw_only=True)
class DecoderSettings:
    """The arguments of `WindowDecoder`, which describes them. They are checked once, here."""

    decoder: str = "bposd"
    window: int | None = 3
    commit: int = 1
    max_iterations: int = 1000
    osd_order: int = 4
    detectors_per_round: int | Sequence[int] | None = None
    time_coordinate: int | None = None

    def __post_init__(self) -> None:
        require_known("decoder", self.decoder, DECODERS)
        self._require_integer("commit", 1)
        self._require_integer("max_iterations", 1, 10**9)
        self._require_integer("osd_order", 0, 10**9)
        if self.window is not None:
            self._require_integer("window", 1)
            if self.commit > self.window:
                raise InputError(
                    f"commit ({self.commit}) must not exceed window ({self.window}); "
                    "lower commit or widen the window"
                )
        if isinstance(self.detectors_per_round, Sequence | np.ndarray):
            object.__setattr__(self, "detectors_per_round", tuple(self.detectors_per_round))

    def _require_integer(self, name: str, least: int, most: int | None = None) -> None:
        require_integer(name, getattr(self, name), least, most)
        # A NumPy integer would compile a kernel of its own.
        object.__setattr__(self, name, operator.index(getattr(self, name)))

    @property
    def tuning(self) -> Relay | Correlated | None:
        return TUNINGS.get(self.decoder)

    @property
    def detectors(self) -> str:
        """Which detectors this decoder wants a memory circuit to declare."""
        return "both" if isinstance(self.tuning, Correlated) else "basis"

    def stored(self) -> dict[str, Any]:
        """As the store holds them: without rounds that were not stated."""
        fields = asdict(self).items()
        return {name: value for name, value in fields if value is not None or name not in _ROUNDS}


@dataclass(frozen=True)
class Matching:
    """PyMatching on the whole history, which has no settings."""

    decoder: str = "pymatching"
    tuning: ClassVar[None] = None

    @property
    def correlated(self) -> bool:
        return MATCHERS[self.decoder]

    @property
    def detectors(self) -> str:
        return "both" if self.correlated else "basis"

    def stored(self) -> dict[str, Any]:
        return {"decoder": self.decoder}


def decoder_settings(*, decoder: str, **settings: Any) -> DecoderSettings | Matching:
    """A matcher has no use for any setting but its name."""
    require_known("decoder", decoder, [*DECODERS, *MATCHERS])
    return (
        Matching(decoder) if decoder in MATCHERS else DecoderSettings(decoder=decoder, **settings)
    )
