"""Random sets of faults under strengthened noise, and the moves between them.

A fault of probability p is drawn a Poisson number of times with mean −ln(1 − 2p)/2, which is odd
with chance p exactly. So a set is a Poisson process on a line where each fault has that length,
and no set is ever searched or sorted.

Noise of strength t multiplies those means by t in one *stretch* of rounds, chosen at random. A
failure needs only a few rounds, and the others then stay cheap and out of the weights.
"""

import math
from typing import NamedTuple

import numpy as np

from radial.base.arrays import Bits, Floats, Ints, Lists, Words
from radial.base.jit import kernel, subroutine
from radial.decoding.faults import Faults

_MOST_REDRAWN = 0.5


class Pool(NamedTuple):
    """A model's faults on that line, round by round. A set is a row: its size, then its faults."""

    edges: Floats
    round_edges: Floats
    round_of: Ints
    effects: Lists
    expected: Bits
    span: int  # the rounds in a stretch

    @classmethod
    def of(cls, faults: Faults, rounds: Ints, span: int) -> "Pool":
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
def _uniform(state: Words) -> float:
    """SplitMix64. Each set has its own state, so the order of the decoder's answers is moot."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ state[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float((mixed ^ mixed >> np.uint64(31)) >> np.uint64(11)) / 2.0**53


@subroutine
def _scatter(pool: Pool, faults: Ints, first: int, stop: int, factor: float, state: Words) -> None:
    """Add random faults in these rounds, at `factor` times the true noise."""
    place = pool.round_edges[first]
    while faults[0] + 1 < len(faults):
        place -= math.log1p(-_uniform(state)) / factor
        if place >= pool.round_edges[stop]:
            return
        faults[0] += 1
        faults[faults[0]] = np.searchsorted(pool.edges, place, side="right") - 1


@subroutine
def _write_effect(pool: Pool, faults: Ints, effect: Bits) -> None:
    starts, members = pool.effects
    for column in range(len(effect)):
        effect[column] = pool.expected[column]
    for fault in faults[1 : faults[0] + 1]:
        for entry in range(starts[fault], starts[fault + 1]):
            effect[members[entry]] ^= 1


@subroutine
def _weigh_stretches(pool: Pool, faults: Ints, strength: float, running: Floats) -> float:
    """Returns the log of how much likelier the set is at this strength than at the true noise.

    `running` has an entry for each round, and is left with the cumulative chances that each
    stretch was the strengthened one.
    """
    stretches, largest, total = len(running) - pool.span + 1, -math.inf, 0.0
    for first in range(stretches):
        running[first] = (1 - strength) * (
            pool.round_edges[first + pool.span] - pool.round_edges[first]
        )
    gain = math.log(strength)
    for fault in faults[1 : faults[0] + 1]:
        last = pool.round_of[fault]
        for first in range(max(0, last - pool.span + 1), min(last + 1, stretches)):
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
def write_effects(pool: Pool, sets: Ints, effects: Bits) -> None:
    for row in range(len(sets)):
        _write_effect(pool, sets[row], effects[row])


@kernel
def draw(pool: Pool, strength: float, states: Words, sets: Ints) -> None:
    rounds = len(pool.round_edges) - 1
    for row in range(len(sets)):
        state = states[row : row + 1]
        first = int(_uniform(state) * (rounds - pool.span + 1))
        _scatter(pool, sets[row], 0, first, 1.0, state)
        _scatter(pool, sets[row], first, first + pool.span, strength, state)
        _scatter(pool, sets[row], first + pool.span, rounds, 1.0, state)


@kernel
def log_ratios(pool: Pool, sets: Ints, old: float, new: float, ratios: Floats) -> None:
    """Of each set's chance at the new strength to that at the old."""
    running = np.empty(len(pool.round_edges) - 1)
    for row in range(len(sets)):
        ratios[row] = _weigh_stretches(pool, sets[row], new, running)
        ratios[row] -= _weigh_stretches(pool, sets[row], old, running)


@subroutine
def _redraw(pool: Pool, old: Ints, new: Ints, first: int, strength: float, state: Words) -> bool:
    """Redraw a random share of one stretch, which leaves the noise's distribution as it is.

    The share runs from about one fault to half of them, so there is nothing to tune. Says
    whether the set changed.
    """
    stop = first + pool.span
    least = 1 / (strength * (pool.round_edges[stop] - pool.round_edges[first]) + 4)
    share = least * (_MOST_REDRAWN / least) ** _uniform(state)
    new[0] = 0
    for fault in old[1 : old[0] + 1]:
        if not first <= pool.round_of[fault] < stop or _uniform(state) >= share:
            new[0] += 1
            new[new[0]] = fault
    kept = new[0]
    _scatter(pool, new, first, stop, share * strength, state)
    return bool(kept < old[0] or kept < new[0])


class Chains(NamedTuple):
    """Sets that move side by side. Each has a row in every array."""

    states: Words
    current: Ints
    proposed: Ints
    moves: Ints  # made so far
    kept: Ints  # the set after every `stride` moves
    stride: int


@kernel
def propose(pool: Pool, strength: float, chains: Chains, ready: Ints, effects: Bits) -> int:
    """Note where each ready chain is, and write its next set unless it has made all its moves.

    A move that changes nothing is made at once. The chains that have a set to be decoded are
    moved to the front of `ready`, with its effect, and counted.
    """
    running, count = np.empty(len(pool.round_edges) - 1), 0
    for chain in ready:
        state, old, new = chains.states[chain:], chains.current[chain], chains.proposed[chain]
        while True:
            slot, into = divmod(chains.moves[chain], chains.stride)
            if slot and not into:
                for place in range(old[0] + 1):
                    chains.kept[chain, slot - 1, place] = old[place]
            if slot == chains.kept.shape[1]:
                break
            _weigh_stretches(pool, old, strength, running)
            first = int(np.searchsorted(running, _uniform(state), side="right"))
            if _redraw(pool, old, new, first, strength, state):
                _write_effect(pool, new, effects[count])
                ready[count] = chain
                count += 1
                break
            chains.moves[chain] += 1
    return count
