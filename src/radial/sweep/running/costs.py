"""Core-hours spent and left, from the stored work alone."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from radial.studies.outcomes import Ledger
from radial.studies.replicas import Replica
from radial.sweep.planning.splits import seconds_left
from radial.sweep.store.hdf5 import Row
from radial.sweep.store.reading import answer

_FEWEST_FAILURES, _FEWEST_SECONDS, _FEWEST_ALIKE = 10, 5, 3  # to found an estimate on
_MOST_GUESSED = 0.2  # of what is left


class Cost(NamedTuple):
    """In core-seconds. `left` is None until the work has been measured."""

    key: str
    family: tuple[Any, ...]  # work that should cost about the same
    spent: float
    left: float | None
    is_rough: bool = False  # `left` rests on too little
    has_likes: bool = True  # its family's mean can stand for it


def of_point(plan: Row, ledger: Ledger) -> Cost:
    family, left = (plan["figure"], plan["code"], plan["decoder"]), None
    shots: float = sum(stop - first for first, stop in ledger.gaps())
    is_rough = ledger.seconds < _FEWEST_SECONDS
    if ledger.shots:
        if (target := plan["max_failures"]) is not None and ledger.failures < target:
            missing = (target - ledger.failures) * ledger.shots
            is_rough |= ledger.failures < _FEWEST_FAILURES and missing / _FEWEST_FAILURES < shots
            shots = min(shots, missing / max(ledger.failures, 0.5))
        left = shots * ledger.seconds / ledger.shots
    return Cost(plan["key"], family, ledger.seconds, left, is_rough, has_likes=False)


def of_split(plan: Row, replicas: list[Replica]) -> Cost:
    family = (plan["figure"], plan["code"], plan["decoder"], plan["population"], plan["replicas"])
    spent, is_rough = sum(r.seconds for r in replicas), sum(r.finished for r in replicas) < 2
    return Cost(plan["key"], family, spent, seconds_left(replicas), is_rough, has_likes=False)


def of_search(plan: Row, records: Mapping[str, list[Row]]) -> Cost:
    spent = max((record["seconds"] for record in records.get(plan["key"], [])), default=0)
    family = (plan["kind"], plan["n"], plan["effort"])
    return Cost(plan["key"], family, spent, 0 if answer(plan, records) else None)


def total(costs: Sequence[Cost]) -> dict[str, Any]:
    """Work that is not measured is taken to cost the mean of its family, if that is known.

    `unmeasured` counts the rest, which `core_hours_left` leaves out.
    """
    families = defaultdict(list)
    for cost in costs:
        if cost.left is not None:
            families[cost.family].append(cost.spent + cost.left)
    means = {family: fmean(seconds) for family, seconds in families.items()}
    left: dict[str, float] = defaultdict(float)  # by key, since figures and depths share work
    for cost in costs:
        guess = max(0, means.get(cost.family, 0) - cost.spent)
        left[cost.key] = max(left[cost.key], guess if cost.left is None else cost.left)
    return {
        "core_hours_spent": sum({cost.key: cost.spent for cost in costs}.values()) / 3600,
        "core_hours_left": sum(left.values()) / 3600,
        "unmeasured": len({c.key for c in costs if c.left is None and c.family not in means}),
    }


def is_founded(costs: Sequence[Cost]) -> bool:
    """Whether the total that is left rests on measurements. One p says little about another."""
    measured = Counter(cost.family for cost in costs if cost.left is not None)
    unknown = (cost for cost in costs if cost.left is None)
    if not all(cost.has_likes and measured[cost.family] >= _FEWEST_ALIKE for cost in unknown):
        return False
    rough = sum(cost.left or 0 for cost in costs if cost.is_rough)
    return bool(rough <= _MOST_GUESSED * 3600 * total(costs)["core_hours_left"])
