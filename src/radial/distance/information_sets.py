"""Upper bounds from random information sets, as in QDistRnd (Pryadko et al., JOSS 7, 4120).

A basis of the undetected vectors is put in reduced echelon form for a random order of the
columns, and its lightest non-trivial rows are tallied. That form is unique, so starting from the
previous one saves half of the pivots and leaves the sets independent.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from radial import gf2
from radial.base.arrays import Ints, Words
from radial.base.jit import kernel, subroutine
from radial.distance.bitsets import as_sets, shared
from radial.distance.problem import Problem
from radial.simd import bits as b

TRACKED = 100  # as in QDistRnd


@dataclass
class Tally:
    """The first 100 distinct lightest logicals of `sets` information sets, and their hits."""

    sets: int = 0
    words: list[list[int]] = field(default_factory=list)
    hits: list[int] = field(default_factory=list)

    @property
    def mean_hits(self) -> float | None:
        """⟨n⟩. A lighter logical was missed with probability below about exp(−⟨n⟩)."""
        return sum(self.hits) / len(self.hits) if self.hits else None


class _Basis(NamedTuple):
    rows: Words
    pivot_of_row: Ints
    row_of_pivot: Ints  # −1 for a column that is not a pivot
    logicals: Words


@subroutine
def _mix(value: np.uint64) -> np.uint64:
    """The output function of SplitMix64."""
    value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return value ^ value >> np.uint64(31)


@subroutine
def _shuffle(order: Ints, position: Ints, state: np.uint64) -> None:
    for index in range(len(order)):
        state += np.uint64(0x9E3779B97F4A7C15)
        other = (_mix(state) >> np.uint64(32)) * np.uint64(index + 1) >> np.uint64(32)
        order[index] = order[other]
        order[other] = index
    for index in range(len(order)):
        position[order[index]] = index


@subroutine
def _reduce(basis: _Basis, order: Ints, position: Ints, holders: Ints, due: Ints) -> None:
    """Make the earliest possible columns the pivots, by exchanging them for later ones."""
    rows, blocks = basis.rows, basis.rows.shape[1] >> 3
    for row in range(len(rows)):
        due[row] = position[basis.pivot_of_row[row]]
    settled = 0
    for index in range(len(order)):
        column = order[index]
        if basis.row_of_pivot[column] < 0:
            word, bit, count = column >> 6, b.bit_in_word(column), np.uint64(0)
            for row in range(len(rows)):
                holders[count] = row
                count += np.uint64(rows[np.uint64(row), np.uint64(word)] & bit != 0)
            latest = 0
            for entry in range(count):
                latest = max(latest, due[holders[entry]])
            if latest <= index:
                continue
            chosen = basis.row_of_pivot[order[latest]]
            for block in range(blocks):
                pivot_row = b.load(rows, chosen * blocks + block)
                for entry in range(count):
                    at = holders[entry] * blocks + block
                    b.store(rows, at, b.load(rows, at) ^ pivot_row)
                b.store(rows, chosen * blocks + block, pivot_row)
            basis.row_of_pivot[order[latest]], basis.row_of_pivot[column] = -1, chosen
            basis.pivot_of_row[chosen], due[chosen] = column, index
        settled += 1
        if settled == len(rows):
            return


@kernel
def _sample(basis: _Basis, seed: int, first: int, stop: int, words: Words, hits: Ints) -> None:
    rows, columns = basis.rows, len(basis.row_of_pivot)
    order, position = np.zeros(columns, np.uint32), np.zeros(columns, np.uint32)
    holders, due = np.zeros(len(rows) + 1, np.uint32), np.zeros(len(rows), np.uint32)
    best = shared(words, 0, words, 0) if hits[0] else columns
    for index in range(first, stop):
        _shuffle(order, position, _mix(_mix(np.uint64(seed)) + np.uint64(index)))
        _reduce(basis, order, position, holders, due)
        for column in order:  # in this order the tally does not depend on earlier sets
            row = basis.row_of_pivot[column]
            if row < 0:
                continue
            weight = shared(rows, row, rows, row)
            if weight > best:
                continue
            for logical in range(len(basis.logicals)):
                if shared(rows, row, basis.logicals, logical) & 1:
                    break
            else:
                continue
            if weight < best:
                best = weight
                hits[:] = 0
            for slot in range(len(hits)):
                if hits[slot] == 0:
                    for word in range(rows.shape[1]):
                        words[slot, word] = rows[row, word]
                if shared(words, slot, rows, row) == weight:
                    hits[slot] += 1
                    break


class InformationSets:
    """Set number i depends only on (seed, i), so a tally can be continued at any time."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        # About a fifth of the time that a step of branching takes.
        self.sets_per_step = max(1, min(200, 10**10 // problem.columns**3))
        self._seed = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]) >> 1
        rows = gf2.null_space(problem.checks)
        # Each basis vector of `null_space` ends at a column that no other has.
        pivots = problem.columns - 1 - rows[:, ::-1].argmax(axis=1)
        row_of_pivot = np.full(problem.columns, -1)
        row_of_pivot[pivots] = np.arange(len(rows))
        self._basis = _Basis(as_sets(rows), pivots, row_of_pivot, as_sets(problem.logicals))

    def extend(self, tally: Tally, sets: int) -> None:
        """Bring the tally up to `sets` information sets."""
        supports = np.zeros((TRACKED, self._problem.columns), np.uint8)
        hits = np.zeros(TRACKED, np.int64)
        hits[: len(tally.hits)] = tally.hits
        for row, word in zip(supports, tally.words, strict=False):
            row[word] = 1
        words = as_sets(supports)
        _sample(self._basis, self._seed, tally.sets, int(sets), words, hits)
        supports = gf2.unpack(words[hits > 0], self._problem.columns)
        tally.words = [np.flatnonzero(row).tolist() for row in supports]
        tally.hits, tally.sets = hits[hits > 0].tolist(), max(sets, tally.sets)
