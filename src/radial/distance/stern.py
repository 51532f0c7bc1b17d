"""Light logicals by Stern's method (Coding Theory and Applications, 1989), with descent.

A plain information set shows a logical only if it holds just one of its columns. A round of
Stern's method splits the set in halves and allows two columns in each. It finds such sums by
matching pairs that agree on a window of the pivots. Far more often than a lightest logical it
meets one that is a few stabilisers away, so every fairly light sum is walked downhill.
"""

import math
from typing import NamedTuple

import numpy as np

from radial.base.jit import kernel, subroutine
from radial.base.types import Bits, Ints, Lists, Words, supports_of
from radial.distance import tally as tallies
from radial.distance.echelon import (
    Echelon,
    groups,
    list_pivots,
    mix,
    reduce,
    shuffle,
    stream_of,
    word_of,
)
from radial.distance.problem import Problem
from radial.distance.tally import Slots, Tally
from radial.simd import bits as b

_INDEX_BITS = 10  # of a column's number in its half; a table entry holds two…
_PAIR_BITS = 2 * _INDEX_BITS
_SAMPLE_BITS = 64 - _PAIR_BITS  # …and this many bits of their sum, which show if it may be light
_LIGHT_SHARE = 0.27
_MATCHINGS = 2  # for each information set
_DETOUR = 2.5  # sums of up to this many times the best weight are walked downhill


class _Descent(NamedTuple):
    stabilisers: Lists
    of_column: Lists
    excess: Ints  # by how much adding each stabiliser would lighten the word
    present: Bits
    support: Ints  # may list a column twice, or one that has left


class _Room(NamedTuple):
    sums: Words  # each column of the set, reduced; then one of zeros
    columns: Ints
    shuffled: Ints
    halves: Ints  # rows of `sums`; each half starts with the zeros, so that it may give fewer
    keys: Words
    samples: Words
    table: Words
    descent: _Descent
    unlikely: int  # a weight that random sums seldom fall to


@subroutine
def _toggle(descent: _Descent, column: int) -> None:
    descent.present[column] ^= 1
    change, (starts, stabilisers) = 4 * b.signed(descent.present[column]) - 2, descent.of_column
    for entry in range(starts[column], starts[column + 1]):
        descent.excess[stabilisers[entry]] += change


@subroutine
def _descend(descent: _Descent, size: int) -> int:
    """Add stabilisers to support[:size] while that lightens it. Returns its new size."""
    support, (starts, stabilisers), visited = descent.support, descent.of_column, 0
    for index in range(size):
        _toggle(descent, support[index])
    while visited < size:  # a stabiliser's excess only grows when one of its columns joins
        column, visited = support[visited], visited + 1
        for entry in range(starts[column], starts[column + 1]):
            first, stop = descent.stabilisers.starts[stabilisers[entry] :][:2]
            if descent.excess[stabilisers[entry]] > 0 and size + stop - first <= len(support):
                for other in descent.stabilisers.members[first:stop]:
                    _toggle(descent, other)
                    support[size] = other
                    size += b.signed(descent.present[other])
    kept = 0
    for index in range(size):
        if descent.present[support[index]]:
            _toggle(descent, support[index])
            support[kept], kept = support[index], kept + 1
    return kept


@subroutine
def _consider(echelon: Echelon, room: _Room, chosen: tuple[int, ...], slots: Slots) -> None:
    """The sum of four rows of `sums`, of which two may cancel."""
    (of_checks, of_all), sums, (p, q, r, s) = groups(echelon), room.sums, chosen
    weight, flipped = 0, np.uint64(0)
    for group in range(of_checks, of_all):
        flipped |= sums[p, group] ^ sums[q, group] ^ sums[r, group] ^ sums[s, group]
    for group in range(of_checks if flipped else 0):
        weight += b.count_word(sums[p, group] ^ sums[q, group] ^ sums[r, group] ^ sums[s, group])
    best = slots.weight[0]
    if not flipped or weight >= max(best, min(_DETOUR * best, room.unlikely)):
        return
    support, size = room.descent.support, 0
    for row in chosen:
        if row < len(room.columns):
            support[size], size = room.columns[row], size + 1
    for group in range(of_checks):
        word = sums[p, group] ^ sums[q, group] ^ sums[r, group] ^ sums[s, group]
        size = list_pivots(echelon, group, word, support, size)
    tallies.record(slots, support[: _descend(room.descent, size)])


@subroutine
def _split(echelon: Echelon, room: _Room, state: np.uint64) -> np.uint64:
    """Draw the halves, and the window of pivots on which their pairs must agree."""
    state, rank = shuffle(room.shuffled, state), len(echelon.pivot_of_row)
    mask, length = np.uint64(len(room.table) - 1), room.halves.shape[1]
    start = b.signed(mix(state + np.uint64(1)) % np.uint64(rank - b.count_word(mask) + 1))
    word, shift = start >> 6, np.uint64(start & 63)
    sampled = (word + 2) % max(1, rank >> 6)
    for half in range(2):
        for index in range(1, length):
            row = room.halves[half, index] = room.shuffled[half * (length - 1) + index - 1]
            high = room.sums[row, word + 1] << np.uint64(1) << (np.uint64(63) - shift)
            room.keys[half, index] = (room.sums[row, word] >> shift | high) & mask
            room.samples[half, index] = room.sums[row, sampled] << np.uint64(_PAIR_BITS)
    return state


@subroutine
def _match(echelon: Echelon, room: _Room, slots: Slots) -> None:
    """A table entry is simply overwritten: a lost pair costs less than a branch would."""
    table, keys, samples, (left, right) = room.table, room.keys[0], room.samples[0], room.halves
    for key in range(len(table)):
        table[key] = 0
    for i in range(len(keys)):
        key, entry = keys[i], samples[i] | np.uint64(i << _INDEX_BITS)
        for j in range(i):
            table[key ^ keys[j]] = entry ^ samples[j] ^ np.uint64(j)
    keys, samples = room.keys[1], room.samples[1]
    light = int(_LIGHT_SHARE * min(_SAMPLE_BITS, len(echelon.pivot_of_row)))
    patience = len(keys) + len(table) // 32  # in a very sparse matrix, most sums look light
    for i in range(len(keys)):
        if patience < 0:
            return
        key, sample = keys[i], samples[i]
        for j in range(i):
            entry = table[key ^ keys[j]] ^ sample ^ samples[j]
            if b.count_word(entry >> np.uint64(_PAIR_BITS)) <= light:
                p, q = divmod(b.signed(entry) % (1 << _PAIR_BITS), 1 << _INDEX_BITS)
                _consider(echelon, room, (left[p], left[q], right[i], right[j]), slots)
                patience -= 1


@kernel
def _search(
    echelon: Echelon, room: _Room, stream: int, first: int, stop: int, slots: Slots
) -> None:
    tallies.prepare(slots)
    columns, zeros = len(echelon.order), len(room.columns)
    for index in range(first, stop):
        state, row = reduce(echelon, stream, index), 0
        for place in range(columns):
            if not echelon.is_pivot[place]:
                for group in range(groups(echelon)[1]):
                    room.sums[row, group] = word_of(echelon, place, group)
                room.columns[row] = echelon.order[columns - 1 - place]
                _consider(echelon, room, (row, zeros, zeros, zeros), slots)
                row += 1
        for _ in range(_MATCHINGS):
            state = _split(echelon, room, state)
            _match(echelon, room, slots)


class Stern:
    """Round i draws only on (seed, i), so a tally can be continued at any time."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._stream = problem, stream_of(seed) ^ 1  # not the plain sets' stream
        rank, columns = len(problem.echelon.pivot_of_row), problem.columns
        free = columns - rank
        length = min(free // 2 + 1, 1 << _INDEX_BITS)
        pairs = math.comb(length, 2)
        stabilisers = problem.checks[:0] if problem.stabilisers is None else problem.stabilisers
        descent = _Descent(
            stabilisers=supports_of(stabilisers),
            of_column=supports_of(stabilisers.T),
            excess=-stabilisers.sum(axis=1, dtype=np.int64),
            present=np.zeros(columns, np.uint8),
            support=np.zeros(4 * columns, np.int64),
        )
        self._room = _Room(
            sums=np.zeros((free + 1, len(problem.echelon.rows) // 64 + 1), np.uint64),
            columns=np.zeros(free, np.int64),
            shuffled=np.zeros(free, np.uint32),
            halves=np.full((2, length), free),
            keys=np.zeros((2, length), np.uint64),
            samples=np.zeros((2, length), np.uint64),
            table=np.zeros(1 << min(pairs.bit_length(), rank // 2), np.uint64),
            descent=descent,
            unlikely=int(rank / 2 - 2 * math.sqrt(rank)),
        )
        nanoseconds = 5000 + 4 * _MATCHINGS * pairs + rank * rank * (columns + 500) // 3000
        self.rounds_per_step = max(1, 3_000_000 // nanoseconds)

    def extend(self, tally: Tally, rounds: int, *, heaviest: int | None = None) -> None:
        """Bring the tally up to this many rounds. It stays empty if all are above `heaviest`."""
        slots = tally.slots(heaviest or self._problem.columns)
        _search(self._problem.echelon, self._room, self._stream, tally.sets, int(rounds), slots)
        tally.update(slots, rounds)
