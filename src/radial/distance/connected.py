"""The least non-zero syndrome over all errors of one weight that are connected through checks.

Each connected set is reached once: a neighbouring column is added, or forbidden from then on.
A branch ends when even the best free columns could not beat the best syndrome so far.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse

from radial.base.jit import kernel, subroutine
from radial.base.types import Bits, Ints, Words
from radial.distance import bitsets
from radial.distance.bitsets import as_sets
from radial.simd import bits as b
from radial.simd.intrinsics import aligned_zeros


class _Tables(NamedTuple):
    rows: Words
    columns: Words
    neighbours: Words
    least_degree: int
    most_degree: int
    most_shared: int  # checks common to two columns
    step: int  # 2 if all syndromes of one error weight have the same parity


class _Stack(NamedTuple):
    free: Words
    unreached: Words  # the columns that share no check with the error
    syndrome: Words
    path: Ints
    levels: Words  # scratch: row u is the free columns on more than u unsatisfied checks
    unsatisfied: Words  # scratch


@subroutine
def _least_final_weight(tables: _Tables, stack: _Stack, depth: int, fired: int, left: int) -> int:
    """A column on u unsatisfied checks clears u at most, and fires its other checks.

    Of those, the other columns still to come can clear `most_shared` each.
    """
    levels, blocks, degree = stack.levels, stack.free.shape[1] // b.WORDS, tables.most_degree
    for block in range(blocks):
        free = b.load(stack.free, depth * blocks + block)
        for level in range(degree):
            b.store(levels, level * blocks + block, b.splat(0))
        for index in range(fired):
            carry = free & b.load(tables.rows, b.signed(stack.unsatisfied[index]) * blocks + block)
            for level in range(degree):
                before = b.load(levels, level * blocks + block)
                b.store(levels, level * blocks + block, before | carry)
                carry &= before
    weight, taken = fired, 0
    for touched in range(degree, -1, -1):
        reach = (
            min(left, bitsets.shared(levels, touched - 1, levels, touched - 1)) if touched else left
        )
        lasting = max(0, tables.least_degree - touched - tables.most_shared * (left - 1))
        weight += (reach - taken) * (lasting - touched)
        taken = reach
    return weight


@subroutine
def _next_column(tables: _Tables, stack: _Stack, depth: int, left: int, target: int) -> int:
    """A free neighbour to add, or −1 if no completion has a syndrome of at most `target`."""
    words = (len(tables.rows) + 63) >> 6
    fired = bitsets.list_members(stack.syndrome, depth, words, stack.unsatisfied)
    if fired - left * tables.most_degree > target:
        return -1
    if _least_final_weight(tables, stack, depth, fired, left) > target:
        return -1
    stuck, narrowest, fewest = 0, -1, 1 << 30
    for index in range(fired):
        check = b.signed(stack.unsatisfied[index])
        choices = bitsets.shared(tables.rows, check, stack.free, depth)
        stuck += choices == 0
        if 0 < choices < fewest:
            narrowest, fewest = check, choices
    if stuck > target:
        return -1
    for word in range(stack.free.shape[1]):
        near = tables.rows[narrowest, word] if narrowest >= 0 else ~stack.unreached[depth, word]
        bits = stack.free[depth, word] & near
        if bits:
            return int(64 * word + b.lowest_bit(bits))
    return -1


@kernel
def _improve(tables: _Tables, stack: _Stack, root: int, best: int, witness: Ints) -> int:
    """Search the errors that contain `root`; returns the best syndrome weight known after."""
    weight, depth, column = len(witness), 0, root
    while True:
        stack.path[depth] = column
        stack.free[depth, column >> 6] &= ~b.bit_in_word(column)
        fired = bitsets.assign_sum(stack.syndrome, depth + 1, depth, tables.columns, column)
        if depth + 1 < weight:
            bitsets.assign_without(stack.unreached, depth + 1, depth, tables.neighbours, column)
            for word in range(stack.free.shape[1]):
                stack.free[depth + 1, word] = stack.free[depth, word]
            depth += 1
        elif 0 < fired < best:
            best = fired
            for index in range(weight):
                witness[index] = stack.path[index]
        while depth > 0:
            column = _next_column(tables, stack, depth, weight - depth, best - tables.step)
            if column >= 0:
                break
            depth -= 1
        if depth == 0:
            return best


def lightest_syndrome(
    checks: Bits, orbits: Ints, weight: int, tick: Callable[[], None]
) -> list[int] | None:
    """A connected error of this weight with the least non-zero syndrome, if there is any."""
    sparse = scipy.sparse.csr_array(checks, dtype=np.int32)
    common = sparse.T @ sparse
    degrees = common.diagonal()
    others = common - scipy.sparse.diags_array(degrees, dtype=np.int32)
    tables = _Tables(
        rows=as_sets(checks),
        columns=as_sets(checks.T),
        neighbours=as_sets((common > 0).toarray()),
        least_degree=int(degrees.min()),
        most_degree=int(degrees.max()),
        most_shared=int(others.max()),
        step=2 if len(set(degrees % 2)) == 1 else 1,
    )
    width = tables.rows.shape[1]
    stack = _Stack(
        free=aligned_zeros((weight + 1, width), np.uint64),
        unreached=aligned_zeros((weight + 1, width), np.uint64),
        syndrome=aligned_zeros((weight + 1, tables.columns.shape[1]), np.uint64),
        path=np.zeros(weight, np.int64),
        levels=aligned_zeros((tables.most_degree + 1, width), np.uint64),
        unsatisfied=np.zeros(len(checks) + 1, np.uint64),
    )
    stack.unreached[0] = ~np.uint64(0)
    witness = np.zeros(weight, np.int64)
    best = unbeaten = len(checks) + 2
    for orbit in range(orbits.max() + 1):
        stack.free[0] = as_sets((orbits >= orbit).view(np.uint8)[None])
        best = _improve(tables, stack, int(np.argmax(orbits == orbit)), best, witness)
        tick()
    return None if best == unbeaten else sorted(witness.tolist())
