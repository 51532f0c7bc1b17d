"""Failure rates from counts."""

import math

from scipy.special import betaincinv


def per_cycle(rate: float, cycles: float) -> float:
    """1 − (1 − rate)^(1/cycles)."""
    return -math.expm1(math.log1p(-rate) / cycles) if rate < 1 else 1.0


def exact_interval(failures: int, shots: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval, which has a width at no failures and at all."""
    low = betaincinv(failures, shots - failures + 1, 0.025) if failures else 0
    high = betaincinv(failures + 1, shots - failures, 0.975) if failures < shots else 1
    return float(low), float(high)
