"""Confinement profiles: how small the syndrome of an X error of each weight can be."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from radial import gf2
from radial.base.errors import require_integer, require_known
from radial.codes.css import CssCode
from radial.distance import clusters, connected, dist_m4ri
from radial.distance.branching import Branching
from radial.distance.problem import Problem, sector_problem

ENGINES = ("native", "dist-m4ri")
MAX_WEIGHT = 20


@dataclass(frozen=True, kw_only=True)
class Confinement:
    """Lists start at error weight 1, and hold None where no such error has a syndrome.

    Attributes:
        cluster: The least non-zero syndrome weight that the paper's cluster search meets.
        exact: The least over all errors that are connected through shared checks.
        mean: The mean over the cluster search's visits with non-zero syndrome.
        witnesses: The qubits of an error that attains `exact`.
        reduced_weights: Each witness's least weight modulo stabilisers.
    """

    cluster: list[int | None]
    exact: list[int | None]
    mean: list[float | None]
    witnesses: list[list[int] | None]
    reduced_weights: list[int | None]


def reduced_weight(problem: Problem, error: list[int]) -> int:
    """The weight of the lightest error with the same syndrome and the same logical action.

    With the error's effect as an extra first column, that is a distance problem rooted there.
    """
    effects = np.vstack([problem.checks, problem.logicals])
    extended = np.column_stack([effects[:, error].sum(axis=1) % 2, effects]).astype(np.uint8)
    columns = extended.shape[1]
    rooted = Problem(extended, gf2.indicator([0], columns)[None])
    branching = Branching(rooted, root=0)
    for weight in range(len(error)):
        if any(branching.logicals(weight + 1)):
            return weight
    return len(error)


def confinement_profile(
    code: CssCode,
    *,
    max_weight: int = 8,
    engine: str = "native",
    progress: Callable[[float], None] | None = None,
) -> Confinement:
    """The profile of X errors under H_Z.

    Args:
        engine: Who computes `cluster`: "native" or "dist-m4ri". The rest is always native.
        progress: Called with the share of the searches done.

    >>> from radial import load_code
    >>> confinement_profile(load_code("radial-90"), max_weight=4).exact
    [3, 4, 3, 2]
    """
    require_known("engine", engine, ENGINES)
    require_integer("max_weight", max_weight, 1, MAX_WEIGHT)
    problem = sector_problem(code, "X")
    outside = dist_m4ri.cluster_profile(code.hz, max_weight) if engine == "dist-m4ri" else None
    searches = code.n + max_weight * (int(problem.orbits.max()) + 1)
    done = iter(range(1, searches + 1))

    def tick() -> None:
        if progress:
            progress(next(done) / searches)

    cluster, mean = clusters.cluster_profile(code.hz, max_weight, tick)
    witnesses = [
        connected.lightest_syndrome(code.hz, problem.orbits, weight, tick)
        for weight in range(1, max_weight + 1)
    ]
    return Confinement(
        cluster=outside or cluster,
        exact=[int((code.hz[:, e].sum(axis=1) % 2).sum()) if e else None for e in witnesses],
        mean=mean,
        witnesses=witnesses,
        reduced_weights=[reduced_weight(problem, e) if e else None for e in witnesses],
    )
