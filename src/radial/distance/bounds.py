"""What is known about a distance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """One sector's distance lies from `lower` to `upper`.

    Attributes:
        witness: A verified logical of weight `upper`. QDistRnd reports none.
        sets: The information sets tried.
        mean_hits: ⟨n⟩, if the engine reports it and an information set reached `upper`.
        rounds: The rounds of Stern's method.
    """

    lower: int
    upper: int
    witness: list[int] | None
    sets: int
    mean_hits: float | None
    rounds: int = 0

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

    @property
    def all_certified(self) -> bool:
        return all(bounds.lower == bounds.upper for bounds in self.sectors.values())

    def with_known(self, logicals: Mapping[str, list[int]]) -> "Distance":
        """No sector's upper bound is above a logical that is known without any search."""
        sectors = dict(self.sectors)
        for name, known in logicals.items():
            if len(known) < sectors[name].upper:
                sectors[name] = replace(
                    sectors[name], upper=len(known), witness=known, mean_hits=None
                )
        return replace(self, sectors=sectors)
