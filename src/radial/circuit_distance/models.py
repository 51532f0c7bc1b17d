"""The fewest faults of any error model that flip an observable and trip no detector.

Three views bound it from below, each more closely and at more cost: the observables' basis with
each check's detectors merged over time, that basis as it is, and the whole model. The first is as
small as a code. Its lightest failures are lifted back into the circuit, and if none of them can
be, the bound rises. The idea is that of tropidist (arXiv:2611.08247).
"""

import itertools
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

import numpy as np
import stim

from radial.base.errors import InputError
from radial.base.types import Bools, Ints
from radial.circuit_distance.guided import GuidedSearch, LightLogicals
from radial.circuit_distance.views import (
    View,
    mergings,
    observed_parts,
    shared_symmetries,
    with_triples,
)
from radial.dem.faults import read_faults
from radial.distance.branching import Branching, Workers
from radial.distance.engines import in_turns
from radial.distance.native import SectorSearch
from radial.distance.problem import Problem

_LIFTING_STEPS = 3
_LIFTS_PER_STEP = 16
_BRANCHING_STEPS_PER_ROUND = 8  # of guided search, at first; it then becomes rarer
_UNKNOWN = 2**31
_MOST_FAULTS = 2_500_000  # which take most of a gigabyte


class _Part:
    """Some observables, with the basis that they lie on."""

    def __init__(self, whole: "ModelSearch", classes: Ints) -> None:
        self._whole, self._classes, self.lower = whole, classes, 2
        self._basis = basis = whole.faults.through(classes)
        by_degree = np.lexsort((whole.faults.degrees, basis.row_of))
        firsts = np.searchsorted(basis.row_of[by_degree], np.arange(len(basis)))
        self._purest = by_degree[firsts]  # the fault that does least on other bases
        self.upper = _UNKNOWN  # of the basis, where the whole model may need more
        self.merged_lower, self.merged_is_settled = 1, False

    @property
    def is_open(self) -> bool:
        return self.lower < min(self.upper, self._whole.upper)

    def _offer(self, rows: Sequence[int] | Ints) -> None:
        self.upper = min(self.upper, len(rows))
        self._whole.offer(self._purest[rows].tolist())

    def _solve_graph(self) -> None:
        """Where no fault trips three detectors, a failure is a cycle, and stim finds the least."""
        names = {self._basis.in_words(row): row for row in range(len(self._basis))}
        model = stim.DetectorErrorModel("\n".join(f"error(0.1) {name}" for name in names))
        try:
            errors = model.shortest_graphlike_error()
        except ValueError:
            self.lower = _UNKNOWN
        else:
            self._offer([names[" ".join(map(str, error.targets_copy()))] for error in errors])
            self.lower = self.upper

    def _best_merging(self) -> tuple[View, SectorSearch] | None:
        """Any merging gives a true bound. The one whose failures seem heaviest is chosen."""
        basis, tried, found = self._basis, [np.arange(self._basis.effects.shape[1])], []
        kept = np.flatnonzero(self._classes[: self._whole.faults.detectors] >= 0)
        coordinates = self._whole.model.get_detector_coordinates(kept.tolist())
        guesses = mergings(basis, [coordinates[index] for index in kept])
        if (given := self._whole.merging) is not None:
            guesses = iter([np.r_[given[kept], np.arange(len(tried[0]) - len(kept))]])
        for classes in guesses:
            merged = basis.through(classes)
            if merged.detectors == basis.detectors or any(
                np.array_equal(classes, t) for t in tried
            ):
                continue
            tried.append(classes)
            if merged.degrees.all() and (problem := merged.problem()):
                search = SectorSearch(with_triples(problem, merged), self._whole.seed)
                search.match()
                found.append((merged, search))
        return max(found, key=lambda pair: (pair[1].bounds().upper, -len(pair[0])), default=None)

    def _touching(self, own: Bools) -> Bools:
        checks = self._basis.checks
        return np.asarray(checks @ np.bincount(checks[own].indices, minlength=checks.shape[1]) > 0)

    def _sources(self, merged: View, word: list[int], spare: int) -> Bools:
        """The faults that merge to these, and chains from them of `spare` that merge to none."""
        own = np.isin(merged.row_of, word)
        for _ in range(spare):
            own |= (merged.row_of < 0) & self._touching(own)
        return own

    def _candidates(self, merged: View, word: list[int], spare: int) -> Iterator[Bools]:
        """One of these holds any lightest failure that merges to the word with ≤ 2 faults more.

        Such a failure is connected, and its spare faults merge to nothing or to the same row.
        """
        yield self._sources(merged, word, spare)
        if spare > 1:
            beside = merged.row_of[self._touching(self._sources(merged, word, 0))]
            for row in np.setdiff1d(beside, [-1, *word]).tolist():
                yield self._sources(merged, [*word, row], 0)

    def _lift(self, merged: View, word: list[int]) -> None:
        """A quick look for an upper bound."""
        rows = np.flatnonzero(self._sources(merged, word, 1))
        if problem := self._basis.problem(rows):
            search = SectorSearch(problem, self._whole.seed)
            search.match()
            search.exclude_below(len(word))  # only as a guess, for no bound is taken from here
            for _ in range(_LIFTING_STEPS):
                search.branch(Workers())
            self._offer(rows[search.progress.witness])

    def _lift_each(
        self, merged: View, problem: Problem, weight: int
    ) -> Generator[None, None, bool]:
        """Lift the merged view's failures to this weight at most. True if none can be."""
        complete, tried = True, itertools.count(1)
        for word in Branching(problem).logicals(weight):
            if not word:
                yield
                continue
            for rows in map(np.flatnonzero, self._candidates(merged, word, weight - len(word))):
                complete &= self._basis.fits(rows)
                lifts = self._basis.problem(rows)
                for lifted in Branching(lifts).logicals(weight) if lifts else [None]:
                    if lifted:
                        self._offer(rows[lifted])
                        return False
                    if next(tried) % _LIFTS_PER_STEP == 0:
                        yield
        return complete

    def _guide(self, search: SectorSearch) -> Iterator[None]:
        """From logicals of the faults that trip fewest detectors, which are the code's own."""
        problem, degrees = search.problem, search.problem.checks.sum(axis=0)
        for degree in np.unique(degrees):
            plain = np.flatnonzero(degrees <= degree)
            code = Problem(problem.checks[:, plain], problem.logicals[:, plain])
            if code.has_solution:
                break
        supply = LightLogicals(code, self._whole.seed)
        guided = GuidedSearch(problem, np.random.default_rng(self._whole.seed))
        while True:
            guided.add(plain[word] for word in supply.take(32))
            guided.rework(10)
            search.offer(guided.lightest()[0])
            yield

    def _settle(self, merged: View, search: SectorSearch) -> Iterator[None]:
        """Prove the merged view's distance, and lift each better witness on the way."""
        progress, guide, lifted = search.progress, self._guide(search), _UNKNOWN
        for step in itertools.count(1):
            if len(progress.witness) < lifted:
                self._lift(merged, progress.witness)
                lifted = len(progress.witness)
            self.merged_lower, self.lower = progress.lower, max(self.lower, progress.lower)
            yield
            if progress.lower == lifted or not self.is_open:
                return
            search.branch(self._whole.workers, self._whole.upper)
            if step % (_BRANCHING_STEPS_PER_ROUND * (1 + step // 1000)) == 0:
                next(guide)

    def _raise_by_lifting(self, merged: View, search: SectorSearch) -> Iterator[None]:
        """A failure merges to one of that view, which is no heavier.

        The search lists only those with no undetected part. Up to two above the least weight that
        is all of them, provided no two rows form one.
        """
        least, symmetries = search.progress.lower, shared_symmetries(self._basis, merged)
        problem = replace(search.problem, symmetries=symmetries, find_more=False)
        for weight in range(least, least + (3 if least > 2 else 2)):
            if not (yield from self._lift_each(merged, problem, weight)):
                return
            self.lower = max(self.lower, weight + 1)
            problem = replace(problem, stabilisers=None)  # their caps hold only for the lightest

    def _branch(self) -> Iterator[None]:
        if problem := self._basis.problem():
            search = SectorSearch(with_triples(problem, self._basis), self._whole.seed)
            search.match()
            while self.is_open:
                self._offer(search.progress.witness)
                search.exclude_below(self.lower)
                search.branch(self._whole.workers, self._whole.upper)
                self._offer(search.progress.witness)
                self.lower = max(self.lower, search.progress.lower)
                yield

    def steps(self) -> Iterator[None]:
        if self._basis.degrees.max() <= 2:
            self._solve_graph()
            self.merged_is_settled = True
            return
        searches = [self._branch()]
        if best := self._best_merging():
            yield from self._settle(*best)
            searches.insert(0, self._raise_by_lifting(*best))
        self.merged_is_settled, steps = True, in_turns(*searches)
        while self.is_open and next(steps, steps) is not steps:
            yield


class ModelSearch:
    """Bounds that close in with each step.

    Attributes:
        merging: The check of each detector, where that need not be guessed.
        witness: Rows of `faults` that fail unseen. There is one from the first step on.
    """

    def __init__(
        self,
        model: stim.DetectorErrorModel,
        seed: int,
        workers: Workers,
        merging: Ints | None = None,
    ) -> None:
        if model.num_errors > _MOST_FAULTS:
            raise InputError(
                f"its {model.num_errors:,} faults are over the limit of {_MOST_FAULTS:,} for a "
                "distance search; use fewer rounds"
            )
        self.model, self.seed, self.workers, self.merging = model, seed, workers, merging
        faults = read_faults(model, every=True)
        self.faults = View(faults.effects, faults.detector_count, np.zeros(0, np.int64))
        self.witness: list[int] = np.flatnonzero(self.faults.degrees == 0)[:1].tolist()
        self._lower = 1 if self.witness else 2
        has_parts = len(self.faults) and not self.witness
        self.parts = (
            [_Part(self, classes) for classes in observed_parts(faults)] if has_parts else []
        )

    @property
    def upper(self) -> int:
        return len(self.witness) or _UNKNOWN

    @property
    def lower(self) -> int:
        by_parts = min((part.lower for part in self.parts), default=1)
        return min(self.upper, max(self._lower, by_parts))

    @property
    def merged_lower(self) -> int:
        return min((part.merged_lower for part in self.parts), default=1)

    def offer(self, rows: list[int]) -> None:
        if len(rows) < self.upper and self.faults.fails_unseen(rows):
            self.witness = sorted(rows)

    def _find_any_failure(self) -> None:
        """Among ever more of the faults, from the end, where the observables are read."""
        order = np.argsort(
            self.faults.effects.indices[self.faults.effects.indptr[:-1]], kind="stable"
        )
        for size in (1000 << power for power in range(8)):
            rows = order[-size:]
            if problem := self.faults.problem(rows):
                search = SectorSearch(problem, self.seed)
                search.match()
                self.offer(rows[search.progress.witness].tolist())
                return
        if self.lower == _UNKNOWN or not self.parts or self.faults.fits():
            raise InputError(
                "no set of faults flips an observable without tripping a detector, so there is no "
                "distance; check that the circuit has noise"
            )
        raise InputError(
            f"the model is too large to search ({len(self.faults):,} faults, and no check that "
            "repeats in time was found); try fewer rounds"
        )

    def steps(self) -> Iterator[None]:
        parts = [part.steps() for part in self.parts]
        for steps in parts:
            next(steps, None)
        if not self.witness:
            self._find_any_failure()
        yield
        yield from in_turns(*parts)
        # A basis's failure may need faults that the other bases see.
        if self.lower < self.upper and (problem := self.faults.problem()):
            search = SectorSearch(problem, self.seed)
            search.offer(self.witness)
            search.exclude_below(self.lower)
            while self.lower < self.upper:
                search.branch(self.workers)
                self.offer(search.progress.witness)
                self._lower = search.progress.lower
                yield
