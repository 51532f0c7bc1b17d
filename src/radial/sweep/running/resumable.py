"""The searches that run in short steps, between which their state can be stored."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from radial.codes.css import CssCode
from radial.codes.radial import RadialCode
from radial.distance.bounds import Distance
from radial.distance.native import NativeSearch
from radial.distance.problem import sector_problems
from radial.distance.workers import Workers
from radial.studies.code_search import CodeSearch
from radial.sweep.planning.searches import Search, build_code, describe_distance


class Found(NamedTuple):
    result: dict[str, Any]
    state: dict[str, Any] | None = None
    reached: int = 0  # of the effort
    final: bool = False  # more effort would change nothing


class Running(NamedTuple):
    steps: Iterator[None]
    found: Callable[[], Found]


def distance_summary(distance: Distance, code: CssCode) -> dict[str, Any]:
    summary = describe_distance(distance)
    if isinstance(code, RadialCode):
        summary |= {"a1": code.a1.tolist(), "a2": code.a2.tolist()}
    return summary


def _best_code(search: Search, state: dict[str, Any] | None, workers: Workers) -> Running:
    codes = CodeSearch(search.code["r"], search.code["s"], search.code["seed"], state)

    def steps() -> Iterator[None]:
        yield from codes.draw(search.effort)
        yield from codes.prove(search.settings["proof_nodes"], workers)

    return Running(
        steps(), lambda: Found(codes.summary() if codes.drawn else {}, codes.state(), codes.drawn)
    )


def start(search: Search, state: dict[str, Any] | None, workers: Workers) -> Running:
    if search.kind == "best":
        return _best_code(search, state, workers)
    code, each = build_code(search.code), search.settings.get("both_sectors", False)
    native = NativeSearch(sector_problems(code), seed=search.seed, state=state)

    def found() -> Found:
        distance = native.result()
        reached = {
            "proof": native.nodes,
            "estimate": max(bounds.sets for bounds in distance.sectors.values()),
            "light": max(bounds.rounds for bounds in distance.sectors.values()),
        }
        final = search.kind == "proof" and (distance.all_certified if each else distance.certified)
        return Found(distance_summary(distance, code), native.state(), reached[search.kind], final)

    steps = {
        "proof": native.prove(nodes=search.effort, each=each, workers=workers),
        "estimate": native.estimate(search.effort),
        "light": native.match(search.effort),
    }
    return Running(steps[search.kind], found)
