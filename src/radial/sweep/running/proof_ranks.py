"""One proof shared among a job's MPI ranks. Rank 0 deals out its pieces, and takes a share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from radial.distance.branching import Branching, Explored, Piece
from radial.distance.workers import Workers
from radial.sweep.running.job_context import JobContext
from radial.sweep.running.search_job import SearchRunner


class _Ranks(Workers):
    def __init__(self, world: Any) -> None:
        self.count, self._world = world.Get_size(), world
        self._known: list[Branching] = []  # which the other ranks have too

    def explore(
        self, branching: Branching, shares: Sequence[list[Piece]], weight: int, budget: int
    ) -> list[Explored]:
        new = None if branching in self._known else replace(branching.problem)  # without its caches
        self._known += [branching] * (new is not None)
        self._world.bcast((new, self._known.index(branching), weight, budget))
        return list(
            self._world.gather(branching.explore(self._world.scatter(shares), weight, budget))
        )


def lead(world: Any, context: JobContext) -> None:
    SearchRunner(context, _Ranks(world)).run()
    world.bcast(None)


def serve(world: Any, context: JobContext) -> None:
    known: list[Branching] = []
    while order := world.bcast(None):
        new, index, weight, budget = order
        known += [Branching(new)] if new else []
        world.gather(known[index].explore(world.scatter(None), weight, budget))
