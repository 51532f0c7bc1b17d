"""Searching random radial codes, and their neighbours, for the highest distance.

A search's upper bound is highest where the search did worst, so raw bounds must not be ranked.
Here a candidate is dropped as soon as its logicals put it behind the leader, which mostly takes
milliseconds. Only one whose bound stands can take the lead, and the last leader is then proved.
"""

import functools
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from radial.base.errors import require_integer
from radial.codes.classical import require_sizes
from radial.codes.css import lightest_known_logicals
from radial.codes.ensembles import meets_conditions, random_radial_code
from radial.codes.radial import RadialCode
from radial.distance.branching import Workers
from radial.distance.native import NativeSearch
from radial.distance.problem import sector_problems
from radial.distance.stern import Stern
from radial.distance.tally import Tally

# A bound stands once each logical that attains it has been met this often, on average. A lighter
# one is easier to meet, so the chance of having missed one is below about exp(−_HITS).
_HITS = 12
_LEAST_ROUNDS, _MOST_ROUNDS = 64, 20_000
_MOST_STEPS = 2000  # for large codes, whose rounds are slow

MOST_DRAWS = 100_000

Rank = tuple[int, int]  # higher is better


@dataclass
class Candidate:
    """A random code, with some exponents changed, and what its search has found so far.

    Attributes:
        changes: Each is (matrix, row, column, new exponent).
        lightest: The logicals of weight `upper` that were found, over both sectors.
    """

    index: int
    changes: list[list[int]] = field(default_factory=list)
    upper: int = 0
    lightest: int = 0
    stands: bool = False

    @property
    def rank(self) -> Rank:
        return self.upper, -self.lightest


def _least_shift(word: list[int], s: int) -> tuple[int, ...]:
    """The same for all s images of a logical under the code's symmetry."""
    ring = word[0] // s
    return min(
        tuple(sorted(qubit - qubit % s + (qubit - first) % s for qubit in word))
        for first in word
        if first // s == ring
    )


def _is_whole(word: tuple[int, ...], s: int) -> bool:
    return len(word) == s * len({qubit // s for qubit in word})


class CodeSearch:
    """Each step is a fixed amount of work, and the state can be stored between any two."""

    def __init__(
        self,
        r: int,
        s: int,
        seed: int,
        state: Mapping[str, Any] | None = None,
        draw: Callable[..., RadialCode] = random_radial_code,
    ) -> None:
        require_sizes(r, s)
        require_integer("seed", seed, 0)
        self._r, self._s, self._seed = r, s, seed
        self._draw = functools.partial(draw, r=r, s=s, seed=seed)
        self._built = functools.lru_cache(8)(self._build)  # the leader is asked for at every step
        state = state or {}
        self._draws = [Candidate(*fields) for fields in state.get("draws", [])]
        self._climbed: list[Candidate] = []
        self._proofs: dict[str, Any] = dict(state.get("proofs", {}))  # of each leader
        self._leader = self._best()

    def state(self) -> dict[str, Any]:
        """Without the climb, which only the command line makes."""
        return {"draws": [[*asdict(draw).values()] for draw in self._draws], "proofs": self._proofs}

    @property
    def drawn(self) -> int:
        return len(self._draws)

    @property
    def leader(self) -> Candidate:
        assert self._leader, "nothing has been drawn"
        return self._leader

    @property
    def lower(self) -> int:
        """What has been proved of the leader."""
        proof = self._proofs.get(self._name(self.leader), {})
        return min((sector["lower"] for sector in proof.values()), default=1)

    def _name(self, candidate: Candidate) -> str:
        return str([candidate.index, *candidate.changes])

    def _best(self) -> Candidate | None:
        """Of equals, the first."""
        return max([*self._draws, *self._climbed], key=lambda c: c.rank, default=None)

    def _build(self, index: int, *changes: tuple[int, ...]) -> RadialCode:
        if not changes:
            return self._draw(index=index)
        drawn = self._built(index)
        exponents = np.array([drawn.a1, drawn.a2])
        for matrix, row, column, value in changes:
            exponents[matrix, row, column] = value
        return RadialCode(s=self._s, a1=exponents[0], a2=exponents[1])

    def code(self, candidate: Candidate) -> RadialCode:
        return self._built(candidate.index, *map(tuple, candidate.changes))

    def _examine(
        self, code: RadialCode, ceiling: int, to_beat: Rank
    ) -> Generator[None, None, tuple[int, int, bool]]:
        """Until the code's bound stands or it falls behind: `upper`, `lightest` and `stands`."""
        searches = {name: Stern(each, self._seed) for name, each in sector_problems(code).items()}
        upper, rounds = min(ceiling, *map(len, lightest_known_logicals(code).values())), 0
        hits: Counter[tuple[str, tuple[int, ...]]] = Counter()
        while True:
            first, rounds = rounds, rounds + min(2 + rounds, searches["X"].rounds_per_step)
            for sector, search in searches.items():
                search.extend(tally := Tally(sets=first), rounds, heaviest=upper)
                for word, times in zip(tally.words, tally.hits, strict=True):
                    if len(word) < upper:
                        upper, hits = len(word), Counter()
                    hits[sector, _least_shift(word, self._s)] += times
                # Whole rings are their own images.
                lightest = sum(1 if _is_whole(word, self._s) else self._s for _, word in hits)
                if (upper, -lightest) <= to_beat:
                    return upper, lightest, False
            repeated = rounds >= _LEAST_ROUNDS and hits.total() >= _HITS * len(hits) > 0
            if repeated or rounds >= min(_MOST_ROUNDS, _MOST_STEPS * searches["X"].rounds_per_step):
                return upper, lightest, True
            yield

    def _judge(self, candidate: Candidate, code: RadialCode, to_beat: Rank) -> Iterator[None]:
        found = yield from self._examine(code, candidate.upper or code.n, to_beat)
        candidate.upper, candidate.lightest, candidate.stands = found

    def draw(self, count: int) -> Iterator[None]:
        """Steps until the ensemble's first `count` codes have been judged."""
        while self.drawn < count:
            candidate = Candidate(self.drawn)
            to_beat = self._leader.rank if self._leader else (0, 0)
            yield from self._judge(candidate, self.code(candidate), to_beat)
            self._draws.append(candidate)
            self._leader = candidate if candidate.stands else self._leader
            yield

    def _neighbours(
        self, start: Candidate, rng: np.random.Generator
    ) -> Iterator[tuple[Candidate, RadialCode]]:
        """Every code with one other exponent that meets the paper's conditions, in random order."""
        code, shape = self.code(start), (2, self._r, self._r, self._s)
        for change in rng.permutation(np.argwhere(np.ones(shape))).tolist():
            exponents = np.array([code.a1, code.a2])
            if exponents[*change[:3]] == change[3]:
                continue
            exponents[*change[:3]] = change[3]
            if neighbour := meets_conditions(self._s, *exponents):
                yield Candidate(start.index, [*start.changes, change]), neighbour

    def _climb(self) -> Iterator[bool]:
        """From each draw in turn, best first, while one exponent gains. True marks a code tried."""
        rng = np.random.default_rng(self._seed)
        for start in sorted(self._draws, key=lambda draw: draw.rank, reverse=True):
            current, gained = Candidate(start.index), True
            yield from map(bool, self._judge(current, self.code(start), (0, 0)))
            while gained:
                gained = False
                for neighbour, code in self._neighbours(current, rng):
                    yield from map(bool, self._judge(neighbour, code, current.rank))
                    if gained := neighbour.stands:
                        self._climbed.append(current := neighbour)
                        self._leader = max(self.leader, neighbour, key=lambda c: c.rank)
                    yield True
                    if gained:
                        break

    def climb(self, tries: int) -> Iterator[None]:
        """Steps until this many neighbours have been judged."""
        steps = self._climb()
        while tries > 0 and (tried := next(steps, None)) is not None:
            tries -= tried
            yield

    def prove(self, nodes: int, workers: Workers) -> Iterator[None]:
        """Steps until the leader is proved or has had its budget. One that falls gives way."""
        while True:
            leader, code = self.leader, self.code(self.leader)
            if not leader.stands:
                yield from self._judge(leader, code, (0, 0))
            else:
                name = self._name(leader)
                proof = NativeSearch(
                    sector_problems(code), seed=self._seed, state=self._proofs.get(name)
                )
                for _ in proof.prove(nodes=nodes, workers=workers):
                    self._proofs[name] = proof.state()
                    if proof.result().upper < leader.upper or self.lower >= leader.upper:
                        break
                    yield
                self._proofs[name] = proof.state()
                if proof.result().upper >= leader.upper:
                    return
                leader.upper, leader.lightest, leader.stands = proof.result().upper, 0, False
            self._leader = self._best()

    def summary(self) -> dict[str, Any]:
        leader, code = self.leader, self.code(self.leader)
        drawn = self.code(Candidate(leader.index))
        return {
            "lower": self.lower,
            "upper": leader.upper,
            "certified": self.lower == leader.upper,
            "index": leader.index,
            "changed_exponents": int((code.a1 != drawn.a1).sum() + (code.a2 != drawn.a2).sum()),
            "lightest_logicals": leader.lightest,
            "a1": code.a1.tolist(),
            "a2": code.a2.tolist(),
        }
