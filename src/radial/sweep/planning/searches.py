"""The searches that a configuration asks for: distances, confinement and circuit distances."""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from radial import gf2
from radial.base.files import digest
from radial.circuits.schedule import Schedule
from radial.circuits.schedule_files import (
    default_schedule_name,
    has_optimised_schedule,
    load_schedule,
)
from radial.codes.css import CssCode, lightest_known_logicals
from radial.codes.radial import RadialCode
from radial.codes.sampling import random_radial_code
from radial.distance.bounds import Bounds, Distance
from radial.sweep.settings.schema import BestOf, Config
from radial.sweep.store.hdf5 import Row
from radial.sweep.store.reading import answer

# Raise this when a change to code sampling or to a search alters what it returns.
REVISION = 1


def search_key(kind: str, code: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    return digest([kind, code, settings, REVISION])


@dataclass(frozen=True, kw_only=True)
class Search:
    """One search on one code. More `effort` carries on from less, so it is not in the key.

    Attributes:
        kind: "estimate" (plain information sets), "light" (Stern's method), "proof",
            "confinement", "circuit", or "best" (of an ensemble).
        group: The store folder: an ensemble's name, or "named".
        code: The arguments of `random_radial_code`, or the supports of the checks.
        effort: Information sets, rounds, nodes, the largest weight, steps or codes, by kind.
    """

    kind: str
    group: str
    code: dict[str, Any]
    settings: dict[str, Any]
    effort: int
    labels: dict[str, Any]

    @cached_property
    def key(self) -> str:
        return search_key(self.kind, self.code, self.settings)

    @property
    def seed(self) -> int:
        """The key holds the root seed, and gives each code its own random numbers."""
        return int(self.key[:7], 16)

    @property
    def folder(self) -> str:
        return f"{self.kind}/{self.group}"

    @property
    def engine(self) -> str:
        return str(self.settings.get("engine", "native"))

    @property
    def is_resumable(self) -> bool:
        """Whether it runs in short steps, between which its state can be stored."""
        return self.kind not in ("confinement", "circuit") and self.engine == "native"

    @property
    def rough_seconds(self) -> float:
        """A guess at the most that it takes, for putting searches together into jobs."""
        n, effort = self.labels["n"], self.effort
        slower = {"qdistrnd": 300, "dist-m4ri": 20}.get(self.engine, 1)
        whole_proof = 1.5 * 3 ** min(50, (n - 352) / 30)
        by_kind = {
            "estimate": effort * slower * (2e-6 + 1.5e-10 * n**2 * (1 + n / 2000)),
            "light": effort * (2e-5 + 6e-10 * n**2),
            "proof": min(effort * 1e-7, whole_proof),
            "best": 0.02 * effort
            + 1e-4 * n**2
            + min(self.settings.get("proof_nodes", 0) * 1e-7, whole_proof),
            "confinement": slower * 6.0 ** (min(effort, 20) - 8),
            "circuit": min(effort * 0.05, 1e-10 * n**5),
        }
        return float(0.05 + by_kind[self.kind])

    def plan(self) -> dict[str, Any]:
        place = {"kind": self.kind, "folder": self.folder, "key": self.key}
        return {**self.labels, **place, "effort": self.effort, "engine": self.engine}


def still_useful(
    planned: list[Search], read: Callable[[str], Mapping[str, list[Row]]]
) -> list[Search]:
    """A deep search for light logicals waits for its code's proof, and runs only if that fails."""
    records, spared = functools.cache(read), set()
    for search in planned:
        if search.kind == "proof":
            record = answer(search.plan(), records(search.folder))
            if record is None or record["final"]:
                spared.add(search.labels["code"])
    return [s for s in planned if s.kind != "light" or s.labels["code"] not in spared]


def describe_distance(distance: Distance) -> Row:
    sectors = {
        name: {key: value for key, value in asdict(bounds).items() if (key, value) != ("rounds", 0)}
        for name, bounds in distance.sectors.items()
    }
    return {"lower": distance.lower, "upper": distance.upper, "sectors": sectors}


def outcome(plan: Mapping[str, Any], record: Row) -> Row:
    """A record's result. The store holds what a search found; known logicals bound it here."""
    result: Row = record["result"]
    if "sectors" not in result:
        return result
    found = Distance({name: Bounds(**bounds) for name, bounds in result["sectors"].items()})
    known = plan.get("known", {})
    if "a1" in result and max(bounds.upper for bounds in found.sectors.values()) > 2 * plan["s"]:
        known = lightest_known_logicals(RadialCode(s=plan["s"], a1=result["a1"], a2=result["a2"]))
    return {**result, **describe_distance(found.with_known(known)), "found": found.upper}


def describe_code(code: CssCode) -> dict[str, Any]:
    hx, hz = ([np.flatnonzero(row).tolist() for row in matrix] for matrix in (code.hx, code.hz))
    return {"n": code.n, "hx": hx, "hz": hz, "symmetries": [s.tolist() for s in code.symmetries]}


def build_code(description: Mapping[str, Any]) -> CssCode:
    if "index" in description:
        return random_radial_code(**description)
    n = description["n"]
    hx, hz = (
        np.array([gf2.indicator(row, n) for row in description[key]], np.uint8).reshape(-1, n)
        for key in ("hx", "hz")
    )
    return CssCode(hx, hz, symmetries=list(map(np.array, description["symmetries"])))


def build_schedule(description: Mapping[str, Any]) -> Schedule:
    fields: dict[str, Any] = {
        key: np.array(value, np.int64, ndmin=2) if isinstance(value, list) else value
        for key, value in description.items()
    }
    return Schedule(**fields)


def _distance_searches(
    config: Config,
    group: str,
    code: dict[str, Any],
    labels: dict[str, Any],
    sets: list[int],
    nodes: int,
) -> Iterator[Search]:
    engine = {"engine": config.distance.engine, "seed": config.seed}
    for effort in sets:
        yield Search(
            kind="estimate", group=group, code=code, settings=engine, effort=effort, labels=labels
        )
    seed = {"seed": config.seed}
    sectors = {"both_sectors": True} if config.distance.both_sectors else {}
    for kind, settings, effort in (
        ("light", seed, config.distance.rounds),
        ("proof", seed | sectors, nodes),
    ):
        if effort:
            yield Search(
                kind=kind, group=group, code=code, settings=settings, effort=effort, labels=labels
            )


def _ensemble_searches(
    config: Config, r: int, s: int, equal: bool, sets: list[int]
) -> Iterator[Search]:
    group = f"r{r}-s{s}-{'equal' if equal else 'different'}"
    for index in range(config.distance.codes_per_point):
        recipe = {"r": r, "s": s, "equal": equal, "index": index}
        labels = {"code": f"{group}-{index}", "n": 2 * r * r * s, "k": 2 * (r - 1) ** 2, **recipe}
        if (usual := config.distance.sets_for(r, s)) != config.distance.sets:
            labels["usual_sets"] = usual
        code = {**recipe, "seed": config.seed}
        yield from _distance_searches(
            config, group, code, labels, sets, config.distance.proof_nodes
        )


def best_search(config: Config, name: str, best_of: BestOf) -> Search:
    r, (s,) = best_of.r, best_of.s
    return Search(
        kind="best",
        group=f"r{r}-s{s}",
        code={"r": r, "s": s, "seed": config.seed},
        settings={"proof_nodes": config.distance.code_proof_nodes},
        effort=best_of.count,
        labels={"code": name, "n": 2 * r * r * s, "k": 2 * (r - 1) ** 2, "r": r, "s": s},
    )


def _named(
    names: list[str], codes: Mapping[str, CssCode]
) -> Iterator[tuple[CssCode, dict[str, Any]]]:
    for name in dict.fromkeys(names):
        if name in codes:
            yield codes[name], {"code": name, "n": codes[name].n, "k": codes[name].k}


def distance_searches(config: Config, codes: Mapping[str, CssCode]) -> Iterator[Search]:
    distance = config.distance
    usual, deep = (
        [(f.r, s) for f in families for s in f.s]
        for families in (distance.ensembles, distance.deep)
    )
    for r, s in dict.fromkeys(usual + deep):
        for equal in (False, True) if (r, s) in usual else (False,):
            depths = {distance.sets_for(r, s)}
            if (r, s) in deep and not equal:
                depths.add(distance.deep_sets)
            yield from _ensemble_searches(config, r, s, equal, sorted(depths))
    for code, labels in _named(distance.codes, codes):
        labels["known"] = lightest_known_logicals(code)
        yield from _distance_searches(
            config, "named", describe_code(code), labels, [distance.sets], distance.code_proof_nodes
        )


def confinement_searches(config: Config, codes: Mapping[str, CssCode]) -> Iterator[Search]:
    confinement = config.confinement
    for code, labels in _named(confinement.codes, codes):
        yield Search(
            kind="confinement",
            group="named",
            code=describe_code(code),
            settings={"engine": confinement.engine},
            effort=confinement.max_weight,
            labels=labels,
        )


def circuit_searches(config: Config, codes: Mapping[str, CssCode]) -> Iterator[Search]:
    beyond = config.beyond
    names = [*beyond.codes, *beyond.other_codes] if beyond.circuit_distance_steps else []
    for code, labels in _named(names, codes):
        for name in [default_schedule_name(code), *["optimised"] * has_optimised_schedule(code)]:
            fields = asdict(load_schedule(code, name))
            schedule = {key: np.asarray(value).tolist() for key, value in fields.items()}
            yield Search(
                kind="circuit",
                group="named",
                code=describe_code(code),
                settings={"schedule": schedule, "seed": config.seed},
                effort=beyond.circuit_distance_steps,
                labels={**labels, "schedule": name},
            )
