"""What is known about a distance."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """One sector's distance lies from `lower` to `upper`.

    Attributes:
        witness: A verified logical of weight `upper`. QDistRnd reports none.
        sets: The information sets tried.
        mean_hits: ⟨n⟩, if the engine reports it and an information set reached `upper`.
    """

    lower: int
    upper: int
    witness: list[int] | None
    sets: int
    mean_hits: float | None

    @property
    def failure_bound(self) -> float | None:
        """QDistRnd's bound on the chance that `upper` is too high."""
        return None if self.mean_hits is None else math.exp(-self.mean_hits)


@dataclass(frozen=True)
class Distance:
    """Bounds for each sector; `partial` marks work that a time limit cut short."""

    sectors: dict[str, Bounds]
    partial: bool = False

    @property
    def lower(self) -> int:
        return min(bounds.lower for bounds in self.sectors.values())

    @property
    def upper(self) -> int:
        return min(bounds.upper for bounds in self.sectors.values())

    @property
    def certified(self) -> bool:
        return self.lower == self.upper
