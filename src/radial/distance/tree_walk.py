"""The kernel of the exhaustive search: a support grows until its syndrome is clear.

Some free column of any unsatisfied check must join the support, so the search branches on those,
and forbids each in its later siblings.

The bound: a check's level is the most unsatisfied checks that one of its free columns touches, and
its share is 1/level. No column pays for shares worth more than 1, so their sum is at most the
number of columns still needed.
"""

from collections.abc import Sized
from typing import Any, NamedTuple

import numpy as np

from radial.base.jit import inlined, kernel, subroutine
from radial.base.types import Ints, Lists, Words
from radial.distance.endings import Endings, rules_out
from radial.simd import bits as b

ONE = 720720  # divisible by 1…16; other shares round down, which keeps the bound valid
BLOCK = 64 * b.WORDS
_STRETCH = 64 // b.WORDS  # the blocks whose occupied words one word can name


class Shape(NamedTuple):
    """Each size is the length of a field. The compiler knows a tuple's, but not an array's."""

    blocks: Sized  # in a set of columns
    check_blocks: Sized
    digits: Sized  # of a column's degree
    width: Sized  # if not 0, every column's checks and groups are padded to this many


Start = tuple[Ints, int]  # a subtree's steps and floor
Ending = tuple[int, int, bool]  # the depth (−1 at the end), the nodes, and whether it found one


class Tables(NamedTuple):
    """Columns are numbered orbit by orbit. Check 0 and group 0 are empty, and serve as padding."""

    rows: Words  # the columns of each check
    columns: Words  # the checks of each column
    choices: Lists  # the columns of each check; for check 0, the first of each orbit
    checks_of_column: Lists
    logicals_of_column: Words
    groups: Words  # each has a cap on the support's columns in it
    groups_of_column: Lists
    singletons: Words  # within one block
    shares: Ints  # by level, up to the largest degree
    endings: Endings  # only if `shape` has no width
    shape: Shape


FRAME = np.dtype(
    [
        (name, np.int64)
        for name in (
            "fired",  # the number of unsatisfied checks
            "key",  # their hash, for `endings`
            "check",  # the one that is branched on…
            "column",  # …and the column taken from it
            "next",  # its other choices are from here…
            "stop",  # …to here in `choices`
        )
    ]
)


class Stack(NamedTuple):
    """Row d describes the support of d columns on the current path."""

    frames: Any
    free: Words
    syndrome: Words
    touches: Words  # the binary digits of each column's number of unsatisfied checks
    choices: Ints
    room: Ints  # for each group, until its cap is reached
    below: Words  # scratch: row l is the unsatisfied checks of level below l
    scratch: Words


@inlined
def _sizes(tables: Tables) -> tuple[int, int, int]:
    return len(tables.shape.blocks), len(tables.shape.check_blocks), len(tables.shape.digits)


@inlined
def _remove(tables: Tables, sets: Words, row: int, column: int, blocks: int) -> None:
    at = row * blocks + column // BLOCK
    b.store(sets, at, b.load(sets, at) & ~b.load(tables.singletons, column % BLOCK))


@inlined
def _has(sets: Words, first_block: int, member: int) -> int:
    return int(b.signed(b.word(sets, first_block * b.WORDS + (member >> 6))) >> (member & 63) & 1)


@inlined
def _span(lists: Lists, index: int, width: int) -> tuple[int, int]:
    """Where a list starts, and its length."""
    if width:
        return index * width, width
    first = b.signed(lists.starts[np.uint64(index)])
    return first, b.signed(lists.starts[np.uint64(index + 1)]) - first


@inlined
def _member(lists: Lists, entry: int) -> int:
    return int(b.signed(lists.members[np.uint64(entry)]))


@inlined
def _change_room(tables: Tables, stack: Stack, column: int, change: int) -> None:
    first, count = _span(tables.groups_of_column, column, len(tables.shape.width))
    for entry in range(count):
        stack.room[np.uint64(_member(tables.groups_of_column, first + entry))] += change


@inlined
def _count_fired(tables: Tables, stack: Stack, depth: int, column: int) -> int:
    """The unsatisfied checks after this column; −1 if it fires one that has no free column."""
    fired, stuck = stack.frames[np.uint64(depth)].fired, 0
    first, count = _span(tables.checks_of_column, column, len(tables.shape.width))
    for entry in range(count):
        check, left = _member(tables.checks_of_column, first + entry), b.splat(0)
        for block in range(len(tables.shape.blocks)):
            row = b.load(tables.rows, check * len(tables.shape.blocks) + block)
            left |= row & b.load(stack.free, depth * len(tables.shape.blocks) + block)
        cleared = _has(stack.syndrome, depth * len(tables.shape.check_blocks), check)
        fires = (check > 0) - cleared
        fired += fires - cleared
        stuck |= fires & ~b.signed(b.any_bit(left))
    return int(fired | -stuck)


@inlined
def _forbid_full(tables: Tables, stack: Stack, depth: int, column: int) -> None:
    """Start the next row of `free`, without the groups that this column fills."""
    blocks, source = len(tables.shape.blocks), depth * len(tables.shape.blocks)
    for block in range(blocks):
        b.store(stack.free, source + blocks + block, b.load(stack.free, source + block))
    first, count = _span(tables.groups_of_column, column, len(tables.shape.width))
    for entry in range(count):
        group = _member(tables.groups_of_column, first + entry)
        full = group & (stack.room[np.uint64(group)] - 2) >> 63  # else 0, with no branch
        for block in range(blocks):
            at, members = source + blocks + block, b.load(tables.groups, full * blocks + block)
            b.store(stack.free, at, b.load(stack.free, at) & ~members)


@inlined
def _count_touches(tables: Tables, stack: Stack, depth: int, column: int) -> None:
    blocks, check_blocks, digits = _sizes(tables)
    first, count = _span(tables.checks_of_column, column, len(tables.shape.width))
    source, target = depth * digits * blocks, (depth + 1) * digits * blocks
    for entry in range(count):
        check = _member(tables.checks_of_column, first + entry)
        down = b.splat(-_has(stack.syndrome, depth * check_blocks, check))
        for block in range(blocks):
            carry = b.load(tables.rows, check * blocks + block)
            for digit in range(digits):
                before = b.load(stack.touches, source + digit * blocks + block)
                b.store(stack.touches, target + digit * blocks + block, before ^ carry)
                carry &= before ^ down
        source = target
    for block in range(check_blocks):
        before = b.load(stack.syndrome, depth * check_blocks + block)
        change = b.load(tables.columns, column * check_blocks + block)
        b.store(stack.syndrome, (depth + 1) * check_blocks + block, before ^ change)


@inlined
def _union(members: Words, start: int, blocks: int, sets: Words, width: int, part: int) -> b.Block:
    """One block of the union of those `sets` that are named in some blocks of `members`."""
    union = b.splat(0)
    for stretch in range((blocks + _STRETCH - 1) // _STRETCH):
        first, words = stretch * _STRETCH, np.uint64(0)
        for block in range(min(_STRETCH, blocks - first)):
            words |= b.occupied_words(b.load(members, start + first + block)) << np.uint64(
                b.WORDS * block
            )
        while words:
            word = b.WORDS * first + b.lowest_bit(words)
            bits, words = b.word(members, b.WORDS * start + word), b.without_lowest_bit(words)
            while bits:
                union |= b.load(sets, (64 * word + b.lowest_bit(bits)) * width + part)
                bits = b.without_lowest_bit(bits)
    return union


@inlined
def _checks_below(tables: Tables, stack: Stack, depth: int, level: int) -> int:
    """Fill in row `level` of `below` from the next one. Returns the checks of just that level."""
    blocks, check_blocks, digits = _sizes(tables)
    anything = b.splat(0)
    for block in range(blocks):
        # Columns with more digits set have a higher level, so their checks are gone already.
        columns = b.load(stack.free, depth * blocks + block)
        for digit in range(digits):
            if level >> digit & 1:
                columns &= b.load(stack.touches, (depth * digits + digit) * blocks + block)
        b.store(stack.scratch, block, columns)
        anything |= columns
    size = 0
    for part in range(check_blocks):
        rest = b.load(stack.below, (level + 1) * check_blocks + part)
        if b.any_bit(anything):
            reached = rest & _union(stack.scratch, 0, blocks, tables.columns, check_blocks, part)
            rest, size = rest ^ reached, size + b.count_bits(reached)
        b.store(stack.below, level * check_blocks + part, rest)
    return size


@inlined
def _forbid_wasteful(tables: Tables, stack: Stack, depth: int, level: int) -> None:
    """Keep the columns on two unsatisfied checks, or on one of below this level."""
    blocks, check_blocks, digits = _sizes(tables)
    for block in range(blocks):
        worthwhile = _union(
            stack.below, level * check_blocks, check_blocks, tables.rows, blocks, block
        )
        for digit in range(1, digits):
            worthwhile |= b.load(stack.touches, (depth * digits + digit) * blocks + block)
        at = depth * blocks + block
        b.store(stack.free, at, b.load(stack.free, at) & worthwhile)


@inlined
def _choose_check(tables: Tables, stack: Stack, depth: int, remaining: int) -> int:
    """The check to branch on, or −1 if `remaining` more columns cannot clear the syndrome.

    It is one of the highest level, since most of its columns then waste the budget at once.
    """
    check_blocks = len(tables.shape.check_blocks)
    most = len(tables.shape.width) or len(tables.shares) - 1
    for part in range(check_blocks):
        syndrome = b.load(stack.syndrome, depth * check_blocks + part)
        b.store(stack.below, (most + 1) * check_blocks + part, syndrome)
    unpaid, spare, highest = stack.frames[np.uint64(depth)].fired, remaining * ONE, 1
    for level in range(most, 1, -1):
        share = ONE // level if len(tables.shape.width) else tables.shares[level]
        if unpaid * share > spare:
            return -1
        paid = _checks_below(tables, stack, depth, level)
        highest = max(highest, level * (paid > 0))
        unpaid, spare = unpaid - paid, spare - paid * share
    spare -= unpaid * ONE
    if spare < 0:
        return -1
    if spare < ONE:
        # A column on one unsatisfied check, of level c, pays 1 − 1/c too little.
        too_high = np.uint32(ONE) // np.uint32(ONE - spare) + 1
        _forbid_wasteful(tables, stack, depth, min(b.signed(too_high), most + 1))
    chosen, words = -1, check_blocks * b.WORDS
    for word in range(words - 1, -1, -1):
        bits = b.word(stack.below, (highest + 1) * words + word) & ~b.word(
            stack.below, highest * words + word
        )
        chosen = 64 * word + b.lowest_bit(bits) if bits else chosen
    return chosen


@inlined
def _open(tables: Tables, stack: Stack, depth: int, check: int, blocks: int) -> None:
    frame, (first, count) = stack.frames[np.uint64(depth)], _span(tables.choices, check, 0)
    frame.check = check
    frame.next = stop = stack.frames[np.uint64(depth - 1)].stop if depth else 0
    for entry in range(count):
        column = stack.choices[np.uint64(stop)] = _member(tables.choices, first + entry)
        stop += _has(stack.free, depth * blocks, column)
    frame.stop = stop


@subroutine
def _resume(tables: Tables, stack: Stack, depth: int, start: Start) -> None:
    """Branch on the subtree's check, from its column on; above its floor, on that column alone."""
    frame, (steps, floor), blocks = stack.frames[depth], start, len(tables.shape.blocks)
    _open(tables, stack, depth, steps[depth, 0], blocks)
    while frame.next < frame.stop and stack.choices[frame.next] < steps[depth, 1]:
        _remove(tables, stack.free, depth, stack.choices[frame.next], blocks)
        frame.next += 1
    if depth < floor and frame.next < frame.stop:
        frame.stop = frame.next + (stack.choices[frame.next] == steps[depth, 1])


@subroutine
def _is_logical(tables: Tables, stack: Stack, size: int) -> bool:
    for word in range(tables.logicals_of_column.shape[1]):
        flipped = np.uint64(0)
        for depth in range(size):
            flipped ^= tables.logicals_of_column[stack.frames[depth].column, word]
        if flipped:
            return True
    return False


@kernel
def walk(tables: Tables, stack: Stack, start: Start, budget: int) -> Ending:
    """Go on until a logical is found, `budget` nodes are spent, or the subtree ends."""
    steps, weight, depth, nodes = start[0], len(stack.frames) - 1, 0, 0
    _resume(tables, stack, 0, start)
    retracing = len(steps) > 1
    while True:
        frame = stack.frames[np.uint64(depth)]
        if frame.next == frame.stop:
            depth, retracing = depth - 1, False
            if depth < 0:
                return depth, nodes, False
            _change_room(tables, stack, stack.frames[np.uint64(depth)].column, 1)
            continue
        column = frame.column = stack.choices[np.uint64(frame.next)]
        retracing = retracing and column == steps[depth, 1]
        if not retracing:
            if nodes >= budget:
                return depth, nodes, False
            nodes += 1
        frame.next += 1
        if depth == 0:  # the earlier orbits are done
            for word in range(column >> 6):
                stack.free[0, word] = 0
            stack.free[0, column >> 6] &= ~(b.bit_in_word(column) - np.uint64(1))
        child, check = depth + 1, -1
        _remove(tables, stack.free, depth, column, len(tables.shape.blocks))
        if not len(tables.shape.width):
            key = stack.frames[child].key = frame.key ^ tables.endings.keys[column]
            if rules_out(tables.endings, key, weight - child):
                retracing = False
                continue
        fired = _count_fired(tables, stack, depth, column)
        if fired > 0:
            stack.frames[np.uint64(child)].fired = fired
            _forbid_full(tables, stack, depth, column)
            _count_touches(tables, stack, depth, column)
            check = _choose_check(tables, stack, child, weight - child)
        # With no check fired the path ends, since a lightest logical has no undetected part.
        elif fired == 0 and _is_logical(tables, stack, child):
            return depth, nodes, True
        if check < 0:
            retracing = False
            continue
        _change_room(tables, stack, column, -1)
        depth = child
        if retracing:
            _resume(tables, stack, depth, start)
            retracing = depth + 1 < len(steps)
        else:
            _open(tables, stack, depth, check, len(tables.shape.blocks))
