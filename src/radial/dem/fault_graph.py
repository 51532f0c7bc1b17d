"""What an error model's faults say about a division of its detectors into steps.

`steps` gives each detector a number from 0 up, with none left out.
"""

from functools import cached_property

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from radial.base.types import Ints
from radial.dem.faults import Faults, SparseRows

_CLOSE, _MOST_CUTS = 1.25, 8  # which places to try for the end of a round


def _reduced(row: set[int], pivots: dict[int, set[int]]) -> set[int]:
    while row and (pivot := pivots.get(max(row))):
        row ^= pivot
    return row


def _distances(incidence: SparseRows) -> tuple[Ints, Ints]:
    """Each detector's component, and how many faults lie between it and one end of that."""
    faults, detectors = incidence.shape
    by_detector = incidence.tocsc()
    # Edges both ways, or SciPy would transpose the graph in every call.
    targets = np.r_[by_detector.indices + detectors, incidence.indices]
    starts = np.r_[by_detector.indptr[:-1], incidence.indptr + incidence.nnz]
    graph = scipy.sparse.csr_array(
        (np.ones(len(targets)), targets, starts), shape=(detectors + faults,) * 2
    )
    component = connected_components(graph, connection="strong")[1][:detectors].astype(np.int64)
    first = np.unique(component, return_index=True)[1]
    component = np.argsort(np.argsort(first))[component]  # in the order of their first detectors
    hops = np.zeros(detectors)
    for _ in range(2):  # the detector farthest from any other is at an end
        order = np.lexsort((-hops, component))
        ends = order[np.unique(component[order], return_index=True)[1]]
        hops = dijkstra(graph, indices=ends, min_only=True)[:detectors] // 2
    return component, hops.astype(np.int64)


class FaultGraph:
    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self._incidence = faults.effects[:, : faults.detector_count]
        self._starts = self._incidence.indptr[:-1]

    def _extents(self, steps: Ints) -> tuple[Ints, Ints]:
        """Each fault's first and last step."""
        touched = steps.astype(np.int32)[self._incidence.indices]
        first, last = (end.reduceat(touched, self._starts) for end in (np.minimum, np.maximum))
        return first, last

    def longest_fault(self, steps: Ints) -> int:
        """The most steps that one fault spans."""
        first, last = self._extents(steps)
        return int((last - first).max(initial=0)) + 1

    def skipping_share(self, steps: Ints) -> float:
        """Of the probability that leads on from a step, the largest share to jump over the next.

        Measurement errors do so if the steps are halves of rounds.
        """
        first, last = self._extents(steps)
        following = np.repeat(first + 1, np.diff(self._incidence.indptr))
        in_next = np.logical_or.reduceat(steps[self._incidence.indices] == following, self._starts)
        onward = self.faults.probabilities * (last > first)
        total, skipping = np.bincount(first, onward), np.bincount(first, onward * ~in_next)
        return float((skipping[total > 0] / total[total > 0]).max(initial=0))

    def is_even(self, steps: Ints) -> bool:
        """Whether faults are about as likely in each step, the first and the last aside."""
        totals = np.bincount(self._extents(steps)[0], self.faults.probabilities, steps.max() + 1)
        return len(totals) < 3 or bool(totals[1:-1].max() <= 1.25 * totals[1:-1].min())

    def merged(self, steps: Ints) -> Ints:
        """Consecutive steps joined just enough for no fault to span more than two."""
        count = int(steps.max()) + 1
        first, last = self._extents(steps)
        # With a cut just before step s, the next can be no sooner than later[s].
        later, earlier = np.arange(1, count + 2, dtype="i4"), np.arange(-1, count - 1, dtype="i4")
        np.maximum.at(later, first + 1, last + 1)
        np.minimum.at(earlier, last, first)
        later, earlier = np.maximum.accumulate(later), np.minimum.accumulate(earlier[::-1])[::-1]
        entering, leaving = (
            np.bincount(end + 1, self.faults.probabilities, count + 1) for end in (first, last)
        )
        crossing, before = np.cumsum(entering - leaving), np.r_[0, np.bincount(steps).cumsum()]

        def cuts_through(cut: int) -> list[int]:
            cuts = [cut]
            while earlier[cuts[-1]] > 0:
                cuts.append(earlier[cuts[-1]])
            cuts.reverse()
            while later[cuts[-1]] < count:
                cuts.append(later[cuts[-1]])
            return cuts

        def evenness(cuts: list[int]) -> float:
            sizes = np.diff(before[cuts])
            return float(sizes.min() / sizes.max()) if len(sizes) else 0

        # A round ends where faults cross least. If half a round does too, cutting there leaves
        # a sliver among the others.
        middle = count // 2
        near = np.arange(max(1, (middle + earlier[middle]) // 2), min(count, later[middle]))
        if not len(near):
            return np.zeros_like(steps)
        near = near[np.argsort(crossing[near], kind="stable")]
        dips = near[crossing[near] <= np.minimum(crossing[near - 1], crossing[near + 1])]
        close = [near[0], *dips[crossing[dips] <= _CLOSE * crossing[near[0]]][:_MOST_CUTS]]
        return np.searchsorted(max(map(cuts_through, close), key=evenness), steps, side="right")

    def _failing(self, members: Ints | slice) -> set[int]:
        """The observables that some undetected set of these faults flips.

        They are those that, on these faults, are no sum of detectors.
        """
        columns = self.faults.effects[members].tocsc()
        pivots: dict[int, set[int]] = {}
        failing = set()
        for column in np.flatnonzero(np.diff(columns.indptr)).tolist():
            faults = columns.indices[columns.indptr[column] : columns.indptr[column + 1]]
            if rest := _reduced(set(faults.tolist()), pivots):
                if column < self.faults.detector_count:
                    pivots[max(rest)] = rest
                else:
                    failing.add(column)
        return failing

    @cached_property
    def _failing_anywhere(self) -> set[int]:
        return self._failing(slice(None))

    def fails_within(self, steps: Ints, length: int) -> bool:
        """Whether each observable that can fail unseen can do so within `length` steps.

        A memory can fail at any one time. If its failures run along the steps instead, then
        the steps cross the code, and no window sees enough of it.
        """
        first, last = self._extents(steps)
        order = np.argsort(first, kind="stable")
        starts = np.searchsorted(first[order], np.arange(steps.max() + 1 + length))
        left = set(range(self.faults.detector_count, self.faults.effects.shape[1]))
        for step in range(max(1, steps.max() + 2 - length)):
            members = order[starts[step] : starts[step + length]]
            left -= self._failing(members[last[members] < step + length])
            if not left:
                return True
        return not left & self._failing_anywhere

    def width(self, steps: Ints) -> int:
        """How many faults it takes to cross the two largest neighbouring steps sideways."""
        step = np.convolve(np.bincount(steps), [1, 1]).argmax()
        layer = self._incidence[:, np.flatnonzero((steps == step) | (steps == step - 1))]
        return int(_distances(layer[np.diff(layer.indptr) > 0])[1].max())

    def levels(self) -> Ints:
        """Steps by distance from one end of the graph, one component after another."""
        component, hops = _distances(self._incidence)
        return np.unique(component * len(hops) + hops, return_inverse=True)[1]
