"""Adding up one point's results under several seeds."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from radial.base.files import digest
from radial.base.types import Row
from radial.sampling.outcomes import count, in_whole_batches
from radial.splitting.replicas import Replica
from radial.store.files import Store, furthest, outcomes_in
from radial.store.hdf5 import Content

BySeed = dict[int, list[Content]]


def unseeded(task: Row, population: int | None = None) -> str:
    """A hash of all that decides a point's results, except the seed."""
    key = digest({**task, "seed": None})
    return digest([key, population]) if population else key


def by_point(contents: Iterable[Content]) -> dict[str, BySeed]:
    points: dict[str, BySeed] = {}
    for content in contents:
        task, labels = content.attributes["task"], content.attributes.get("labels", {})
        seeds = points.setdefault(unseeded(task, labels.get("population")), {})
        seeds.setdefault(task["seed"], []).append(content)
    return points


def stored_points(store: Store) -> dict[str, BySeed]:
    folders = [*store.folders("decoding"), *store.folders("splitting")]
    return by_point(content for folder in folders for content in store.contents(folder))


def pooled_counts(seeds: BySeed) -> Row:
    """Every stored shot of each seed, whatever limits it was run under."""
    each = {seed: count(in_whole_batches(outcomes_in(seeds[seed]))) for seed in sorted(seeds)}
    each = {seed: counts for seed, counts in each.items() if counts.shots}
    totals = {
        name: np.sum([getattr(counts, name) for counts in each.values()], axis=0).tolist()
        for name in ("shots", "failures", "observable_failures", "seconds")
    }
    return {**totals, "seed": None, "seeds": list(each)}


def leading(replicas: Iterable[Replica]) -> Iterator[Replica]:
    """Up to the first that is not finished, since those that end soonest tend to read high."""
    for index, replica in enumerate(sorted(replicas, key=lambda replica: replica.index)):
        if replica.index != index or not replica.finished:
            return
        yield replica


def pooled_replicas(seeds: BySeed) -> tuple[Sequence[Replica], list[int]]:
    """With their seeds. Each seed has its own pilot, and the one that may miss most comes first."""
    each = {seed: list(leading(furthest(seeds[seed]).values())) for seed in sorted(seeds)}
    replicas = [replica for own in each.values() for replica in own]
    replicas.sort(key=lambda replica: -(replica.pilot.blindness if replica.pilot else 0))
    return replicas, [seed for seed, own in each.items() if own]
