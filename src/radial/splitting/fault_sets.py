"""Random sets of faults under strengthened noise.

A fault of probability p is drawn a Poisson number of times with mean −ln(1 − 2p)/2, which is odd
with chance p exactly. So a set is a Poisson process on a line where each fault has that length,
and no set is ever searched or sorted.

Noise of strength t multiplies those means by t in one *stretch* of rounds, chosen at random. A
failure needs only a few rounds, and the others then stay cheap and out of the weights.
"""

import math
from typing import NamedTuple

import numpy as np

from radial.base.jit import kernel, subroutine
from radial.base.types import Bits, Floats, Ints, Lists, Words
from radial.dem.faults import Faults


class FaultTable(NamedTuple):
    """A model's faults on that line, round by round. A set is a row: its size, then its faults."""

    edges: Floats
    round_edges: Floats
    round_of: Ints
    effects: Lists
    expected: Bits
    span: int  # the rounds in a stretch

    @classmethod
    def of(cls, faults: Faults, rounds: Ints, span: int) -> "FaultTable":
        """`rounds` has each detector's. A fault lies in that of its earliest, or else the last."""
        effects, last = faults.effects, int(rounds.max(initial=0))
        of_column = np.r_[rounds, np.full(effects.shape[1] - len(rounds), last)]
        round_of = np.minimum.reduceat(of_column[effects.indices], effects.indptr[:-1])
        order = np.argsort(round_of, kind="stable")
        bias = np.minimum(2 * faults.probabilities[order], np.nextafter(1, 0))
        edges, effects = np.r_[0, np.cumsum(-np.log1p(-bias) / 2)], effects[order]
        return cls(
            edges,
            edges[np.searchsorted(round_of[order], np.arange(last + 2))],
            round_of[order].astype(np.int32),
            Lists(effects.indptr.astype(np.uint32), effects.indices.astype(np.uint32)),
            faults.expected,
            min(span, last + 1),
        )

    def stretches(self) -> Floats:
        """The mean number of faults in each, at the true noise."""
        return self.round_edges[self.span :] - self.round_edges[: -self.span]

    def empty_sets(self, count: int, strength: float, spare: int = 0) -> Ints:
        """With room for all but one set in 10²⁰, and `spare` more faults."""
        mean = self.edges[-1] + (strength - 1) * self.stretches().max()
        return np.zeros((count, int(mean + 10 * math.sqrt(mean) + 50) + spare), np.int32)


@subroutine
def uniform(state: Words) -> float:
    """SplitMix64. Each set has its own state, so the order of the decoder's answers is moot."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ state[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float((mixed ^ mixed >> np.uint64(31)) >> np.uint64(11)) / 2.0**53


@subroutine
def scatter(
    table: FaultTable, faults: Ints, first: int, stop: int, factor: float, state: Words
) -> None:
    """Add random faults in these rounds, at `factor` times the true noise."""
    place = table.round_edges[first]
    while faults[0] + 1 < len(faults):
        place -= math.log1p(-uniform(state)) / factor
        if place >= table.round_edges[stop]:
            return
        faults[0] += 1
        faults[faults[0]] = np.searchsorted(table.edges, place, side="right") - 1


@subroutine
def write_effect(table: FaultTable, faults: Ints, effect: Bits) -> None:
    starts, members = table.effects
    for column in range(len(effect)):
        effect[column] = table.expected[column]
    for fault in faults[1 : faults[0] + 1]:
        for entry in range(starts[fault], starts[fault + 1]):
            effect[members[entry]] ^= 1


@subroutine
def weigh_stretches(table: FaultTable, faults: Ints, strength: float, running: Floats) -> float:
    """Returns the log of how much likelier the set is at this strength than at the true noise.

    `running` has an entry for each round, and is left with the cumulative chances that each
    stretch was the strengthened one.
    """
    stretches, largest, total = len(running) - table.span + 1, -math.inf, 0.0
    for first in range(stretches):
        running[first] = (1 - strength) * (
            table.round_edges[first + table.span] - table.round_edges[first]
        )
    gain = math.log(strength)
    for fault in faults[1 : faults[0] + 1]:
        last = table.round_of[fault]
        for first in range(max(0, last - table.span + 1), min(last + 1, stretches)):
            running[first] += gain
    for first in range(stretches):
        largest = max(largest, running[first])
    for first in range(stretches):
        total += math.exp(running[first] - largest)
        running[first] = total
    for first in range(len(running)):
        running[first] = running[first] / total if first < stretches else 1
    return largest + math.log(total / stretches)


@kernel
def write_effects(table: FaultTable, sets: Ints, effects: Bits) -> None:
    for row in range(len(sets)):
        write_effect(table, sets[row], effects[row])


@kernel
def draw(table: FaultTable, strength: float, states: Words, sets: Ints) -> None:
    rounds = len(table.round_edges) - 1
    for row in range(len(sets)):
        state = states[row : row + 1]
        first = int(uniform(state) * (rounds - table.span + 1))
        scatter(table, sets[row], 0, first, 1.0, state)
        scatter(table, sets[row], first, first + table.span, strength, state)
        scatter(table, sets[row], first + table.span, rounds, 1.0, state)


@kernel
def log_ratios(table: FaultTable, sets: Ints, old: float, new: float, ratios: Floats) -> None:
    """Of each set's chance at the new strength to that at the old."""
    running = np.empty(len(table.round_edges) - 1)
    for row in range(len(sets)):
        ratios[row] = weigh_stretches(table, sets[row], new, running)
        ratios[row] -= weigh_stretches(table, sets[row], old, running)
