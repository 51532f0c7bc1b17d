"""A code's distance: estimates by information sets, Stern's method, and proofs."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace

from radial.base.clock import core_seconds
from radial.base.types import Row
from radial.codes.css import CssCode, lightest_known_logicals
from radial.codes.radial import RadialCode
from radial.distance.bounds import Bounds, Distance
from radial.distance.branching import Workers
from radial.distance.engines import outside_estimate
from radial.distance.native import NativeSearch
from radial.distance.problem import sector_problems
from radial.sweep.searches.search import Codes, Found, Given, Running, Search, Test, witness_vector
from radial.sweep.settings.schema import Config

_SET_UP_SECONDS = 0.05
_PROBE_SECONDS, _PROOF_PROBE_SECONDS, _PROOF_PROBE_NODES = 0.2, 3, 3_000_000
_GROWTH_OF_PROOFS = 2.7  # in nodes with each unit of distance, as measured on radial codes


def ensemble_name(recipe: Row) -> str:
    return f"r{recipe['r']}-s{recipe['s']}-{'equal' if recipe['equal'] else 'different'}"


def _estimates(config: Config, codes: Codes) -> Iterator[Search]:
    """A code that is estimated at two depths comes twice."""
    distance, engine = config.distance, {"engine": config.distance.engine, "seed": config.seed}
    usual, deep = (
        [(f.r, s) for f in families for s in f.s]
        for families in (distance.ensembles, distance.deep)
    )
    for (r, s), equal in itertools.product(dict.fromkeys(usual + deep), (False, True)):
        sets = distance.sets_for(r, s)
        depths = {sets, *[distance.deep_sets] * ((r, s) in deep and not equal)}
        for index in range(distance.codes_per_point if (r, s) in usual or not equal else 0):
            recipe = {"r": r, "s": s, "equal": equal, "index": index}
            group = ensemble_name(recipe)
            labels = {"code": f"{group}-{index}", "n": 2 * r * r * s, "k": 2 * (r - 1) ** 2}
            labels |= recipe | ({"usual_sets": sets} if sets != distance.sets else {})
            about: Row = {"code": {**recipe, "seed": config.seed}, "labels": labels}
            for effort in sorted(depths):
                yield Search(kind="estimate", group=group, settings=engine, effort=effort, **about)
    for name in filter(codes.__contains__, distance.codes):
        known = lightest_known_logicals(codes[name])
        yield Search.named("estimate", name, codes[name], engine, distance.sets, known=known)


def wanted(config: Config, codes: Codes) -> Iterator[Search]:
    """Of all three kinds, which are for the same codes."""
    distance, seed = config.distance, {"seed": config.seed}
    exact = seed | ({"both_sectors": True} if distance.both_sectors else {})
    for _, same in itertools.groupby(_estimates(config, codes), lambda s: (s.group, s.labels)):
        yield from (depths := list(same))
        nodes = distance.code_proof_nodes if depths[0].group == "named" else distance.proof_nodes
        for kind, settings, effort in (("light", seed, distance.rounds), ("proof", exact, nodes)):
            if effort:
                yield replace(depths[0], kind=kind, settings=settings, effort=effort)


def estimate_seconds(search: Search) -> float:
    each = 2e-6 + 1.5e-10 * (n := int(search.labels["n"])) ** 2 * (1 + n / 2000)
    return _SET_UP_SECONDS + search.effort * search.slowdown * each


def stern_seconds(search: Search) -> float:
    return _SET_UP_SECONDS + search.effort * (2e-5 + 6e-10 * int(search.labels["n"]) ** 2)


def proof_seconds_at(n: int, nodes: int) -> float:
    return float(_SET_UP_SECONDS + min(nodes * 1e-7, 1.5 * 3 ** min(50, (n - 352) / 30)))


def proof_seconds(search: Search) -> float:
    return proof_seconds_at(search.labels["n"], search.effort)


def _described(distance: Distance, code: CssCode | None = None) -> Row:
    sectors = {
        name: {key: value for key, value in asdict(bounds).items() if (key, value) != ("rounds", 0)}
        for name, bounds in distance.sectors.items()
    }
    result = {"lower": distance.lower, "upper": distance.upper, "sectors": sectors}
    if isinstance(code, RadialCode):
        result |= {"a1": code.a1.tolist(), "a2": code.a2.tolist()}
    return result


def _native(search: Search, given: Given) -> tuple[NativeSearch, Callable[..., Found]]:
    code = given.code(search.code)
    native = NativeSearch(sector_problems(code), seed=search.seed, state=given.state)
    return native, lambda *more: Found(_described(native.result(), code), native.state(), *more)


def estimate(search: Search, given: Given) -> Running:
    if search.engine != "native":
        code = given.code(search.code)
        distance = outside_estimate(code, search.engine, sets=search.effort, seed=search.seed)
        return Running.finished(_described(distance, code))
    native, found = _native(search, given)
    steps = native.estimate(search.effort)
    return Running(steps, lambda: found(max(b.sets for b in native.result().sectors.values())))


def stern(search: Search, given: Given) -> Running:
    native, found = _native(search, given)
    steps = native.match(search.effort)
    return Running(steps, lambda: found(max(b.rounds for b in native.result().sectors.values())))


def prove(search: Search, given: Given) -> Running:
    (native, found), each = _native(search, given), search.settings.get("both_sectors", False)

    def so_far() -> Found:
        distance = native.result()
        return found(native.nodes, distance.all_certified if each else distance.certified)

    return Running(native.prove(nodes=search.effort, each=each, workers=given.workers), so_far)


def time_by_steps(search: Search, start: Callable[[Search, Given], Running]) -> float:
    steps, found = start(search, Given(Workers()))
    next(steps, None)  # may compile
    started, before = core_seconds(), found().reached
    for _ in itertools.islice(steps, 1, None, 2):  # the two sectors take turns
        if core_seconds() - started > _PROBE_SECONDS and (done := found().reached - before):
            return (core_seconds() - started) * search.effort / done
    return core_seconds() - started


def time_proof(search: Search, start: Callable[[Search, Given], Running]) -> float:
    """One that does not end within the probe is charged by the distance that is left to prove."""
    steps, found = start(search, Given(Workers()))
    next(steps, None)  # may compile
    started, nodes_by_bound, halfway = core_seconds(), dict[int, int](), None
    for _ in steps:
        result, nodes, spent = (now := found()).result, now.reached, core_seconds() - started
        nodes_by_bound.setdefault(result["lower"], nodes)
        if halfway and (nodes > _PROOF_PROBE_NODES or spent > _PROOF_PROBE_SECONDS):
            growth = _GROWTH_OF_PROOFS ** min(50, result["upper"] - result["lower"])
            needed = min(search.effort, nodes_by_bound[result["lower"]] * growth)
            each = (spent - halfway[0]) / max(1, nodes - halfway[1])
            return float(spent + max(0, needed - nodes) * each)
        if not halfway and (nodes > _PROOF_PROBE_NODES / 4 or spent > 1):
            halfway = spent, nodes  # by when the tree takes most of the time
    return core_seconds() - started + 2 * _SET_UP_SECONDS


def with_known_logicals(plan: Row, result: Row) -> Row:
    """The store holds what a search found. For the tables, known logicals bound it too."""
    found = Distance({name: Bounds(**bounds) for name, bounds in result["sectors"].items()})
    known = plan.get("known", {})
    if "a1" in result and max(bounds.upper for bounds in found.sectors.values()) > 2 * plan["s"]:
        known = lightest_known_logicals(RadialCode(s=plan["s"], a1=result["a1"], a2=result["a2"]))
    return {**result, **_described(found.with_known(known)), "found": found.upper}


def witnesses(code: CssCode, record: Row) -> Iterator[Test]:
    result = record["result"]
    for sector, bounds in result["sectors"].items():
        checks, logicals = (code.hz, code.lz) if sector == "X" else (code.hx, code.lx)
        if holds := (witness := bounds["witness"]) and len(witness) == bounds["upper"]:
            vector = witness_vector(witness, code)
            holds = not (checks @ vector % 2).any() and (logicals @ vector % 2).any()
        yield None if witness is None else bool(holds), f"its {sector} witness"
    for end in ("lower", "upper"):
        if result[end] != min(bounds[end] for bounds in result["sectors"].values()):
            yield False, f"its {end} bound"
