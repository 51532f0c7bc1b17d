"""Exhaustive search for logicals up to a weight, by branch and bound.

A support grows from one root in each symmetry orbit. Some free column of any unsatisfied check
must join it, so the search branches on those, and forbids each in its later siblings.

The bound: give each unsatisfied check the share 1/c, where c is the most unsatisfied checks that
one of its free columns touches. No column pays for shares worth more than 1, so their sum is
at most the number of columns still needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from radial import gf2
from radial.base.arrays import Bits, Ints, Words
from radial.base.jit import kernel, subroutine
from radial.distance import bitsets
from radial.distance.bitsets import as_sets
from radial.distance.endings import Endings, build_endings, rules_out
from radial.distance.problem import Problem
from radial.simd import bits as b
from radial.simd.memory import aligned_zeros

_ONE = 720720  # divisible by 1…16; other shares round down, which keeps the bound valid


class _Tables(NamedTuple):
    rows: Words  # the columns of each check
    columns: Words  # the checks of each column
    logicals: Words
    singletons: Words  # row i is {i}
    groups: Words  # a lightest logical may be taken to have at most…
    caps: Ints  # …this many columns in each group
    group_starts: Ints  # the groups of column i are…
    groups_of_column: Ints  # …groups_of_column[group_starts[i] : group_starts[i + 1]]
    max_degree: int
    endings: Endings


class _Stack(NamedTuple):
    """Row d describes the support of d columns on the current path."""

    support: Words
    free: Words
    syndrome: Words
    untried: Words
    path: Ints
    keys: Ints  # of the syndrome, for `endings`
    unsatisfied: Words  # scratch
    check_levels: Ints  # scratch
    levels: Words  # scratch: the free columns that touch at least 1, 2, 3, 4 unsatisfied checks


@subroutine
def _count_levels(tables: _Tables, stack: _Stack, depth: int, count: int, blocks: int) -> None:
    for block in range(blocks):
        one = two = three = four = b.splat(0)
        for index in range(count):
            row = b.load(tables.rows, b.signed(stack.unsatisfied[index]) * blocks + block)
            four |= three & row
            three |= two & row
            two |= one & row
            one |= row
        free = b.load(stack.free, depth * blocks + block)
        b.store(stack.levels, block, one & free)
        b.store(stack.levels, blocks + block, two & free)
        b.store(stack.levels, 2 * blocks + block, three & free)
        b.store(stack.levels, 3 * blocks + block, four & free)


@subroutine
def _most_touched(tables: _Tables, stack: _Stack, depth: int) -> int:
    most = 4
    for word in range(stack.levels.shape[1]):
        bits = stack.levels[3, word]
        while bits:
            column = 64 * word + b.lowest_bit(bits)
            most = max(most, bitsets.shared(tables.columns, column, stack.syndrome, depth))
            bits = b.without_lowest_bit(bits)
    return most


@subroutine
def _level(tables: _Tables, stack: _Stack, check: int, blocks: int) -> int:
    """The most unsatisfied checks that a free column of this check touches, up to 4."""
    one = two = three = four = b.splat(0)
    for block in range(blocks):
        row = b.load(tables.rows, check * blocks + block)
        one |= row & b.load(stack.levels, block)
        two |= row & b.load(stack.levels, blocks + block)
        three |= row & b.load(stack.levels, 2 * blocks + block)
        four |= row & b.load(stack.levels, 3 * blocks + block)
    return int(b.any_bit(one) + b.any_bit(two) + b.any_bit(three) + b.any_bit(four))


@subroutine
def _forbid_wasteful(
    tables: _Tables, stack: _Stack, depth: int, count: int, spare: int, blocks: int
) -> None:
    """A column whose checks' shares fall short of 1 by more than `spare` breaks the bound."""
    # A column on one unsatisfied check, of level c, falls short by at least 1 − 1/c.
    too_high = _ONE // (_ONE - spare) + 1
    for block in range(blocks):
        worthwhile = b.load(stack.levels, blocks + block)
        for index in range(count):
            row = b.load(tables.rows, b.signed(stack.unsatisfied[index]) * blocks + block)
            worthwhile |= row & b.splat(-b.signed(stack.check_levels[index] < too_high))
        at = depth * blocks + block
        b.store(stack.free, at, b.load(stack.free, at) & worthwhile)


@subroutine
def _choose_check(tables: _Tables, stack: _Stack, depth: int, remaining: int, blocks: int) -> int:
    """The check to branch on, or −1 if `remaining` more columns cannot clear the syndrome."""
    words = (len(tables.rows) + 63) >> 6
    count = bitsets.list_members(stack.syndrome, depth, words, stack.unsatisfied)
    _count_levels(tables, stack, depth, count, blocks)
    most = _most_touched(tables, stack, depth) if tables.max_degree > 4 else 4
    shares = (_ONE << 20, _ONE, _ONE // 2, _ONE // 3, _ONE // most)
    spare = remaining * _ONE
    for index in range(count):
        level = _level(tables, stack, b.signed(stack.unsatisfied[index]), blocks)
        stack.check_levels[index] = level
        spare -= shares[level]
    if spare < 0:
        return -1
    if spare < _ONE:
        _forbid_wasteful(tables, stack, depth, count, spare, blocks)
    best, best_score = -1, 1 << 30
    for index in range(count):
        check = b.signed(stack.unsatisfied[index])
        choices = 0
        for block in range(blocks):
            row = b.load(tables.rows, check * blocks + block)
            choices += b.count_bits(row & b.load(stack.free, depth * blocks + block))
        if choices == 0:
            return -1
        # At a high level, most choices waste the budget and end at once.
        score = choices - 2 * stack.check_levels[index]
        if score < best_score:
            best, best_score = check, score
    return best


@subroutine
def _is_logical(tables: _Tables, stack: _Stack, depth: int) -> bool:
    odd = 0
    for logical in range(len(tables.logicals)):
        odd |= bitsets.shared(tables.logicals, logical, stack.support, depth) & 1
    return odd == 1


@kernel
def _search(
    tables: _Tables, stack: _Stack, depth: int, weight: int, budget: int
) -> tuple[int, int, bool]:
    """Go on until a logical is found, the budget is spent, or the tree ends (depth −1).

    Returns the depth, the nodes visited, and whether path[: depth + 1] is a logical.
    """
    blocks, nodes = stack.free.shape[1] >> 3, 0
    while depth >= 0 and nodes < budget:
        column = bitsets.first_member(stack.untried, depth)
        if column < 0:
            depth -= 1
            continue
        nodes += 1
        stack.path[depth], child = column, depth + 1
        bitsets.assign_without(stack.untried, depth, depth, tables.singletons, column)
        bitsets.assign_without(stack.free, depth, depth, tables.singletons, column)
        stack.keys[child] = stack.keys[depth] ^ tables.endings.keys[column]
        if rules_out(tables.endings, stack.keys[child], weight - child):
            continue
        fired = bitsets.assign_sum(stack.syndrome, child, depth, tables.columns, column)
        if fired > tables.max_degree * (weight - child):
            continue
        bitsets.assign_sum(stack.support, child, depth, tables.singletons, column)
        if fired == 0:  # a lightest logical has no undetected part, so this path ends
            if _is_logical(tables, stack, child):
                return depth, nodes, True
            continue
        bitsets.assign_without(stack.free, child, depth, tables.singletons, column)
        for entry in range(tables.group_starts[column], tables.group_starts[column + 1]):
            group = tables.groups_of_column[entry]
            if bitsets.shared(tables.groups, group, stack.support, child) >= tables.caps[group]:
                bitsets.assign_without(stack.free, child, child, tables.groups, group)
        if blocks == 1:  # compiled apart, with its loops over blocks unrolled
            check = _choose_check(tables, stack, child, weight - child, 1)
        else:
            check = _choose_check(tables, stack, child, weight - child, blocks)
        if check >= 0:
            for block in range(blocks):
                row = b.load(tables.rows, check * blocks + block)
                free = b.load(stack.free, child * blocks + block)
                b.store(stack.untried, child * blocks + block, row & free)
            depth = child
    return depth, nodes, False


def _capped_groups(problem: Problem) -> tuple[Bits, Ints]:
    """Limits that at least one lightest logical obeys.

    It covers at most half of any stabiliser, or adding that would lighten it. Of the lightest,
    take one with most columns in orbit 0, then in orbit 1, and so on. If a stabiliser has just
    one column in its first orbit, this logical covers half of it only by including that column.
    """
    if problem.stabilisers is None:
        return np.zeros((0, problem.columns), np.uint8), np.zeros(0, np.int64)
    groups = problem.stabilisers[problem.stabilisers.sum(axis=1) > 2]
    caps = groups.sum(axis=1).astype(np.int64) // 2
    for index, group in enumerate(groups):
        members = np.flatnonzero(group)
        earliest = members[problem.orbits[members] == problem.orbits[members].min()]
        if len(members) % 2 == 0 and len(earliest) == 1:
            group[earliest] = 0
            caps[index] -= 1
    return groups, caps


@dataclass
class Cursor:
    """How far the search at one weight has come: plain numbers, so that it can be stored."""

    orbit: int = 0
    depth: int = -1
    rows: list[list[list[int]]] = field(default_factory=list)
    path: list[int] = field(default_factory=list)
    nodes: int = 0


class Branching:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        groups, caps = _capped_groups(problem)
        member, group = np.nonzero(groups.T)
        everything = np.arange(problem.columns)
        singletons = aligned_zeros((problem.columns, as_sets(groups).shape[1]), np.uint64)
        singletons[everything, everything >> 6] = np.uint64(1) << (everything % 64).astype("u8")
        self._tables = _Tables(
            rows=as_sets(problem.checks),
            columns=as_sets(problem.checks.T),
            logicals=as_sets(problem.logicals),
            singletons=singletons,
            groups=as_sets(groups),
            caps=caps,
            group_starts=np.searchsorted(member, np.arange(problem.columns + 1)),
            groups_of_column=np.ascontiguousarray(group),
            max_degree=int(problem.checks.sum(axis=0).max()),
            endings=build_endings(problem.checks),
        )

    def is_exhausted(self, cursor: Cursor) -> bool:
        return cursor.depth < 0 and cursor.orbit > self._problem.orbits.max()

    def _restore(self, cursor: Cursor, weight: int) -> _Stack:
        column_words, check_words = self._tables.rows.shape[1], self._tables.columns.shape[1]
        widths = (column_words, column_words, check_words, column_words)
        support, free, syndrome, untried = (
            aligned_zeros((weight + 2, width), np.uint64) for width in widths
        )
        for sets, stored in zip((support, free, syndrome, untried), cursor.rows, strict=False):
            sets[: len(stored)] = np.array(stored, np.uint64).reshape(-1, sets.shape[1])
        path = np.zeros(weight + 1, np.int64)
        path[: len(cursor.path)] = cursor.path
        unsatisfied = np.zeros(len(self._tables.rows) + 1, np.uint64)
        levels = aligned_zeros((4, column_words), np.uint64)
        keys = np.r_[0, np.bitwise_xor.accumulate(self._tables.endings.keys[path])]
        scratch = unsatisfied, np.zeros(len(unsatisfied), np.int64), levels
        return _Stack(support, free, syndrome, untried, path, keys, *scratch)

    def logicals(
        self, cursor: Cursor, weight: int, budget: int, *, last_orbit: int | None = None
    ) -> Iterator[list[int]]:
        """Logicals of at most `weight` columns, root first, from the next `budget` nodes.

        Unless the problem has no logical that light, a whole search yields at least one.
        If all stabilisers have odd weight, it yields each lightest logical that holds the root
        of its first orbit.
        """
        stack, orbits = self._restore(cursor, weight), self._problem.orbits
        stop = cursor.nodes + budget
        while cursor.nodes < stop and not self.is_exhausted(cursor):
            if cursor.depth < 0:
                if last_orbit is not None and cursor.orbit > last_orbit:
                    break
                later = (orbits >= cursor.orbit).view(np.uint8)
                stack.free[0] = gf2.pack(later[None], word_multiple=b.WORDS)
                stack.untried[0] = self._tables.singletons[np.argmax(orbits == cursor.orbit)]
                cursor.orbit, cursor.depth = cursor.orbit + 1, 0
            cursor.depth, nodes, found = _search(
                self._tables, stack, cursor.depth, weight, stop - cursor.nodes
            )
            cursor.nodes += nodes
            if found:
                yield stack.path[: cursor.depth + 1].tolist()
        cursor.rows = [sets[: cursor.depth + 1].tolist() for sets in stack[:4]]
        cursor.path = stack.path[: cursor.depth + 1].tolist()
