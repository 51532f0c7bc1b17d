"""Failure rates from counts.

A logical error undoes an earlier one, so a long shot of k observables fails with chance 1 − 2⁻ᵏ,
not 1. The paper's formula leaves that out, which is the limit of infinite k.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import scipy

PAPERS_K = math.inf
_TINY = 1e-6  # for one observable in one cycle; sinter's subtractions lose digits below this


class Estimate(NamedTuple):
    """Where only a lower limit is known, `best` and `high` are NaN."""

    best: float
    low: float
    high: float

    @property
    def is_lower_limit(self) -> bool:
        return math.isnan(self.best)

    def known(self) -> list[float | None]:
        return [None if math.isnan(value) else value for value in self]


def saturation(k: float) -> float:
    """The chance that a shot of endless length fails."""
    return 1 - math.pow(0.5, k)


def shared(rate: float, parts: float) -> float:
    """1 − (1 − rate)^(1/parts): the rate of each of so many independent parts."""
    return 1.0 if rate >= 1 else -math.expm1(math.log1p(-rate) / parts)


def per_cycle(rate: float, cycles: float, k: float) -> float:
    """The chance that one cycle flips any of k observables, if a shot does with chance `rate`."""
    if cycles == 1 or k == PAPERS_K:
        return rate if cycles == 1 else shared(rate, cycles)
    if rate >= saturation(k):
        return saturation(k)
    if (each := shared(rate, k)) < _TINY * cycles:
        return shared(shared(2 * each, cycles) / 2, 1 / k)
    import sinter

    return float(sinter.shot_error_rate_to_piece_error_rate(float(rate), pieces=cycles, values=k))


def cycle_estimate(shot: Sequence[float], cycles: float, k: float) -> Estimate:
    """From a shot's rate and its interval. If that reaches saturation, any higher rate fits too."""
    _, low, high = shot
    if cycles == 1 or high < saturation(k):
        return Estimate(*(per_cycle(rate, cycles, k) for rate in shot))
    # An interval may lie wholly past saturation by chance. The limit is then as if centred on it.
    low = max(0, min(low, saturation(k) - (high - low) / 2))
    return Estimate(math.nan, per_cycle(low, cycles, k), math.nan)


def exact_interval(failures: int, shots: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval, which has a width at no failures and at all."""
    low = scipy.special.betaincinv(failures, shots - failures + 1, 0.025) if failures else 0
    high = (
        scipy.special.betaincinv(failures + 1, shots - failures, 0.975) if failures < shots else 1
    )
    return float(low), float(high)
