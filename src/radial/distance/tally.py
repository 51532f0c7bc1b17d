"""The lightest logicals that a random search has met, and how often it met each."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from radial.base.jit import subroutine
from radial.base.types import Ints, Words
from radial.distance.echelon import mix

TRACKED = 100  # as in QDistRnd


class Slots(NamedTuple):
    """A tally as kernels see it."""

    weight: Ints  # one number
    words: Ints
    hits: Ints
    hashes: Words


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

    def slots(self, heaviest: int) -> Slots:
        weight = len(self.words[0]) if self.words else heaviest
        words, hits = np.zeros((TRACKED, weight), np.int64), np.zeros(TRACKED, np.int64)
        if self.words:
            words[: len(self.words)], hits[: len(self.hits)] = self.words, self.hits
        return Slots(np.array([weight]), words, hits, np.zeros(TRACKED, np.uint64))

    def update(self, slots: Slots, sets: int) -> None:
        filled = slots.hits > 0
        self.words = np.sort(slots.words[filled, : slots.weight[0]]).tolist()
        self.hits, self.sets = slots.hits[filled].tolist(), max(sets, self.sets)


@subroutine
def _hash(support: Ints) -> np.uint64:
    total = np.uint64(0)
    for column in support:
        total ^= mix(np.uint64(column + 1))
    return total


@subroutine
def prepare(slots: Slots) -> None:
    for slot in range(TRACKED):
        slots.hashes[slot] = _hash(slots.words[slot])


@subroutine
def record(slots: Slots, support: Ints) -> None:
    if len(support) > slots.weight[0]:
        return
    if len(support) < slots.weight[0]:
        slots.weight[0] = len(support)
        for slot in range(TRACKED):
            slots.hits[slot] = 0
    wanted = _hash(support)
    for slot in range(TRACKED):
        if not slots.hits[slot]:
            slots.hashes[slot] = wanted
            for index in range(len(support)):
                slots.words[slot, index] = support[index]
        if slots.hashes[slot] == wanted:
            slots.hits[slot] += 1
            return
