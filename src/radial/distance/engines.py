"""One interface to the distance engines."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from radial.base.errors import InputError, require_integer, require_known
from radial.codes.css import CssCode, lightest_basis_logical
from radial.distance import dist_m4ri, qdistrnd
from radial.distance.bounds import Distance
from radial.distance.native import NativeSearch
from radial.distance.problem import SECTORS, sector_problem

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


def run_steps(
    search: NativeSearch,
    steps: Iterator[None],
    deadline: float,
    progress: Callable[[Distance], None] | None = None,
) -> Distance:
    """Take steps until they end or the deadline passes, which marks the result as partial."""
    for _ in steps:
        result = search.result()
        if progress:
            progress(result)
        if time.monotonic() > deadline:
            return replace(result, partial=not result.certified)
    return search.result()


def find_distance(
    code: CssCode,
    *,
    exact: bool = False,
    engine: str = "native",
    sets: int = 10_000,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Distance], None] | None = None,
) -> Distance:
    """Bound a code's distance from above with random information sets, or prove it.

    Args:
        exact: Prove the distance by branch and bound, which only the native engine does.
        engine: "native", "qdistrnd" or "dist-m4ri".
        sets: Information sets for each sector, when not `exact`.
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
    deadline = deadline_after(time_limit)
    problems = {sector: sector_problem(code, sector) for sector in SECTORS}
    if engine == "native":
        search = NativeSearch(problems, seed=seed)
        for sector in SECTORS:
            search.offer(sector, lightest_basis_logical(code, sector))
        steps = search.prove() if exact else search.estimate(sets)
        return run_steps(search, steps, deadline, progress)
    each = None if time_limit is None else time_limit / len(problems)
    sectors = {
        sector: _OUTSIDE[engine].estimate(problem, sets=sets, seed=2 * seed + i, time_limit=each)
        for i, (sector, problem) in enumerate(problems.items())
    }
    return Distance(sectors, partial=any(bounds.sets < sets for bounds in sectors.values()))
