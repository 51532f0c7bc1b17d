"""Ordered-statistics decoding on packed bits: OSD-0 and the combination sweep.

The check matrix is never reduced itself. Only the row operations are tracked, as a square
matrix T, and a column is transformed on demand by adding the few columns of T that it names.
"""

from typing import NamedTuple

import numpy as np

from radial.base.arrays import Floats, Ints, Words
from radial.base.jit import subroutine
from radial.decoding.graph import Graph
from radial.simd import vector as v
from radial.simd.memory import aligned_zeros

_SYNDROME, _PIVOTED, _COLUMN, _OTHER = range(4)
_TIE = 1e-9  # costs this close are equal but for rounding, and the earlier candidate wins


class Osd(NamedTuple):
    posteriors: Ints  # input
    order: Ints  # faults, likeliest first
    half_sorted: Ints
    buckets: Ints
    columns: Words  # of T
    rows: Words  # of T, kept only until they are pivots
    sets: Words  # four bit sets over the checks
    pivot_fault: Ints  # for each check
    pivot_cost: Floats
    is_pivot: Ints  # for each fault
    paired: Ints  # the first free columns


def allocate_osd(graph: Graph, order: int) -> Osd:
    checks, faults = len(graph.faults_of_check.starts) - 1, len(graph.priors)
    words = -(-checks // 512) * v.WORDS
    return Osd(
        posteriors=np.zeros(faults, np.int16),
        order=np.zeros(faults, np.uint32),
        half_sorted=np.zeros(faults, np.uint32),
        buckets=np.zeros((2, 257), np.uint32),
        columns=aligned_zeros((checks, words), np.uint64),
        rows=aligned_zeros((checks, words), np.uint64),
        sets=aligned_zeros((4, words), np.uint64),
        pivot_fault=np.zeros(checks, np.uint32),
        pivot_cost=np.zeros(checks),
        is_pivot=np.zeros(faults, np.uint8),
        paired=np.zeros(min(order, faults), np.uint32),
    )


@subroutine
def _sort(osd: Osd) -> None:
    """Stable radix sort of the faults by posterior."""
    buckets = osd.buckets
    for byte in range(257):
        buckets[0, byte] = buckets[1, byte] = 0
    for posterior in osd.posteriors:
        buckets[0, (posterior & 255) + 1] += 1
        buckets[1, (posterior >> 8) + 129] += 1
    for byte in range(256):
        buckets[0, byte + 1] += buckets[0, byte]
        buckets[1, byte + 1] += buckets[1, byte]
    for fault in range(len(osd.order)):
        low = osd.posteriors[fault] & 255
        osd.half_sorted[buckets[0, low]] = fault
        buckets[0, low] += 1
    for fault in osd.half_sorted:
        high = (osd.posteriors[fault] >> 8) + 128
        osd.order[buckets[1, high]] = fault
        buckets[1, high] += 1


@subroutine
def _add(target: Words, row: int, source: Words, source_row: int) -> None:
    blocks = target.shape[1] // v.WORDS
    for block in range(blocks):
        total = v.load(target, row * blocks + block) ^ v.load(source, source_row * blocks + block)
        v.store(target, row * blocks + block, total)


@subroutine
def _transform(graph: Graph, osd: Osd, fault: int, slot: int, probe: int, outside: bool) -> bool:
    """Put T·column in set `slot`. Says whether it has a bit inside (or outside) set `probe`."""
    starts, checks = graph.checks_of_fault
    blocks = osd.sets.shape[1] // v.WORDS
    found, invert = v.splat(0), v.splat(-1 if outside else 0)
    for block in range(blocks):
        column = v.splat(0)
        for edge in range(starts[fault], starts[fault + 1]):
            column ^= v.load(osd.columns, checks[edge] * blocks + block)
        v.store(osd.sets, slot * blocks + block, column)
        found |= column & (v.load(osd.sets, probe * blocks + block) ^ invert)
    return bool(v.any_bit(found))


@subroutine
def _first_unpivoted(sets: Words, slot: int) -> int:
    for word in range(sets.shape[1]):
        bits = sets[slot, word] & ~sets[_PIVOTED, word]
        if bits:
            return int(64 * word + v.lowest_bit(bits))
    return -1


@subroutine
def _pivot(osd: Osd, check: int) -> None:
    """Add row `check` to every other row in which the transformed column has a one."""
    sets, word, bit = osd.sets, check >> 6, v.bit_in_word(check)
    sets[_PIVOTED, word] |= bit
    sets[_COLUMN, word] ^= bit
    if sets[_SYNDROME, word] & bit:
        _add(sets, _SYNDROME, sets, _COLUMN)
    for word in range(sets.shape[1]):
        bits = osd.rows[check, word]
        while bits:
            _add(osd.columns, 64 * word + v.lowest_bit(bits), sets, _COLUMN)
            bits = v.without_lowest_bit(bits)
        bits = sets[_COLUMN, word] & ~sets[_PIVOTED, word]
        while bits:
            _add(osd.rows, 64 * word + v.lowest_bit(bits), osd.rows, check)
            bits = v.without_lowest_bit(bits)


@subroutine
def _eliminate(graph: Graph, osd: Osd, syndrome: Ints, lane: int) -> None:
    checks = len(syndrome)
    for matrix in (osd.columns, osd.rows, osd.sets):
        for block in range(matrix.size // v.WORDS):
            v.store(matrix, block, v.splat(0))
    for check in range(checks):
        osd.columns[check, check >> 6] = osd.rows[check, check >> 6] = v.bit_in_word(check)
        if syndrome[check] >> lane & 1:
            osd.sets[_SYNDROME, check >> 6] |= v.bit_in_word(check)
    for fault in range(len(osd.is_pivot)):
        osd.is_pivot[fault] = 0
    pivots = 0
    for fault in osd.order:
        if _transform(graph, osd, fault, _COLUMN, _PIVOTED, True):
            check = _first_unpivoted(osd.sets, _COLUMN)
            _pivot(osd, check)
            osd.pivot_fault[check], osd.pivot_cost[check] = fault, graph.osd_costs[fault]
            osd.is_pivot[fault] = 1
            pivots += 1
            # Once the syndrome is explained, later pivots cannot change the OSD-0 solution.
            explained = len(osd.paired) == 0 and _first_unpivoted(osd.sets, _SYNDROME) < 0
            if pivots == checks or explained:
                return


@subroutine
def _cost_change(osd: Osd) -> float:
    """What flipping the pivots named by the transformed column adds to the solution's cost."""
    change = 0.0
    for word in range(osd.sets.shape[1]):
        bits = osd.sets[_COLUMN, word]
        while bits:
            check = 64 * word + v.lowest_bit(bits)
            chosen = osd.sets[_SYNDROME, word] & v.bit_in_word(check)
            change += -osd.pivot_cost[check] if chosen else osd.pivot_cost[check]
            bits = v.without_lowest_bit(bits)
    return change


@subroutine
def _sweep(graph: Graph, osd: Osd) -> tuple[int, int]:
    """The free column, or pair among the first few, that lowers the cost most; −1 for none."""
    best, best_first, best_second = -_TIE, -1, -1
    cheapest, dearest = graph.osd_cost_range
    blocks, free = osd.sets.shape[1] // v.WORDS, 0
    for fault in osd.order:
        if osd.is_pivot[fault]:
            continue
        if free < len(osd.paired):
            osd.paired[free] = fault
            free += 1
        if not _transform(graph, osd, fault, _COLUMN, _SYNDROME, False):
            continue  # it removes nothing from the solution
        bound = graph.osd_costs[fault]
        for block in range(blocks):
            column, solution = v.load(osd.sets, _COLUMN * blocks + block), v.load(osd.sets, block)
            bound += cheapest * v.count_bits(column & ~solution)
            bound -= dearest * v.count_bits(column & solution)
        if bound < best:
            change = graph.osd_costs[fault] + _cost_change(osd)
            if change < best:
                best, best_first = change - _TIE, fault
    for index, first in enumerate(osd.paired[:free]):
        _transform(graph, osd, first, _OTHER, _SYNDROME, False)
        for second in osd.paired[index + 1 : free]:
            _transform(graph, osd, second, _COLUMN, _SYNDROME, False)
            _add(osd.sets, _COLUMN, osd.sets, _OTHER)
            change = graph.osd_costs[first] + graph.osd_costs[second] + _cost_change(osd)
            if change < best:
                best, best_first, best_second = change - _TIE, first, second
    return best_first, best_second


@subroutine
def solve(graph: Graph, osd: Osd, syndrome: Ints, lane: int, solution: Ints) -> int:
    """Explain one lane's syndrome given `osd.posteriors`; returns the number of faults listed.

    Of a syndrome that no faults explain, the part outside their span is left unexplained.
    """
    _sort(osd)
    _eliminate(graph, osd, syndrome, lane)
    size = 0
    for word in range(osd.sets.shape[1]):
        osd.sets[_SYNDROME, word] &= osd.sets[_PIVOTED, word]
    if len(osd.paired):
        for fault in _sweep(graph, osd):
            if fault >= 0:
                _transform(graph, osd, fault, _COLUMN, _SYNDROME, False)
                _add(osd.sets, _SYNDROME, osd.sets, _COLUMN)
                solution[size] = fault
                size += 1
    for check in range(len(syndrome)):
        if osd.sets[_SYNDROME, check >> 6] & v.bit_in_word(check):
            solution[size] = osd.pivot_fault[check]
            size += 1
    return size
