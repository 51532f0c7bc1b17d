"""Failure rates and their intervals."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import sinter

from radial.base.rates import per_cycle
from radial.sweep.store.hdf5 import Row

LIKELIHOOD_FACTOR = 1000
SURFACE_PATCHES = 8


class Estimate(NamedTuple):
    best: float
    low: float
    high: float


def is_split(point: Row) -> bool:
    """Such a point has a rate and an interval, and no counts."""
    return "replicas" in point


def sampled(points: Iterable[Row]) -> list[Row]:
    return [point for point in points if not is_split(point)]


def points_in(tables: Mapping[str, list[Row]], prefix: str = "") -> list[Row]:
    """Sampled and split."""
    return [*tables.get(f"{prefix}points", []), *tables.get(f"{prefix}splits", [])]


def shot_rate(point: Row) -> Estimate:
    """The chance that any observable is wrong, and all within a factor of 1000 in likelihood.

    Splitting has no likelihood, so its points have their 95% interval.
    """
    if is_split(point):
        return Estimate(point["rate"], point["lower"], point["upper"])
    fit = sinter.fit_binomial(
        num_shots=point["shots"],
        num_hits=point["failures"],
        max_likelihood_factor=LIKELIHOOD_FACTOR,
    )
    return Estimate(point["failures"] / point["shots"], fit.low, fit.high)


def cycle_rate(point: Row) -> Estimate:
    """1 − (1 − P)^(1/cycles). A surface-code point stands for eight patches."""
    cycles = point["cycles"] / (SURFACE_PATCHES if point.get("figure") == "surface" else 1)
    return Estimate(*(per_cycle(rate, cycles) for rate in shot_rate(point)))


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    """Rows by their values of `keys`, in order of first appearance."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.get(key) for key in keys), []).append(row)
    return groups


def of_figure(points: Iterable[Row], *figures: str) -> list[Row]:
    return [point for point in points if point["figure"] in figures]
