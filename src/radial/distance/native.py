"""The native engine: random searches for upper bounds and branching for lower ones, in short steps.

Each step is a fixed amount of work, so a search that is stored and resumed between any two
steps ends exactly like one that was not.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from radial.distance.bounds import Bounds, Distance
from radial.distance.branching import Branching, Subtree, Workers, shared_out
from radial.distance.information_sets import InformationSets
from radial.distance.problem import Problem
from radial.distance.stern import Stern
from radial.distance.tally import Tally

_ENOUGH_HITS = 3  # of each lightest logical, after which a proof stops looking for a lighter one
_SHARED_STEPS = 4  # workers meet this much less often than one takes steps


@dataclass
class _Progress:
    """`subtrees` are what is left of the tree that `tree` names; none means all of it."""

    lower: int = 1
    witness: list[int] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)
    stern: Tally = field(default_factory=Tally)
    nodes: int = 0
    subtrees: list[Subtree] = field(default_factory=list)
    tree: str = ""

    def stored(self) -> dict[str, Any]:
        return {"pieces" if key == "subtrees" else key: v for key, v in asdict(self).items()}

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "_Progress":
        """A state with a `cursor` keeps its bounds, and starts its tree at `lower` again."""
        return cls(
            lower=stored["lower"],
            witness=stored["witness"],
            tally=Tally(**stored["tally"]),
            stern=Tally(**stored.get("stern", {})),
            nodes=stored.get("cursor", stored)["nodes"],
            subtrees=[Subtree(*subtree) for subtree in stored.get("pieces", [])],
            tree=stored.get("tree", ""),
        )


class SectorSearch:
    def __init__(
        self, problem: Problem, seed: int, stored: Mapping[str, Any] | None = None
    ) -> None:
        self.problem, self._seed = problem, seed
        self.progress = _Progress.restored(stored) if stored else _Progress()
        self.sampler = InformationSets(problem, seed)
        self.sample(1)  # so that there is always a witness

    @cached_property
    def branching(self) -> Branching:
        return Branching(self.problem)

    @cached_property
    def stern(self) -> Stern:
        return Stern(self.problem, self._seed)

    def sample(self, sets: int) -> None:
        self.sampler.extend(self.progress.tally, sets)
        self.offer(self.progress.tally.words[0])

    def match(self, most: float = float("inf")) -> None:
        """One step of Stern's method, up to `most` rounds in all."""
        tally = self.progress.stern
        self.stern.extend(tally, int(min(most, tally.sets + self.stern.rounds_per_step)))
        self.offer(tally.words[0])

    def offer(self, logical: list[int]) -> None:
        """Take a logical as the witness, if it is lighter."""
        if not self.progress.witness or len(logical) < len(self.progress.witness):
            self.progress.witness = self.problem.verified(logical)

    def exclude_below(self, weight: int) -> None:
        """Take a lower bound that was proved by other means."""
        if weight > self.progress.lower:
            self.progress.lower = weight

    def branch(self, workers: Workers, ceiling: float = float("inf")) -> None:
        """One step of the search for a logical that is lighter than the witness and `ceiling`."""
        progress, branching, step = self.progress, self.branching, self.problem.weight_step
        progress.lower += -progress.lower % step
        ceiling = min(ceiling, len(progress.witness))
        if progress.lower >= ceiling:
            return
        # Each weight gives a bound on the way, but the last but one costs too much for that.
        weight = progress.lower + step * (ceiling == progress.lower + 2 * step)
        tree = f"{weight} {branching.numbering}"
        if not progress.subtrees or progress.tree != tree:
            progress.subtrees, progress.tree = branching.whole(), tree
        shares = shared_out(progress.subtrees, workers.count)
        budget = branching.nodes_per_step * (_SHARED_STEPS if all(shares) and shares[1:] else 1)
        progress.subtrees = []
        for left, nodes, logical in workers.explore(branching, shares, weight, budget):
            progress.subtrees += left
            progress.nodes += nodes
            if logical:
                self.offer(logical)
        if len(progress.witness) <= weight:
            progress.subtrees = []
        elif not progress.subtrees:
            progress.lower = weight + step
        elif (progress.stern.mean_hits or 0) < _ENOUGH_HITS:
            self.match()

    def bounds(self) -> Bounds:
        progress, tally = self.progress, self.progress.tally
        reached = len(tally.words[0]) == len(progress.witness)
        return Bounds(
            lower=progress.lower,
            upper=len(progress.witness),
            witness=progress.witness,
            sets=tally.sets,
            mean_hits=tally.mean_hits if reached else None,
            rounds=progress.stern.sets,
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
        self.sectors = {
            name: SectorSearch(problem, seed * len(problems) + index, (state or {}).get(name))
            for index, (name, problem) in enumerate(problems.items())
        }

    def state(self) -> dict[str, Any]:
        return {name: search.progress.stored() for name, search in self.sectors.items()}

    def result(self) -> Distance:
        return Distance({name: search.bounds() for name, search in self.sectors.items()})

    @property
    def nodes(self) -> int:
        return sum(search.progress.nodes for search in self.sectors.values())

    def estimate(self, sets: int) -> Iterator[None]:
        """Steps until each sector has tried `sets` plain information sets."""
        while True:
            search = min(self.sectors.values(), key=lambda search: search.progress.tally.sets)
            if search.progress.tally.sets >= sets:
                return
            search.sample(min(sets, search.progress.tally.sets + search.sampler.sets_per_step))
            yield

    def match(self, rounds: int) -> Iterator[None]:
        """Steps until each sector has had this many rounds of Stern's method."""
        while True:
            search = min(self.sectors.values(), key=lambda search: search.progress.stern.sets)
            if search.progress.stern.sets >= rounds:
                return
            search.match(rounds)
            yield

    def prove(
        self, *, nodes: float = float("inf"), each: bool = False, workers: Workers | None = None
    ) -> Iterator[None]:
        """Steps until the least distance (or `each` one) is proved, or `nodes` are spent."""
        for search in self.sectors.values():
            if not search.progress.stern.sets:
                search.match()
        while self.nodes < nodes:
            ceiling = float("inf") if each else self.result().upper
            unproved = [
                search
                for search in self.sectors.values()
                if search.progress.lower < min(ceiling, len(search.progress.witness))
            ]
            if not unproved:
                return
            weakest = min(unproved, key=lambda search: search.progress.lower)
            weakest.branch(workers or Workers(), ceiling)
            yield
