"""One interface to the distance engines."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from radial.base.errors import InputError, require_integer, require_known
from radial.codes.css import CssCode, lightest_known_logicals
from radial.distance import dist_m4ri, qdistrnd
from radial.distance.bounds import Distance
from radial.distance.branching import Workers
from radial.distance.native import NativeSearch
from radial.distance.problem import SECTORS, sector_problems

_OUTSIDE = {"qdistrnd": qdistrnd, "dist-m4ri": dist_m4ri}
ENGINES = ("native", *_OUTSIDE)


def require_engine(engine: str) -> None:
    require_known("engine", engine, ENGINES)
    if engine in _OUTSIDE:
        _OUTSIDE[engine].command()


def deadline_after(time_limit: float | None) -> float:
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit}")
    return time.monotonic() + (float("inf") if time_limit is None else time_limit)


def in_turns(*searches: Iterator[None]) -> Iterator[None]:
    """A step of each search in turn, until all have ended."""
    running = list(searches)
    while running:
        steps = running.pop(0)
        if next(steps, steps) is not steps:
            running.append(steps)
            yield


def started_in_turns(*searches: Iterator[None]) -> Iterator[None]:
    """Like `in_turns`, but the first step is one of every search."""
    for steps in searches:
        next(steps, None)
    yield
    yield from in_turns(*searches)


def run_steps(
    search: NativeSearch,
    steps: Iterator[None],
    deadline: float,
    progress: Callable[[Distance], None] | None = None,
    *,
    each: bool = False,
) -> Distance:
    """Take steps until they end or the deadline passes, which marks the result as partial."""
    for _ in steps:
        result = search.result()
        if progress:
            progress(result)
        if time.monotonic() > deadline:
            return replace(result, partial=not (result.all_certified if each else result.certified))
    return search.result()


def outside_estimate(
    code: CssCode, engine: str, *, sets: int, seed: int, time_limit: float | None = None
) -> Distance:
    """Just what the program finds, which may be heavier than a known logical."""
    each = None if time_limit is None else time_limit / len(SECTORS)
    sectors = {
        sector: _OUTSIDE[engine].estimate(problem, sets=sets, seed=2 * seed + i, time_limit=each)
        for i, (sector, problem) in enumerate(sector_problems(code).items())
    }
    return Distance(sectors, partial=any(bounds.sets < sets for bounds in sectors.values()))


def find_distance(
    code: CssCode,
    *,
    exact: bool = False,
    engine: str = "native",
    sets: int = 10_000,
    rounds: int | None = None,
    both_sectors: bool = False,
    cores: int = 1,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Distance], None] | None = None,
) -> Distance:
    """Bound a code's distance from above by random search, or prove it.

    With every engine, the upper bound is no more than the weight of the code's known logicals:
    2s for a radial code.

    Args:
        exact: Prove the distance by branch and bound, which only the native engine does.
        engine: "native", "qdistrnd" or "dist-m4ri".
        sets: Plain information sets for each sector, when not `exact`.
        rounds: Rounds of Stern's method for each sector, which the native engine adds to those
            sets: as many as `sets` by default, and 0 for none.
        both_sectors: With `exact`, prove each sector's distance, not only the lesser.
        cores: Threads that share a proof.
        time_limit: Seconds after which the bounds so far are returned, marked `partial`.
            QDistRnd has none to give, so it raises.
        progress: Called with the bounds so far.

    >>> from radial import load_code
    >>> distance = find_distance(load_code("radial-90"), exact=True)
    >>> distance.lower, distance.upper, len(distance.sectors["X"].witness)
    (10, 10, 10)
    """
    if exact and engine in _OUTSIDE:
        raise InputError(f"{engine} only estimates here; use the native engine for an exact proof")
    require_engine(engine)
    require_integer("sets", sets, 1, 2**31 - 1)
    require_integer("seed", seed, 0)
    if both_sectors and not exact:
        raise InputError(
            "only a proof can be asked for both sectors; ask for an exact distance too"
        )
    if rounds and engine in _OUTSIDE:
        raise InputError(f"{engine} has no rounds of Stern's method; use the native engine")
    require_integer("rounds", rounds := sets if rounds is None else rounds, 0, 2**31 - 1)
    deadline, workers = deadline_after(time_limit), Workers(cores)
    known = lightest_known_logicals(code)
    if engine == "native":
        search = NativeSearch(sector_problems(code), seed=seed)
        for sector, logical in known.items():  # a head start, for the proof and for `progress`
            search.sectors[sector].offer(logical)
        if exact:
            steps = search.prove(each=both_sectors, workers=workers)
        else:
            steps = in_turns(search.estimate(sets), search.match(rounds))
        found = run_steps(search, steps, deadline, progress, each=both_sectors)
    else:
        found = outside_estimate(code, engine, sets=sets, seed=seed, time_limit=time_limit)
    return found.with_known(known)
