"""Plain random information sets, as in QDistRnd (Pryadko et al., JOSS 7, 4120).

Each gives a basis of the undetected vectors, whose lightest non-trivial members are tallied.
"""

import numpy as np

from radial.base.jit import kernel
from radial.distance import tally as tallies
from radial.distance.echelon import Echelon, groups, list_pivots, reduce, stream_of, word_of
from radial.distance.problem import Problem
from radial.distance.tally import Slots, Tally
from radial.simd import bits as b


@kernel
def _sample(echelon: Echelon, stream: int, first: int, stop: int, slots: Slots) -> None:
    support, (of_checks, of_all) = np.zeros(len(echelon.order), np.int64), groups(echelon)
    tallies.prepare(slots)
    for index in range(first, stop):
        reduce(echelon, stream, index)
        for place in range(len(support) - 1, -1, -1):
            if echelon.is_pivot[place]:
                continue
            weight, flipped = 1, np.uint64(0)
            for group in range(of_checks):
                weight += b.count_word(word_of(echelon, place, group))
            for group in range(of_checks, of_all):
                flipped |= word_of(echelon, place, group)
            if weight <= slots.weight[0] and flipped:
                support[0], size = echelon.order[len(support) - 1 - place], 1
                for group in range(of_checks):
                    size = list_pivots(
                        echelon, group, word_of(echelon, place, group), support, size
                    )
                tallies.record(slots, support[:size])


class InformationSets:
    """Set number i depends only on (seed, i), so a tally can be continued at any time."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._stream = problem, stream_of(seed)
        self.sets_per_step = max(1, min(2000, 10**11 // problem.columns**3))

    def extend(self, tally: Tally, sets: int) -> None:
        """Bring the tally up to `sets` information sets."""
        slots = tally.slots(self._problem.columns)
        _sample(self._problem.echelon, self._stream, tally.sets, int(sets), slots)
        tally.update(slots, sets)
