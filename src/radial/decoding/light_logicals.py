"""A quick search for a few faults that flip an observable unseen.

Where there are such, a solution that BP finds at once is too often the wrong one of two.
"""

import numpy as np

from radial.base.arrays import Ints, Words
from radial.base.jit import kernel
from radial.decoding import osd
from radial.decoding.faults import row_hashes
from radial.decoding.graph import Graph, build_graph
from radial.decoding.windows import Window
from radial.simd import bits as b

_TRIES = 8


@kernel
def _search(graph: Graph, basis: osd.Osd, syndrome: Ints, effects: Words, most: int) -> bool:
    """Each try takes a random basis; every other fault is then a sum of its members."""
    faults, state = len(effects), 1
    for _ in range(_TRIES):
        for fault in range(faults):
            state = state * 48271 % (2**31 - 1)
            basis.posteriors[fault] = state >> 16
        osd.eliminate(graph, basis, graph.osd_costs, syndrome, b.signed(0), faults)
        for fault in basis.order:
            osd.transform(graph, basis, fault, osd.COLUMN, osd.SYNDROME, False)
            effect, weight = effects[fault], 1
            for word in range(basis.sets.shape[1]):
                pivots = basis.sets[osd.COLUMN, word]
                while pivots and weight <= most:
                    effect ^= effects[basis.pivot_fault[64 * word + b.lowest_bit(pivots)]]
                    pivots, weight = b.without_lowest_bit(pivots), weight + 1
            if effect and weight <= most:
                return True
    return False


def has_light_logical(window: Window, most: int) -> bool:
    """Whether `most` faults or fewer were found to do so. The window must commit them all."""
    graph = build_graph(window)
    syndrome = np.zeros(window.checks.shape[1], np.uint32)
    effects = row_hashes(window.observable_flips)[:, 0].copy()
    return _search(graph, osd.allocate_osd(graph, 0), syndrome, effects, most)
