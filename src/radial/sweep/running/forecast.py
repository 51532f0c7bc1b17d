"""Jobs and core-hours still to come, from a short calibration on this machine.

For each code, decoder and noise, up to three planned points are run for about a second. Time is
interpolated in p, and scaled with cycles and with the square root of the iteration limit. The
failure rate is carried to lower p as a power law. Stored shots replace both where they exist.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from radial.base.clock import core_seconds
from radial.distance.workers import Workers
from radial.studies.simulation import Simulation
from radial.studies.splitting import Splitting
from radial.sweep.planning.jobs import PILOT_SECONDS, Capacity, ledger_of, next_jobs, unanswered
from radial.sweep.planning.point import Point
from radial.sweep.planning.searches import Search
from radial.sweep.planning.splits import Split, replicas_of, seconds_left
from radial.sweep.planning.stages import Work
from radial.sweep.running import resumable
from radial.sweep.store.files import Store

_PROBE_RATES = (0.001, 0.003, 0.004)
_PROBE_SECONDS = 0.4
_SLOW_PROBE_SECONDS, _FEWEST_SHOTS = 3, 16
_START_UP_SECONDS = 3


@dataclass
class Forecast:
    jobs: int = 0
    core_hours: float = 0.0
    most_core_hours: float = 0.0  # if no point reached its failure target

    def add(self, jobs: int, seconds: float, most_seconds: float) -> None:
        self.jobs += jobs
        self.core_hours += (seconds + jobs * _START_UP_SECONDS) / 3600
        self.most_core_hours += (most_seconds + jobs * _START_UP_SECONDS) / 3600


class _Probe(NamedTuple):
    log_p: float
    seconds: float  # for one unit of `_size`
    failures_per_cycle: float


def _log_p(point: Point) -> float:
    return math.log(point.labels.p or 1e-9)


def _size(point: Point) -> float:
    return float(point.length * math.sqrt(point.iterations))


def _probe(point: Point) -> _Probe:
    simulation = Simulation(point.make_task())
    shots = failures = 0
    while True:
        size = max(simulation.least_drained, simulation.parcel_shots)
        if size * point.rough_seconds > _SLOW_PROBE_SECONDS:  # idle lanes then overstate the cost
            size = min(size, _FEWEST_SHOTS)
        outcome = simulation.run(shots, shots + size)
        shots, failures = outcome.stop, failures + len(outcome.failed)
        if outcome.seconds > _PROBE_SECONDS / 2 or shots > 20_000:
            break
    rate = -math.log1p(-min(0.99, (failures + 0.5) / shots)) / point.length
    return _Probe(_log_p(point), outcome.seconds / (shots - outcome.first) / _size(point), rate)


def calibrate(family: list[Point]) -> list[_Probe]:
    def typical(p: float) -> Point:
        def distance(point: Point) -> tuple[float, float, int]:
            return (
                abs(math.log(point.iterations / 1000)),
                abs(_log_p(point) - math.log(p)),
                abs(point.length - 16),
            )

        return min(family, key=distance)

    ps = [math.exp(_log_p(point)) for point in family]
    rates = _PROBE_RATES if min(ps) < max(_PROBE_RATES) else np.quantile(ps, [0, 0.5, 1])
    chosen = {_log_p(point): point for point in map(typical, rates)}
    return [_probe(chosen[log_p]) for log_p in sorted(chosen)]


def predict(point: Point, probes: list[_Probe]) -> tuple[float, float]:
    """Seconds for each shot, and the chance that it fails."""
    log_ps, seconds, rates = np.transpose(probes)
    slope = math.log(rates[-1] / rates[-2]) / (log_ps[-1] - log_ps[-2]) if len(probes) > 1 else 0
    rate = rates[-1] * math.exp(min(12, max(4, slope)) * (_log_p(point) - log_ps[-1]))
    each = math.exp(np.interp(_log_p(point), log_ps, np.log(seconds))) * _size(point)
    return each, -math.expm1(-rate * point.length)


def _forecast_points(
    points: Iterable[Point], store: Store, capacity: Capacity, forecast: Forecast
) -> None:
    families: dict[tuple[str | None, ...], list[Point]] = defaultdict(list)
    for point in {p.key: p for p in sorted(points, key=lambda p: p.max_shots)}.values():
        if ledger_of(point.plan(), store).gaps():
            families[point.labels.code, point.decoder.decoder, point.labels.noise].append(point)
    for family in families.values():
        probes = calibrate(family)
        for point in family:
            ledger = ledger_of(point.plan(), store)
            each, rate = predict(point, probes)
            if ledger.shots:
                each = ledger.seconds / ledger.shots
                rate = ledger.failures / ledger.shots or min(rate, 1 / ledger.shots)
            most = shots = float(sum(stop - first for first, stop in ledger.gaps()))
            if point.max_failures is not None and ledger.failures < point.max_failures:
                shots = min(most, (point.max_failures - ledger.failures) / max(rate, 1e-18))
            pilot = 0 if ledger.shots else PILOT_SECONDS
            chunks = math.ceil(max(0, shots * each - pilot) / (capacity.ranks * capacity.seconds))
            forecast.add(max(1, chunks + bool(pilot)), shots * each, most * each)


def _forecast_splits(
    splits: Iterable[Split], store: Store, capacity: Capacity, forecast: Forecast
) -> None:
    """Most of the work is done where failures are common, so p hardly matters."""
    guesses: dict[tuple[object, ...], float] = {}
    for split in splits:
        replicas, point = replicas_of(split.plan(), store), split.point
        if (seconds := seconds_left(replicas)) is None:
            family = point.labels.code, point.decoder, point.labels.noise, point.length
            if family not in guesses:
                guesses[family] = Splitting(point.make_task(), 2).rough_seconds_per_set()
            seconds = seconds_left(replicas, guesses[family] * split.population) or 0
        forecast.add(math.ceil(seconds / (capacity.ranks * capacity.seconds)), seconds, seconds)


def _search_seconds(search: Search) -> float:
    """A proof that does not end within the probe is charged its whole budget."""
    if not search.is_resumable or search.kind == "best":
        return search.rough_seconds
    steps, found = resumable.start(search, None, Workers())

    def done() -> int:
        return found().reached

    next(steps, None)  # may compile
    started, before = core_seconds(), done()
    for _ in steps:
        if core_seconds() - started > _PROBE_SECONDS / 4 and done() > before:
            seconds = (core_seconds() - started) * search.effort / (done() - before)
            return min(seconds, 3 * search.rough_seconds) if search.kind == "proof" else seconds
    return core_seconds() - started


def forecast_work(work: Work, store: Store, capacity: Capacity) -> Forecast:
    forecast = Forecast()
    _forecast_points(work.points, store, capacity, forecast)
    _forecast_splits(work.distinct_splits(), store, capacity, forecast)
    alike: dict[tuple[str, int, int], list[Search]] = defaultdict(list)
    for search in unanswered(work.searches, store):
        alike[search.kind, search.labels["n"], search.effort].append(search)
    seconds = sum(len(group) * _search_seconds(group[0]) for group in alike.values())
    forecast.add(len(next_jobs(Work(searches=work.searches), store, capacity)), seconds, seconds)
    return forecast
