"""An error model's faults seen through fewer detectors.

Detectors may be dropped, or replaced by their sums. Faults that trip no detector then still trip
none, so the distance of every such view is a lower bound on the model's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from radial import gf2
from radial.base.types import Bits, Ints
from radial.dem.bases import find_bases
from radial.dem.faults import Faults, SparseRows, row_hashes
from radial.distance.problem import Problem
from radial.distance.symmetry import automorphisms

_MOST_CELLS = 40_000_000  # of a search's dense matrix, of which it makes several copies
_MOST_COLUMNS_FOR_TRIPLES = 2500
_MOST_TRIPLES = 10_000


@dataclass(frozen=True, eq=False)
class View:
    """Distinct effects, as rows: first the detectors, then the observables.

    Attributes:
        row_of: For each row of the view that this one was made from, its row here, or −1.
    """

    effects: SparseRows
    detectors: int
    row_of: Ints

    def __len__(self) -> int:
        return int(self.effects.shape[0])

    @cached_property
    def checks(self) -> SparseRows:
        return self.effects[:, : self.detectors]

    @cached_property
    def degrees(self) -> Ints:
        degrees: Ints = np.diff(self.checks.indptr)
        return degrees

    def through(self, classes: Ints) -> "View":
        """Sum the detectors of each class, and likewise the observables. Class −1 is dropped."""
        kept = np.flatnonzero(classes >= 0)
        is_observable = kept >= self.detectors
        labels, targets = np.unique(
            classes[kept] + is_observable * len(classes), return_inverse=True
        )
        ones, places = np.ones(len(kept), np.uint8), np.array([kept, targets], np.int32)
        images = self.effects @ scipy.sparse.csr_array((ones, places), (len(classes), len(labels)))
        images.data &= 1
        images.eliminate_zeros()
        images.sort_indices()
        seen, row_of = np.flatnonzero(np.diff(images.indptr)), np.full(len(self), -1)
        first, row_of[seen] = np.unique(
            row_hashes(images)[seen].view(np.dtype("V16")).ravel(), True, True
        )[1:]
        order = np.argsort(first)  # as in the model, which is roughly by time
        row_of[seen] = np.argsort(order)[row_of[seen]]
        return View(images[seen[first[order]]], int((labels < len(classes)).sum()), row_of)

    def fits(self, rows: Ints | None = None) -> bool:
        effects = self.effects if rows is None else self.effects[rows]
        return bool(max(len(np.unique(effects.indices)), 256) * effects.shape[0] <= _MOST_CELLS)

    def problem(self, rows: Ints | None = None) -> Problem | None:
        """The lightest failure among these rows; None if there is none, or if they do not fit."""
        if not self.fits(rows):
            return None
        effects = self.effects if rows is None else self.effects[rows]
        used = np.unique(effects.indices)
        matrix: Bits = np.ascontiguousarray(effects[:, used].toarray().T)
        is_check = used < self.detectors
        problem = Problem(matrix[is_check], matrix[~is_check], find_more=rows is None)
        return problem if problem.has_solution else None

    def fails_unseen(self, rows: Sequence[int]) -> bool:
        flipped = np.flatnonzero(np.bincount(self.effects[list(rows)].indices) % 2)
        return bool(len(flipped) and flipped[0] >= self.detectors)

    def in_words(self, row: int) -> str:
        """As stim writes it: "D3 D17 L0"."""
        targets = self.effects.indices[
            self.effects.indptr[row] : self.effects.indptr[row + 1]
        ].tolist()
        return " ".join(
            f"D{i}" if i < self.detectors else f"L{i - self.detectors}" for i in targets
        )


def with_triples(problem: Problem, view: View) -> Problem:
    """Two faults that do what a third does alone are never both in a lightest failure."""
    if len(view) > _MOST_COLUMNS_FOR_TRIPLES:
        return problem
    hashes = row_hashes(view.effects)[:, 0]
    first, second = np.triu_indices(len(view), 1)
    order, sums = np.argsort(hashes), hashes[first] ^ hashes[second]
    third = order[np.searchsorted(hashes, sums, sorter=order) % len(view)]
    triples = np.column_stack([first, second, third])[(hashes[third] == sums) & (third > second)]
    stabilisers = np.zeros((min(len(triples), _MOST_TRIPLES), len(view)), np.uint8)
    np.put_along_axis(stabilisers, triples[:_MOST_TRIPLES], 1, axis=1)
    true = ~gf2.overlaps(stabilisers, np.vstack([problem.checks, problem.logicals])).any(axis=1)
    return replace(problem, stabilisers=stabilisers[true])


def observed_parts(faults: Faults) -> Iterator[Ints]:
    """Classes that each keep some observables, and the bases that those lie on.

    Every observable that a fault flips is in one part, so every failure shows in one.
    """
    detectors, effects = faults.detector_count, faults.effects
    node = np.r_[
        find_bases(faults).of_detector, detectors + np.arange(effects.shape[1] - detectors)
    ]
    checks, entries = effects[:, :detectors], effects.tocoo()
    bases, starts = node[checks.indices], checks.indptr[:-1]
    basis = np.minimum.reduceat(bases, starts)
    is_pure = basis == np.maximum.reduceat(bases, starts)
    flips = entries.col >= detectors
    # An observable that only faults of several bases flip needs all of those.
    has_pure = np.isin(entries.col, entries.col[flips & is_pure[entries.row]])
    mixed = np.isin(entries.row, entries.row[flips & ~has_pure])
    linked = mixed | flips & is_pure[entries.row]
    ends = basis[entries.row[linked]], node[entries.col[linked]]
    links = scipy.sparse.coo_array((np.ones(linked.sum()), ends), (len(node),) * 2)
    part = connected_components(links, directed=False)[1][node]
    for label in np.unique(part[entries.col[flips]]):
        yield np.where(part == label, np.arange(len(part)), -1)


def mergings(view: View, coordinates: Sequence[Sequence[float]]) -> Iterator[Ints]:
    """Guesses at classes that each hold one check's detectors, from all times."""
    observables = np.arange(view.effects.shape[1] - view.detectors)
    # A wrong measurement trips its check's detectors in two rounds, and nothing else.
    pairs = view.effects[(np.diff(view.effects.indptr) == 2) & (view.degrees == 2)]
    ends = pairs.indices[0::2], pairs.indices[1::2]
    links = scipy.sparse.coo_array((np.ones(len(ends[0])), ends), (view.detectors,) * 2)
    yield np.r_[connected_components(links, directed=False)[1], observables]
    for axis in range(min([4, *map(len, coordinates)])):
        names: dict[tuple[float, ...], int] = {}
        places = ((*place[:axis], *place[axis + 1 :]) for place in coordinates)
        yield np.r_[[names.setdefault(place, len(names)) for place in places], observables]


def shared_symmetries(view: View, merged: View) -> list[Ints]:
    """Permutations of the merged rows that come from symmetries of the detectors' own matrix."""
    found, seen = [], merged.row_of >= 0
    for _, rows in automorphisms(view.checks.T):
        images = np.full(len(merged) + 1, -1)  # row −1 must stay −1
        images[merged.row_of[seen]] = merged.row_of[rows[seen]]
        if np.array_equal(images[merged.row_of], merged.row_of[rows]):
            found.append(images[:-1])
    return found
