"""A decoder's settings, importable without any kernel."""

import numbers
import operator
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar

import numpy as np

from radial.base.errors import InputError, require_integer, require_known
from radial.decoding.decoders import DECODERS, MATCHERS
from radial.decoding.tunings import TUNINGS, Correlated, Relay

WHOLE_HISTORY = "over the whole history"
# Stored only where they are set, so that tasks without them have the same keys in every release.
_OPTIONAL = ("detectors_per_round", "time_coordinate", "scaling", "break_ties", "drop_dependent")


@dataclass(frozen=True, kw_only=True)
class DecoderSettings:
    """The arguments of `WindowDecoder`, which describes them, with nothing left to choose.

    Attributes:
        break_ties, drop_dependent: What `mending` is to do to the model.
    """

    decoder: str = "bposd"
    window: int | None = 3
    commit: int = 1
    max_iterations: int = 1000
    osd_order: int = 4
    detectors_per_round: int | Sequence[int] | None = None
    time_coordinate: int | None = None
    scaling: float | None = None
    break_ties: bool = False
    drop_dependent: bool = False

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
        if (scaling := self.scaling) is not None:
            if (
                isinstance(scaling, bool)
                or not isinstance(scaling, numbers.Real)
                or not 0 < scaling <= 1
            ):
                raise InputError(f"scaling must be above 0 and at most 1, not {scaling!r}")
            usual = TUNINGS[self.decoder].scaling if self.decoder in TUNINGS else 1
            object.__setattr__(self, "scaling", None if scaling == usual else float(scaling))

    def _require_integer(self, name: str, least: int, most: int | None = None) -> None:
        require_integer(name, getattr(self, name), least, most)
        # A NumPy integer would compile a kernel of its own.
        object.__setattr__(self, name, operator.index(getattr(self, name)))

    @property
    def tuning(self) -> Relay | Correlated | None:
        tuning = TUNINGS.get(self.decoder)
        return replace(tuning, scaling=self.scaling) if tuning and self.scaling else tuning

    @property
    def detectors(self) -> str:
        """Which detectors this decoder wants a memory circuit to declare."""
        return "both" if isinstance(self.tuning, Correlated) else "basis"

    def stored(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in asdict(self).items()
            if name not in _OPTIONAL or not (value is None or value is False)
        }

    def __str__(self) -> str:
        windows = f"in ({self.window},{self.commit}) windows" if self.window else WHOLE_HISTORY
        return self.decoder + f" (scaling {self.scaling})" * bool(self.scaling) + f" {windows}"


@dataclass(frozen=True)
class Matching:
    """PyMatching on the whole history, which has no settings."""

    decoder: str = "pymatching"
    tuning: ClassVar[None] = None
    window: ClassVar[None] = None

    @property
    def correlated(self) -> bool:
        return MATCHERS[self.decoder]

    @property
    def detectors(self) -> str:
        return "both" if self.correlated else "basis"

    def stored(self) -> dict[str, Any]:
        return {"decoder": self.decoder}

    def __str__(self) -> str:
        return f"{self.decoder} {WHOLE_HISTORY}"


def decoder_settings(*, decoder: str, **settings: Any) -> DecoderSettings | Matching:
    """A matcher has no use for any setting but its name."""
    require_known("decoder", decoder, [*DECODERS, *MATCHERS])
    return (
        Matching(decoder) if decoder in MATCHERS else DecoderSettings(decoder=decoder, **settings)
    )
