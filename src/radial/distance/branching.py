"""Exhaustive search for logicals up to a weight, in subtrees that can be stored and shared out."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from radial import gf2
from radial.base.errors import require_integer
from radial.base.files import digest
from radial.base.types import Bits, Ints, Lists, supports_of
from radial.distance.bitsets import as_sets
from radial.distance.endings import build_endings
from radial.distance.problem import Problem
from radial.distance.tree_walk import BLOCK, FRAME, ONE, Shape, Stack, Tables, walk
from radial.simd.intrinsics import aligned_zeros

_UNROLLED = ((2, 1, 3, 4), (3, 2, 3, 4))  # shapes that hold most codes, and are compiled apart
_WORK_PER_STEP = 4_000_000  # in blocks of columns times degree: some 50 ms
_MOST_CORES = 1024


class Subtree(NamedTuple):
    """A part of the tree: a path from its root, and all that comes after it at depth ≥ `floor`.

    Each step of the path is a check that was branched on, and one of its columns. The last of
    those columns is yet to be tried, and the others are under way.
    """

    steps: Sequence[Sequence[int]]
    floor: int = 0

    def halves(self) -> list["Subtree"]:
        """What lies under the step at the floor, and what comes after that step."""
        *before, (check, column) = self.steps[: self.floor + 1]
        return [
            Subtree(self.steps, self.floor + 1),
            Subtree([*before, [check, column + 1]], self.floor),
        ]


def shared_out(subtrees: Sequence[Subtree], workers: int) -> list[list[Subtree]]:
    """Several subtrees for each worker, since their sizes are not known. The largest come last."""
    subtrees = list(subtrees)
    while workers > 1 and len(subtrees) < 4 * workers:
        divisible = [subtree for subtree in subtrees if subtree.floor + 1 < len(subtree.steps)]
        if not divisible:
            break
        subtrees.remove(largest := min(divisible, key=lambda subtree: subtree.floor))
        subtrees += largest.halves()
    subtrees.sort(key=lambda subtree: subtree.floor)
    return [subtrees[worker::workers][::-1] for worker in range(workers)]


class Explored(NamedTuple):
    left: list[Subtree]
    nodes: int
    logical: list[int] | None  # root first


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


def _shape(checks: Bits, groups: Bits) -> Shape:
    blocks, check_blocks = (-(-size // BLOCK) for size in checks.T.shape)
    degree = max(1, int(checks.sum(axis=0).max()))
    needed = blocks, check_blocks, 0, max(degree, groups.sum(axis=0).max())
    for sizes in _UNROLLED:
        if (np.array(sizes) >= needed).all():
            return Shape(*((0,) * size for size in sizes))
    return Shape(np.zeros(blocks), np.zeros(check_blocks), np.zeros(degree.bit_length()), ())


def _padded(matrix: Bits, width: int) -> Lists:
    """With a width, each list is filled up to it with zeros."""
    starts, members = lists = supports_of(matrix)
    if not width:
        return lists
    filled = np.zeros((len(matrix), width), np.uint32)
    filled[np.arange(width) < np.diff(starts)[:, None]] = members
    return Lists(np.arange(len(starts), dtype=np.uint32) * np.uint32(width), filled.ravel())


class Branching:
    """Unless the problem has no logical as light as a weight, a search at it finds at least one.

    If all stabilisers have odd weight, it finds each lightest logical that holds the root of its
    first orbit.

    Attributes:
        numbering: Subtrees mean the same only while this is the same.
    """

    def __init__(self, problem: Problem, *, root: int | None = None) -> None:
        """`root` is a column that every logical is known to hold."""
        self.problem, degrees = problem, problem.checks.sum(axis=0, dtype=np.int64)
        # Columns on many checks go first: once they are forbidden, the bound is much stronger.
        self._order = order = np.lexsort(
            (problem.orbits, -degrees, np.arange(len(degrees)) != root)
        )
        roots = np.flatnonzero(np.diff(problem.orbits[order], prepend=-1)) if root is None else [0]
        self.numbering = digest([order.tolist(), problem.orbits.tolist()])
        (groups, caps), most = _capped_groups(problem), max(1, int(degrees.max()))
        checks, groups = (np.pad(m[:, order], ((1, 0), (0, 0))) for m in (problem.checks, groups))
        self._caps, shape = np.r_[2**62, caps], _shape(checks, groups)
        (blocks, check_blocks, _, width), (starts, members) = map(len, shape), supports_of(checks)
        self._tables = Tables(
            rows=as_sets(checks, blocks),
            columns=as_sets(checks.T, check_blocks),
            choices=Lists(
                np.r_[0, starts[1:] + len(roots)].astype(np.uint32),
                np.r_[roots, members].astype(np.uint32),
            ),
            checks_of_column=_padded(checks.T, width),
            logicals_of_column=gf2.pack(problem.logicals.T[order]),
            groups=as_sets(groups, blocks),
            groups_of_column=_padded(groups.T, width),
            singletons=as_sets(np.eye(BLOCK, dtype=np.uint8)),
            shares=ONE // np.maximum(1, np.arange((width or most) + 1)),
            endings=build_endings(checks[:, : 0 if width else None]),
            shape=shape,
        )
        self.nodes_per_step = max(100, _WORK_PER_STEP // (blocks * max(4, most)))

    def whole(self) -> list[Subtree]:
        return [Subtree([[0, 0]])]

    def _stack(self, weight: int) -> Stack:
        tables, depths = self._tables, weight + 1
        column_words, check_words = tables.rows.shape[1], tables.columns.shape[1]
        free = aligned_zeros((depths, column_words), np.uint64)
        free[0] = ~np.uint64(0)
        return Stack(
            frames=np.zeros(depths, FRAME),
            free=free,
            syndrome=aligned_zeros((depths, check_words), np.uint64),
            touches=aligned_zeros((depths * len(tables.shape.digits), column_words), np.uint64),
            choices=np.zeros(depths * int(np.diff(tables.choices.starts).max()) + 1, np.int64),
            room=self._caps.copy(),
            below=aligned_zeros((len(tables.shares) + 1, check_words), np.uint64),
            scratch=aligned_zeros((column_words,), np.uint64),
        )

    def explore(self, subtrees: Sequence[Subtree], weight: int, budget: int) -> Explored:
        """Search up to the next logical of at most `weight` columns, or for `budget` nodes."""
        left, nodes = list(subtrees), 0
        while left and nodes < budget:
            (steps, floor), stack = left.pop(0), self._stack(weight)
            start = np.array(steps, np.int64), floor
            depth, spent, found = walk(self._tables, stack, start, budget - nodes)
            nodes += spent
            if depth >= 0:
                reached = np.column_stack([stack.frames["check"], stack.frames["column"]])[
                    : depth + 1
                ]
                reached[-1, 1] += found
                left.insert(0, Subtree(reached.tolist(), floor))
            if found:
                return Explored(
                    left, nodes, self._order[stack.frames["column"][: depth + 1]].tolist()
                )
        return Explored(left, nodes, None)

    def logicals(self, weight: int) -> Iterator[list[int] | None]:
        """The whole search. It yields None between steps, so that a caller can stop it."""
        left = self.whole()
        while left:
            left, _, logical = self.explore(left, weight, self.nodes_per_step)
            yield logical


class Workers:
    """Threads, which run side by side because the kernel releases the GIL."""

    def __init__(self, count: int = 1) -> None:
        require_integer("cores", count, 1, _MOST_CORES)
        self.count = count
        self._threads = ThreadPoolExecutor(count)  # which start only when they are given work

    def explore(
        self, branching: Branching, shares: Sequence[list[Subtree]], weight: int, budget: int
    ) -> list[Explored]:
        """Each worker spends up to `budget` nodes on its share."""
        others = [self._threads.submit(branching.explore, s, weight, budget) for s in shares[1:]]
        return [branching.explore(shares[0], weight, budget), *(o.result() for o in others)]
