"""Improving an OSD solution by steepest descent, over the likeliest free columns."""

from radial.base.arrays import Ints
from radial.base.jit import subroutine
from radial.decoding.graph import Graph
from radial.decoding.osd import COLUMN, SYNDROME, Osd, eliminate, flip, list_pivots, transform
from radial.simd import bits as b


@subroutine
def _saving(graph: Graph, osd: Osd, costs: Ints, fault: int) -> float:
    """How much lighter the solution is with this free column in it; at most 0 if it is not."""
    if not transform(graph, osd, fault, COLUMN, SYNDROME, False):
        return 0.0
    saving = -float(costs[fault])
    for sign in (1, -1):  # the pivots that would leave, then those that would enter
        for word in range(osd.sets.shape[1]):
            chosen = osd.sets[SYNDROME, word]
            pivots = osd.sets[COLUMN, word] & (chosen if sign > 0 else ~chosen)
            while pivots:
                saving += sign * osd.pivot_cost[64 * word + b.lowest_bit(pivots)]
                pivots = b.without_lowest_bit(pivots)
            if sign < 0 and saving <= 0:
                return 0.0
    return saving


@subroutine
def descend(graph: Graph, osd: Osd, costs: Ints, syndrome: Ints, lane: int, further: int) -> int:
    """Like `osd.solve`, by the positive whole-number `costs`, for posteriors already in `osd`.

    Elimination stops `further` columns after the syndrome is explained.
    """
    seen = eliminate(graph, osd, costs, syndrome, lane, further)
    size, hopeful, count = 0, osd.half_sorted, 0
    while further:
        rescan = count == 0
        if rescan:  # a full scan is costly, so those that it finds are exhausted first
            for fault in osd.order[:seen]:
                hopeful[count] = fault
                count += not osd.is_pivot[fault]
        best, most, kept = -1, 0.0, 0
        for fault in hopeful[:count]:
            saving = 0.0 if osd.is_pivot[fault] else _saving(graph, osd, costs, fault)
            hopeful[kept] = fault
            kept += saving > 0
            if saving > most:
                best, most = b.signed(fault), saving
        count = kept
        if best >= 0:
            flip(graph, osd, best, size)
            osd.is_pivot[best] = 1
            size += 1
        elif rescan:
            break
    return list_pivots(osd, size)
