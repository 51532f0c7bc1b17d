"""Markov chains among failing sets of faults. A move is kept if the shot still fails.

Most moves are refused. So where lanes would idle, a chain proposes further moves as if those under
way had been, and goes back if one is kept. Its path is the same however far it looks ahead.
"""

from typing import Any, NamedTuple

import numpy as np

from radial.base.jit import kernel, subroutine
from radial.base.types import Bits, Bools, Ints, Words
from radial.splitting.fault_sets import FaultTable, scatter, uniform, weigh_stretches, write_effect

_MOST_REDRAWN = 0.5
_SLOTS = 16  # the most proposals that one chain has under way
_AHEAD = 4  # chains that look further ahead at a time
_VOID = 2**62
_PROPOSAL = np.dtype(
    [
        ("moves", np.int64),  # the chain's, with this one; void once it is settled or overtaken
        ("state", np.uint64),  # the chain's, after this one
        ("waiting", np.bool_),  # for the decoder
        ("failed", np.bool_),
    ],
    align=True,
)


class Chains(NamedTuple):
    """Sets that move side by side. Each has a row in every array.

    The decoder knows a proposal by its *ticket*, which is its flat index in `proposals`.
    """

    states: Words
    current: Ints
    moves: Ints  # proposed so far; one past the last, once `kept` is full
    proposed: Ints
    proposals: Any  # _PROPOSAL records
    kept: Ints  # the set after every `stride` moves
    stride: int

    @classmethod
    def of(cls, sets: Ints, states: Words, kept: int, stride: int) -> "Chains":
        count, width = sets.shape
        proposals = np.zeros((count, _SLOTS), _PROPOSAL)
        proposals["moves"] = _VOID
        proposed, path = (np.zeros((count, rows, width), sets.dtype) for rows in (_SLOTS, kept))
        return cls(states, sets, np.zeros(count, np.int64), proposed, proposals, path, stride)

    def due(self) -> Ints:
        """Those with no proposal under way, or else the few that have the fewest."""
        unsettled = self.proposals["moves"] < _VOID
        has_room = ~(unsettled | self.proposals["waiting"]).all(axis=1)
        able = np.flatnonzero(has_room & (self.moves <= self.kept.shape[1] * self.stride))
        depths = unsettled[able].sum(axis=1)
        chosen = np.lexsort((self.moves[able], depths))[: (depths == 0).sum() or _AHEAD]
        return np.take(able, chosen)


@subroutine
def _redraw(
    table: FaultTable, old: Ints, new: Ints, first: int, strength: float, state: Words
) -> bool:
    """Redraw a random share of one stretch, which leaves the noise's distribution as it is.

    The share runs from about one fault to half of them, so there is nothing to tune. Says
    whether the set changed.
    """
    stop = first + table.span
    least = 1 / (strength * (table.round_edges[stop] - table.round_edges[first]) + 4)
    share = least * (_MOST_REDRAWN / least) ** uniform(state)
    new[0] = 0
    for fault in old[1 : old[0] + 1]:
        if not first <= table.round_of[fault] < stop or uniform(state) >= share:
            new[0] += 1
            new[new[0]] = fault
    kept = new[0]
    scatter(table, new, first, stop, share * strength, state)
    return bool(kept < old[0] or kept < new[0])


@kernel
def propose(table: FaultTable, strength: float, chains: Chains, due: Ints, effects: Bits) -> int:
    """Note where each of these chains is, and write its next set unless it has made all its moves.

    A move that changes nothing is made at once. The sets to be decoded are counted, and their
    tickets and effects are left at the front of `due` and `effects`.
    """
    running, count = np.empty(len(table.round_edges) - 1), 0
    for chain in due:
        proposals, slot = chains.proposals[chain], 0
        while proposals[slot]["waiting"] or proposals[slot]["moves"] < _VOID:
            slot += 1
        state, old, new = chains.states[chain:], chains.current[chain], chains.proposed[chain, slot]
        while True:
            strides, into = divmod(chains.moves[chain], chains.stride)
            chains.moves[chain] += 1
            if strides and not into:
                for place in range(old[0] + 1):
                    chains.kept[chain, strides - 1, place] = old[place]
            if strides == chains.kept.shape[1]:
                break
            weigh_stretches(table, old, strength, running)
            first = int(np.searchsorted(running, uniform(state), side="right"))
            if _redraw(table, old, new, first, strength, state):
                write_effect(table, new, effects[count])
                proposal = proposals[slot]
                proposal["moves"], proposal["state"] = chains.moves[chain], state[0]
                proposal["waiting"], due[count] = True, chain * _SLOTS + slot
                count += 1
                break
    return count


@kernel
def settle(chains: Chains, tickets: Ints, failed: Bools) -> None:
    """Take the decoder's answers, and act on each chain's in the order of its moves."""
    for index in range(len(tickets)):
        chain, slot = divmod(tickets[index], _SLOTS)
        proposals = chains.proposals[chain]
        proposals[slot]["waiting"], proposals[slot]["failed"] = False, failed[index]
        while True:
            for other in range(_SLOTS):
                if proposals[other]["moves"] < proposals[slot]["moves"]:
                    slot = other
            earliest = proposals[slot]
            if earliest["waiting"] or earliest["moves"] == _VOID:
                break
            if earliest["failed"]:
                chains.moves[chain], chains.states[chain] = earliest["moves"], earliest["state"]
                for place in range(chains.proposed[chain, slot, 0] + 1):
                    chains.current[chain, place] = chains.proposed[chain, slot, place]
                for other in range(_SLOTS):
                    proposals[other]["moves"] = _VOID
            earliest["moves"] = _VOID
