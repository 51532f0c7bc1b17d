"""The native engine: sampling for upper bounds and branching for lower ones, in short steps.

Each step is a fixed amount of work, so a search that is stored and resumed between any two
steps ends exactly like one that was not.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from radial.distance.bounds import Bounds, Distance
from radial.distance.branching import Branching, Cursor
from radial.distance.information_sets import InformationSets, Tally
from radial.distance.problem import Problem

_NODES_PER_STEP = 100_000


@dataclass
class _Progress:
    lower: int = 1
    witness: list[int] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)
    cursor: Cursor = field(default_factory=Cursor)


class _SectorSearch:
    def __init__(self, problem: Problem, seed: int, stored: Mapping[str, Any] | None) -> None:
        self.problem, self.progress = problem, _Progress()
        self.sampler = InformationSets(problem, seed)
        if stored:
            tally, cursor = Tally(**stored["tally"]), Cursor(**stored["cursor"])
            self.progress = _Progress(stored["lower"], stored["witness"], tally, cursor)

    @cached_property
    def branching(self) -> Branching:
        return Branching(self.problem)

    def sample(self, sets: int) -> None:
        self.sampler.extend(self.progress.tally, sets)
        self.offer(self.progress.tally.words[0])

    def offer(self, logical: list[int]) -> None:
        if not self.progress.witness or len(logical) < len(self.progress.witness):
            self.progress.witness = self.problem.verified(logical)

    def branch(self) -> None:
        """Every weight below `lower` is excluded, so a logical found at `lower` is lightest."""
        progress = self.progress
        progress.lower += -progress.lower % self.problem.weight_step
        if progress.lower < len(progress.witness):
            found = next(
                self.branching.logicals(progress.cursor, progress.lower, _NODES_PER_STEP), None
            )
            if found:
                self.offer(found)
            elif self.branching.is_exhausted(progress.cursor):
                progress.lower += self.problem.weight_step
            else:
                self.sample(progress.tally.sets + self.sampler.sets_per_step)
                return
            progress.cursor = Cursor(nodes=progress.cursor.nodes)

    def bounds(self) -> Bounds:
        progress, tally = self.progress, self.progress.tally
        reached = len(tally.words[0]) == len(progress.witness)
        return Bounds(
            lower=progress.lower,
            upper=len(progress.witness),
            witness=progress.witness,
            sets=tally.sets,
            mean_hits=tally.mean_hits if reached else None,
        )


class NativeSearch:
    """Bounds on the least of several problems' distances, such as a code's two sectors."""

    def __init__(
        self,
        problems: Mapping[str, Problem],
        *,
        seed: int = 0,
        state: Mapping[str, Any] | None = None,
    ) -> None:
        self._searches = {
            name: _SectorSearch(problem, seed * len(problems) + index, (state or {}).get(name))
            for index, (name, problem) in enumerate(problems.items())
        }
        for search in self._searches.values():
            search.sample(1)  # so that there is always a witness

    def state(self) -> dict[str, Any]:
        return {name: asdict(search.progress) for name, search in self._searches.items()}

    def result(self) -> Distance:
        return Distance({name: search.bounds() for name, search in self._searches.items()})

    @property
    def nodes(self) -> int:
        return sum(search.progress.cursor.nodes for search in self._searches.values())

    def offer(self, name: str, logical: list[int]) -> None:
        """Take a logical found by other means as the witness, if it is lighter."""
        self._searches[name].offer(logical)

    def estimate(self, sets: int) -> Iterator[None]:
        """Steps until each sector has tried `sets` information sets."""
        while True:
            search = min(self._searches.values(), key=lambda search: search.progress.tally.sets)
            if search.progress.tally.sets >= sets:
                return
            search.sample(min(sets, search.progress.tally.sets + 10 * search.sampler.sets_per_step))
            yield

    def prove(self, *, nodes: float = float("inf"), each: bool = False) -> Iterator[None]:
        """Steps until the least distance (or `each` one) is proved, or `nodes` are spent."""
        for search in self._searches.values():
            search.sample(search.sampler.sets_per_step)
        while self.nodes < nodes:
            least = self.result().upper
            unproved = [
                search
                for search in self._searches.values()
                if search.progress.lower < (len(search.progress.witness) if each else least)
            ]
            if not unproved:
                return
            min(unproved, key=lambda search: search.progress.lower).branch()
            yield
