"""Weighing solutions, and joining the best of two.

Two solutions differ by connected pieces that each leave every check alone, so each piece can be
taken from either. A large window then needs no single leg that is right everywhere at once.
"""

from typing import NamedTuple

import numpy as np

from radial.base.arrays import Bools, Ints
from radial.base.jit import subroutine
from radial.decoding.graph import Graph
from radial.decoding.links import Links

_OLD, _NEW, _PAIRED = 1, 2, 4


class Pieces(NamedTuple):
    """Scratch, but for `matters`."""

    matters: Bools  # for each part, whether a dispute over it is worth more legs
    marks: Ints  # for each part; all 0 between calls
    members: Ints  # the parts of either solution
    active: Ints  # the links between members, by falling gain
    parent: Ints  # a forest over the parts that differ
    following: Ints  # each piece as a ring
    owner: Ints  # for each check, some differing part on it


def allocate_pieces(graph: Graph, links: Links, matters: Bools) -> Pieces:
    parts, checks = len(graph.priors), len(graph.faults_of_check.starts) - 1
    members, active, parent, following, owner = (
        np.zeros(size + 1, np.uint32) for size in (parts, len(links.gain), parts, parts, checks)
    )
    return Pieces(matters, np.zeros(parts, np.uint8), members, active, parent, following, owner)


@subroutine
def _list_active(links: Links, pieces: Pieces, members: Ints) -> int:
    active, count = pieces.active, 0
    for part in members:
        for entry in range(links.starts[part], links.starts[part + 1]):
            if pieces.marks[links.other[entry]] and part < links.other[entry]:
                place = count
                while place and active[place - 1] > links.link[entry]:
                    active[place] = active[place - 1]
                    place -= 1
                active[place] = links.link[entry]
                count += 1
    return count


@subroutine
def _pair(links: Links, marks: Ints, link: int, mark: int) -> bool:
    """Use this link, if both of its parts have `mark` and are still single."""
    one, other = links.ends[link, 0], links.ends[link, 1]
    if not marks[one] & marks[other] & mark or (marks[one] | marks[other]) & _PAIRED:
        return False
    marks[one] |= _PAIRED
    marks[other] |= _PAIRED
    return True


@subroutine
def _weight(graph: Graph, links: Links, marks: Ints, members: Ints, active: Ints, mark: int) -> int:
    """Of the parts with `mark`, paired greedily."""
    weight = 0
    for link in active:
        if _pair(links, marks, link, mark):
            weight -= links.gain[link]
    for part in members:
        weight += graph.priors[part] if marks[part] & mark else 0
        marks[part] &= ~_PAIRED
    return weight


@subroutine
def _root(parent: Ints, part: int) -> int:
    while parent[part] != part:
        parent[part] = parent[parent[part]]
        part = parent[part]
    return part


@subroutine
def _connect(graph: Graph, pieces: Pieces, differing: Ints) -> None:
    starts, checks = graph.checks_of_fault
    parent, following = pieces.parent, pieces.following
    for part in differing:
        parent[part] = following[part] = part
        for edge in range(starts[part], starts[part + 1]):
            pieces.owner[checks[edge]] = part
    for part in differing:
        for edge in range(starts[part], starts[part + 1]):
            one, other = _root(parent, part), _root(parent, pieces.owner[checks[edge]])
            if one != other:
                parent[one] = other
                following[one], following[other] = following[other], following[one]


@subroutine
def _exchange(pieces: Pieces, root: int) -> int:
    """Swap one piece between the two solutions. Returns its size, or 0 if none of it matters."""
    part, size, matters = root, 0, False
    while size == 0 or part != root:
        pieces.marks[part] ^= _OLD | _NEW
        part, size, matters = pieces.following[part], size + 1, matters or pieces.matters[part]
    return size if matters else 0


@subroutine
def absorb(
    graph: Graph, links: Links, pieces: Pieces, best: Ints, size: int, new: Ints
) -> tuple[int, int, int]:
    """Make best[:size] no heavier than `new`, and lighter wherever a piece of `new` allows.

    Returns its size, the largest piece in which they differed, and the largest that `new` won.
    """
    marks, members = pieces.marks, pieces.members
    for mark, solution in ((_OLD, best[:size]), (_NEW, new)):
        for part in solution:
            marks[part] |= mark
    count = shared = 0
    for mark, solution in ((_OLD, best[:size]), (_NEW, new), (_OLD | _NEW, new)):
        shared = count  # where the last group starts
        for part in solution:
            members[count] = part
            count += marks[part] == mark
    members, differing = members[:count], members[:shared]
    active = pieces.active[: _list_active(links, pieces, members)]
    _connect(graph, pieces, differing)
    weight = _weight(graph, links, marks, members, active, _OLD)
    largest = largest_won = 0
    # Pieces on two sides may pay only together, so the lighter solution is the one to start from.
    new_weight = _weight(graph, links, marks, members, active, _NEW)
    kept = _NEW if new_weight < weight else _OLD
    weight = min(weight, new_weight)
    for part in differing:
        if pieces.parent[part] == part:
            piece = _exchange(pieces, part)
            trial = _weight(graph, links, marks, members, active, kept)
            largest = max(largest, piece)
            if (trial < weight) == (kept == _OLD):
                largest_won = max(largest_won, piece)
            if trial < weight:
                weight = trial
            else:
                _exchange(pieces, part)
    size = 0
    for part in members:
        best[size] = part
        size += marks[part] & kept != 0
        marks[part] = 0
    return size, largest, largest_won


@subroutine
def as_faults(links: Links, pieces: Pieces, parts: Ints, faults: Ints) -> int:
    """List the faults that make up these parts: a link for each pair, and the others alone."""
    marks, count = pieces.marks, 0
    for part in parts:
        marks[part] = _OLD
    for link in pieces.active[: _list_active(links, pieces, parts)]:
        faults[count] = len(marks) + link
        count += _pair(links, marks, link, _OLD)
    for part in parts:
        faults[count] = part
        count += marks[part] == _OLD
        marks[part] = 0
    return count
