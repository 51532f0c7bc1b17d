"""Dividing the work that the store lacks into jobs.

Jobs come in waves. A point's first job is small and measures its speed and its failure rate.
Later waves hand out, in parallel, only shots that are almost sure to be needed.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from radial.sampling.outcomes import BATCH_SHOTS, Ledger
from radial.stats.post_selection import PostSelection
from radial.store.files import Store, folder_of, ledger_of, replicas_of
from radial.sweep.planning.point import Point, Split, seconds_left
from radial.sweep.planning.work import Work
from radial.sweep.searches.random_codes import sampling_of
from radial.sweep.searches.search import Search
from radial.sweep.searches.table import KINDS, SEARCH_RULES, by_family, due

DECODE, SPLIT = "decode_chunk", "split_replicas"
RULES = [*SEARCH_RULES, DECODE, SPLIT]  # whose jobs add to the store
PILOT_SECONDS, _SHORT_PILOT_SECONDS = 600, 60
_LONGEST_PILOT_WAVE = 3600  # by the clock; the time left is unknown until it ends
PILOT_SEARCHES = 3  # of each family
_SECONDS_PER_RANK = 60  # less work than this is not worth another rank's start-up
_SLACK = 1.5  # on the time of replicas, which vary
_SPLITTING_MEGABYTES = 500
_LEAST_SEARCH_JOB_SECONDS = 20
_MOST_CHUNKS_PER_WAVE = 200  # for one point
_MOST_JOBS_PER_WAVE = 1000  # of decoding; each holds its circuit, and slows Snakemake's planning


@dataclass(frozen=True)
class Capacity:
    """The most ranks in one job, how long a job should last, and how many may run at once.

    Attributes:
        least_seconds: Points that take fewer core-seconds share a job even if slots stay free.
        rules: For those with settings of their own.
    """

    ranks: int
    seconds: float
    slots: int
    least_seconds: float = 0
    rules: Mapping[str, "Capacity"] = field(default_factory=dict)

    def of(self, rule: str) -> "Capacity":
        return self.rules.get(rule, self)


@dataclass(frozen=True, kw_only=True)
class Job:
    rule: str
    title: str
    ranks: int
    seconds: float  # expected, by the clock
    megabytes: int  # for each rank
    folders: list[str]  # of the store, to which it adds
    work: dict[str, Any]
    needs: list[str] = field(default_factory=list)  # the folders of the codes that it reads
    is_pilot: bool = False  # the time left waits for its measurement, so it runs first


def point_title(plan: dict[str, Any]) -> str:
    parts = [plan["code"], plan["decoder"], plan["p"] is not None and f"p={plan['p']:g}"]
    parts += [plan["cycles"] and f"cycles={plan['cycles']}", plan["basis"]]
    parts += [plan.get("noise") != "circuit" and plan.get("noise")]
    if "window" in plan:
        parts += [
            f"window={plan['window']}",
            f"iterations={plan['max_iterations']}",
            f"order={plan['osd_order']}",
            plan.get("scaling") and f"scaling={plan['scaling']:g}",
            plan.get("effort") and f"effort={plan['effort']}",
        ]
    is_usual = plan["schedule"] in ("paper", "colouring", "stim") or plan.get("rounds")
    parts += [not is_usual and plan["schedule"], plan.get("variant"), str(PostSelection.of(plan))]
    return " ".join(part for part in parts if part)


def _whole_batches(shots: float) -> int:
    return max(1, math.ceil(shots / BATCH_SHOTS)) * BATCH_SHOTS


def _pilot_seconds(points: list[Point], capacity: Capacity) -> float:
    wave = sum(min(PILOT_SECONDS, point.max_shots * point.rough_seconds) for point in points)
    return PILOT_SECONDS if wave <= capacity.slots * _LONGEST_PILOT_WAVE else _SHORT_PILOT_SECONDS


def _chunks(
    point: Point, ledger: Ledger, capacity: Capacity, pilot: float
) -> Iterator[tuple[int, int, float]]:
    """(first shot, stop, core-seconds it is expected to take). A chunk ends early at the limit."""
    gaps, budget = ledger.gaps(), capacity.ranks * capacity.seconds
    if not gaps:
        return
    first = gaps[0][0]
    if ledger.shots == 0:
        stop = min(ledger.end, _whole_batches(min(budget, pilot) / point.rough_seconds))
        yield first, stop, min(stop * point.rough_seconds, 2 * _SECONDS_PER_RANK)
        return
    each = max(ledger.seconds / ledger.shots, 1e-9)
    size = _whole_batches(budget / each)
    surely = likely = math.inf
    if point.max_failures is not None and ledger.failures < point.max_failures:
        missing, seen = point.max_failures - ledger.failures, ledger.failures
        # Two standard deviations in the unlucky direction, on both counts.
        surely = ledger.fewest_shots_for(max(0, missing - 2 * math.sqrt(missing)))
        likely = missing * ledger.shots / max(seen, 0.5)
    handed_out = 0
    for _ in range(_MOST_CHUNKS_PER_WAVE):
        stop = min(ledger.end, first + size)
        shots = sum(high - low for low, high in ledger.gaps(first, stop))
        yield first, stop, min(shots, likely) * each
        handed_out += shots
        later = ledger.gaps(stop)
        if not later or handed_out + min(size, ledger.end - stop) > surely:
            return
        first = later[0][0]


def _decoding_jobs(points: list[Point], store: Store, capacity: Capacity) -> Iterator[Job]:
    started, pilot = set[str](), _pilot_seconds(points, capacity)
    # Figures may share a task. One point of it runs in each wave, the most demanding first.
    for point in sorted(points, key=lambda point: -point.max_shots):
        if (plan := point.plan())["key"] in started:
            continue
        ledger = ledger_of(plan, store)
        for first, stop, seconds in _chunks(point, ledger, capacity, pilot):
            started.add(plan["key"])
            ranks = min(capacity.ranks, max(2, math.ceil(seconds / _SECONDS_PER_RANK)))
            longest = (stop - first) * point.rough_seconds if first == 0 else seconds
            yield Job(
                rule=DECODE,
                title=f"{point_title(plan)}, shots {first:,} to {stop:,}",
                ranks=ranks,
                seconds=min(longest / ranks, capacity.seconds),
                megabytes=point.megabytes,
                folders=[f"decoding/{plan['key']}"],
                work={
                    "task": point.make_task().stored(),
                    "plan": plan,
                    "first": first,
                    "stop": stop,
                },
                is_pilot=ledger.shots == 0,
            )


def _splitting_jobs(splits: Iterable[Split], store: Store, capacity: Capacity) -> Iterator[Job]:
    """A first job times one replica on each rank. A job stops by itself at its `seconds`."""
    for split in splits:
        replicas = replicas_of(plan := split.plan(), store)
        if not (left := [replica for replica in replicas if not replica.finished]):
            continue
        each = (seconds_left(replicas) or math.inf) / len(left)
        size = capacity.ranks * max(1, int(capacity.seconds / each))
        chunks = _MOST_CHUNKS_PER_WAVE if each < math.inf else 1
        for first in range(0, min(len(left), size * chunks), size):
            chunk = left[first : first + size]
            useful = max(2, math.ceil(min(each / _SECONDS_PER_RANK, 1) * len(chunk)))
            ranks = min(capacity.ranks, len(chunk), useful)
            seconds = max(_SECONDS_PER_RANK, _SLACK * each * math.ceil(len(chunk) / ranks))
            yield Job(
                rule=SPLIT,
                title=f"{point_title(plan)}, replicas {chunk[0].index} to {chunk[-1].index}",
                ranks=ranks,
                seconds=min(seconds, capacity.seconds),
                megabytes=split.point.megabytes + _SPLITTING_MEGABYTES,
                folders=[folder_of(plan)],
                work={
                    "task": split.point.make_task().stored(),
                    "plan": plan,
                    "replicas": [replica.index for replica in chunk],
                    "progress": [replica.progress for replica in chunk],  # tells waves apart
                },
                is_pilot=each == math.inf,
            )


def _search_job(batch: list[Search], ranks: int, core_seconds: float) -> Job:
    more = f" and {len(batch) - 1} more" if len(batch) > 1 else ""
    folders, rule = {search.folder for search in batch}, KINDS[batch[0].kind].rule
    codes = {sampling_of(recipe).folder for search in batch for recipe in search.recipes[:1]}
    return Job(
        rule=rule,
        title=f"{rule}: {batch[0].labels['code']}" + more,
        ranks=ranks,
        seconds=core_seconds / ranks,
        megabytes=1000 + max(search.labels["n"] for search in batch) ** 2 // 20_000,
        folders=sorted(folders),
        work={"searches": [{f.name: getattr(s, f.name) for f in fields(s)} for s in batch]},
        needs=sorted(codes - folders),
    )


def _seconds(depths: list[Search]) -> float:
    return KINDS[depths[-1].kind].seconds(depths[-1])


def _batches(chains: list[list[Search]], share: float, capacity: Capacity) -> Iterator[Job]:
    budget = min(capacity.seconds, max(_LEAST_SEARCH_JOB_SECONDS, share))
    # A proof that outlasts a job's fair share of the work has a job and ranks of its own.
    hard = max(budget, 2 * _SECONDS_PER_RANK) if capacity.ranks > 1 else math.inf
    batch: list[Search] = []
    seconds = 0.0
    for chain in chains:
        if (own := _seconds(chain)) > hard and KINDS[chain[-1].kind].is_exhaustive:
            yield _search_job(chain, min(capacity.ranks, int(own / _SECONDS_PER_RANK)), own)
            continue
        batch += chain
        if (seconds := seconds + own) >= budget:
            yield _search_job(batch, 1, seconds)
            batch, seconds = [], 0.0
    if batch:
        yield _search_job(batch, 1, seconds)


def search_jobs(searches: Iterable[Search], capacity: Capacity) -> Iterator[Job]:
    """Many codes to a job, with the depths of one search together and the shallowest first."""
    by_key: dict[str, dict[int, Search]] = {}
    for search in searches:
        by_key.setdefault(search.key, {})[search.effort] = search
    chains = [[depths[effort] for effort in sorted(depths)] for depths in by_key.values()]
    share = sum(map(_seconds, chains)) / (2 * capacity.slots)
    for rule in SEARCH_RULES:
        own = [chain for chain in chains if KINDS[chain[0].kind].rule == rule]
        yield from _batches(own, share, capacity.of(rule))


def _pilot_searches(work: Work, store: Store, capacity: Capacity) -> list[Search]:
    """Where they cannot all run at once, a few of each family go first, to give the time left."""
    seconds = sum(_seconds([search]) for search in due(work.searches, store))
    if seconds <= capacity.slots * capacity.seconds:
        return []
    return due((s for family in by_family(work.searches) for s in family[:PILOT_SEARCHES]), store)


def next_jobs(work: Work, store: Store, capacity: Capacity) -> list[Job]:
    """The next wave; empty exactly when the work is complete."""
    decoding = itertools.chain(
        _splitting_jobs(work.distinct_splits(), store, capacity.of(SPLIT)),
        _decoding_jobs(work.points, store, capacity.of(DECODE)),
    )
    pilots = _pilot_searches(work, store, capacity)
    searching = search_jobs(pilots or due(work.searches, store), capacity)
    return [
        *(replace(job, is_pilot=bool(pilots)) for job in searching),
        *itertools.islice(decoding, _MOST_JOBS_PER_WAVE),
    ]


def _core_seconds(jobs: Iterable[Job]) -> float:
    return sum(job.ranks * job.seconds for job in jobs)


def _joined(jobs: list[Job], capacity: Capacity) -> Job:
    first, *others = jobs
    if not others:
        return first
    ranks = 1 if _core_seconds(jobs) < capacity.least_seconds else first.ranks
    return replace(
        first,
        title=f"{first.title}, and {len(others):,} more point{'s' * (len(others) > 1)}",
        ranks=ranks,
        seconds=_core_seconds(jobs) / ranks,
        megabytes=max(job.megabytes for job in jobs),
        folders=[folder for job in jobs for folder in job.folders],
        work={**first.work, "then": [job.work for job in others]},
    )


def packed(jobs: list[Job], capacity: Capacity) -> Iterator[Job]:
    """Several small chunks to a job, since starting one takes seconds, but every slot stays busy.

    A job with more to do in turn has `then`. Pilots share only with pilots, so as to end early.
    """
    chunks = [job for job in jobs if job.rule == DECODE]
    yield from (job for job in jobs if job.rule != DECODE)
    share = max(capacity.least_seconds, _core_seconds(chunks) / (2 * capacity.slots))
    for ranks, is_pilot in sorted({(job.ranks, job.is_pilot) for job in chunks}, reverse=True):
        batch: list[Job] = []
        for job in (job for job in chunks if (job.ranks, job.is_pilot) == (ranks, is_pilot)):
            if batch and _core_seconds([*batch, job]) > min(share, ranks * capacity.seconds):
                yield _joined(batch, capacity)
                batch = []
            batch.append(job)
        yield _joined(batch, capacity)
