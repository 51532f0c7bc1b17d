"""Core-hours spent and left, from the stored work alone."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from radial.studies.outcomes import Ledger
from radial.studies.replicas import Replica
from radial.sweep.planning.searches import answer
from radial.sweep.planning.splits import seconds_left
from radial.sweep.store.hdf5 import Row


class Cost(NamedTuple):
    """In core-seconds. `left` is None until the work has been measured."""

    key: str
    family: tuple[Any, ...]  # work that should cost about the same
    spent: float
    left: float | None


def of_point(plan: Row, ledger: Ledger) -> Cost:
    family, left = (plan["figure"], plan["code"], plan["decoder"]), None
    shots: float = sum(stop - first for first, stop in ledger.gaps())
    if ledger.shots:
        if (target := plan["max_failures"]) is not None and ledger.failures < target:
            shots = min(
                shots, (target - ledger.failures) * ledger.shots / max(ledger.failures, 0.5)
            )
        left = shots * ledger.seconds / ledger.shots
    return Cost(plan["key"], family, ledger.seconds, left)


def of_split(plan: Row, replicas: list[Replica]) -> Cost:
    family = (plan["figure"], plan["code"], plan["decoder"], plan["population"], plan["replicas"])
    return Cost(plan["key"], family, sum(r.seconds for r in replicas), seconds_left(replicas))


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
