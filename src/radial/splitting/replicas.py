"""Independent estimates of a rare failure's chance, and what they say together."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from radial.base.files import digest

REPLICAS, POPULATION = 16, 64  # by default
# Raise this when a change to splitting alters any replica.
REVISION = 1
_FEWEST_ANCESTORS = 25  # a standard error of a fifth
_LARGEST_SHARE = 0.5
_MOST_UNSEEN = 10  # times the estimate


def splitting_key(task_key: str, population: int) -> str:
    return digest({"task": task_key, "population": population, "splitting": REVISION})


@dataclass(frozen=True, kw_only=True)
class Pilot:
    """What is found before a point's first replica, and alike for all of them.

    Attributes:
        top: The level at which they start.
        exact: Whether the error model is exactly the circuit's noise.
        light_size: All sets of up to this many faults within a window were decoded.
        core_rate: The chance that a shot fails and holds one of those that failed. Replicas
            leave such shots out.
        core_failures: The failures that this rests on.
        blindness: How much rarer a set of one more fault is at the true noise than at the top.
    """

    top: int
    exact: bool = True
    light_size: int = 0
    core_rate: float = 0.0
    core_failures: int = 0
    blindness: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Replica:
    """One estimate, on its way from strong noise down to the true noise.

    Attributes:
        shots: Those drawn so far to find the first failing sets.
        level: The levels left to descend, once the population is complete.
        rate: The chance of failure at that level.
        ancestors: For each of `sets`, the first failing set that it descends from.
        concentration, largest: The sum of squares, and the largest, of the ancestors' shares.
    """

    index: int
    pilot: Pilot | None = None
    shots: int = 0
    level: int | None = None
    rate: float = 0.0
    sets: list[list[int]] = field(default_factory=list)
    ancestors: list[int] = field(default_factory=list)
    concentration: float = 1.0
    largest: float = 1.0
    seconds: float = 0.0

    @classmethod
    def from_stored(cls, row: dict[str, Any]) -> "Replica":
        return cls(**{**row, "pilot": row["pilot"] and Pilot(**row["pilot"])})

    @property
    def finished(self) -> bool:
        return self.level == 0

    @property
    def whole_rate(self) -> float:
        """With the shots that hold a malignant set."""
        return self.rate + (self.pilot.core_rate if self.pilot else 0)

    @property
    def progress(self) -> tuple[bool, int, int, bool]:
        """Later states sort higher."""
        return self.level is not None, -(self.level or 0), self.shots, self.pilot is not None


@dataclass(frozen=True, kw_only=True)
class SplitRate:
    """The chance that a shot fails, with a 95% interval.

    Attributes:
        ancestors: How many independent failures of equal weight the estimate is worth.
        largest_share: Of one replica in the sum.
        unseen: The chance up to which a light way to fail could have gone unmet.
        doubts: The reasons not to trust it.
    """

    rate: float
    lower: float
    upper: float
    trusted: bool
    doubts: list[str]
    replicas: int
    ancestors: float
    largest_share: float
    unseen: float
    replica_rates: list[float]
    seconds: float


def _gamma_quantile(mean: float, variance: float, chance: float) -> float:
    from scipy.special import gammaincinv  # slow to import, and every command reads the defaults

    return float(gammaincinv(mean**2 / variance, chance) * variance / mean)


def combined(replicas: Sequence[Replica]) -> SplitRate:
    """The interval is Fay and Feuer's for a weighted count (Stat. Med. 16, 791, 1997).

    Skewed replicas usually read low, so its upper end allows for one more ancestor as heavy as
    the heaviest. The variance is that between replicas or between ancestors, whichever is larger.
    """
    pilot = replicas[0].pilot
    assert pilot
    split = np.array([replica.rate for replica in replicas])
    rates = np.array([replica.whole_rate for replica in replicas])
    rate, shares, own = float(rates.mean()), rates / rates.sum(), split / rates.sum()
    concentration = float(own**2 @ [replica.concentration for replica in replicas])
    concentration += (pilot.core_rate / rate) ** 2 / max(1, pilot.core_failures)
    heaviest = float((own * [replica.largest for replica in replicas]).max())
    variance = max(concentration, float(shares.var(ddof=1)) * len(rates) if len(rates) > 1 else 0)
    unseen = pilot.blindness / sum(replica.shots for replica in replicas)
    few, lopsided = concentration > 1 / _FEWEST_ANCESTORS, shares.max() > _LARGEST_SHARE
    doubts = {
        f"it rests on about {1 / concentration:.0f} independent failures; add replicas": few,
        f"one replica holds {shares.max():.0%} of it; add replicas": lopsided,
        f"failing sets of {pilot.light_size + 1} faults could have gone unmet at a rate of up to "
        f"{unseen:.0e}; add replicas, or raise p": unseen > _MOST_UNSEEN * rate,
        "the circuit has errors that exclude each other, which the model takes as independent": (
            not pilot.exact
        ),
    }
    return SplitRate(
        rate=rate,
        lower=rate * _gamma_quantile(1, variance, 0.025),
        upper=min(1.0, rate * _gamma_quantile(1 + heaviest, variance + heaviest**2, 0.975)),
        trusted=not any(doubts.values()),
        doubts=[doubt for doubt, holds in doubts.items() if holds],
        replicas=len(rates),
        ancestors=1 / concentration,
        largest_share=float(shares.max()),
        unseen=unseen,
        replica_rates=rates.tolist(),
        seconds=sum(replica.seconds for replica in replicas),
    )
