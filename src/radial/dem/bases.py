"""The bases of an error model, such as its X and Z detectors, found from the faults alone.

A Y fault does what an X fault and a Z fault do together. Once every fault that is two others in
this way is dropped, the detectors fall into unconnected bases.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from radial.base.jit import kernel, subroutine
from radial.base.types import Bools, Ints, Words
from radial.dem.faults import Faults, row_hashes


class Bases(NamedTuple):
    of_detector: Ints
    observed: Bools  # for each detector, whether its basis can flip an observable
    required: Bools  # whether it must be explained: those, and any that no fault can fire

    def sizes(self) -> list[int]:
        """The number of detectors on each basis, largest first."""
        return sorted(np.bincount(self.of_detector).tolist(), reverse=True)


@subroutine
def _place(table: Ints, hashes: Words, wanted: int) -> int:
    """Where an open-addressed table holds the fault with this hash, or would hold it."""
    place = np.int64(wanted) & len(table) - 1
    while table[place] >= 0 and hashes[table[place]] != wanted:
        place = place + 1 & len(table) - 1
    return int(place)


@kernel
def _mark_composite(
    starts: Ints, columns: Ints, hashes: Words, order: Ints, table: Ints, composite: Bools
) -> None:
    """`order` sorts the faults by first detector, which one of a fault's two halves must share."""
    outlines = np.zeros(len(order), np.uint64)  # a bit for each column, mod 64
    for position, fault in enumerate(order):
        table[_place(table, hashes, hashes[fault])] = fault
        for entry in range(starts[fault], starts[fault + 1]):
            outlines[position] |= np.uint64(1) << np.uint64(columns[entry] & 63)
    first = 0
    for position, fault in enumerate(order):
        if columns[starts[fault]] != columns[starts[order[first]]]:
            first = position
        for earlier in range(first, position):
            if outlines[earlier] & ~outlines[position]:
                continue
            half = order[earlier]
            rest = table[_place(table, hashes, hashes[fault] ^ hashes[half])]
            halves = starts[half + 1] - starts[half] + starts[rest + 1] - starts[rest]
            if rest >= 0 and halves == starts[fault + 1] - starts[fault]:
                composite[fault] = True
                break


def find_bases(faults: Faults) -> Bases:
    effects, detectors = faults.effects, faults.detector_count
    starts, columns = effects.indptr.astype(np.int32), effects.indices.astype(np.int32)
    order = np.lexsort((np.diff(starts), columns[starts[:-1]]))
    table = np.full(2 << len(order).bit_length(), -1, np.int32)
    composite = np.zeros(len(order), np.bool_)
    _mark_composite(starts, columns, row_hashes(effects)[:, 0].copy(), order, table, composite)
    simple = effects[~composite].tocoo()
    first, inside = columns[starts[:-1]][~composite][simple.row], simple.col < detectors
    neighbours = scipy.sparse.coo_array(
        (np.ones(inside.sum(), np.bool_), (first[inside], simple.col[inside])), (detectors,) * 2
    )
    basis = connected_components(neighbours, directed=False)[1]
    observed = np.isin(basis, basis[first[~inside]])
    fires = np.bincount(simple.col[inside], minlength=detectors) > 0
    return Bases(basis, observed, observed | ~fires)
