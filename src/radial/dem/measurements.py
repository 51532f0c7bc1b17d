"""A circuit's measurement record, and which of its results each detector reads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import stim

from radial.base.errors import InputError
from radial.base.types import Ints

_NO_QUBIT = -1


def _unroll(circuit: stim.Circuit, names: dict[object, int]) -> tuple[Ints, Ints, Ints]:
    """What each result measures, how many results each detector reads, and their indices."""
    pieces: list[tuple[Any, Any, Any]] = [([], [], [])]
    count = 0
    for part in circuit:
        if isinstance(part, stim.CircuitRepeatBlock):
            measured, sizes, results = _unroll(part.body_copy(), names)
            times = part.repeat_count
            tiled = (results + count + len(measured) * np.arange(times)[:, None]).ravel()
            pieces += [(np.tile(measured, times), np.tile(sizes, times), tiled), ([], [], [])]
            count += len(measured) * times
        elif part.name == "DETECTOR":
            read = sorted(count + target.value for target in part.targets_copy())
            pieces[-1][1].append(len(read))
            pieces[-1][2].extend(read)
        elif part.num_measurements:
            real = part.name != "MPAD" and not part.name.startswith("HERALDED")
            for group in part.target_groups():
                name = tuple(sorted((target.value, target.pauli_type) for target in group))
                pieces[-1][0].append(names.setdefault(name, len(names)) if real else _NO_QUBIT)
            count += part.num_measurements
    measured, sizes, results = (
        np.concatenate([np.asarray(piece[i], np.int64) for piece in pieces]) for i in range(3)
    )
    return measured, sizes, results


@dataclass(frozen=True)
class Record:
    """Results are numbered in the order of measurement.

    Attributes:
        measured: For each result, a number for the qubit or Pauli product that gave it.
        results: The results that the detectors read, one detector after another.
        readers: The detector that reads each of `results`.
        first, last: Each detector's earliest and latest result; −1 if it reads none.
    """

    measured: Ints
    results: Ints
    readers: Ints
    first: Ints
    last: Ints

    @classmethod
    def of(cls, circuit: stim.Circuit) -> "Record":
        names: dict[object, int] = {}
        measured, sizes, results = _unroll(circuit, names)
        if results.min(initial=0) < 0:
            raise InputError("a detector refers to a measurement before the first one")
        # Heralds and padding report on no qubit, so each gets a number of its own.
        measured = np.where(measured == _NO_QUBIT, len(names) + np.arange(len(measured)), measured)
        padded, ends = np.r_[results, -1], sizes.cumsum()
        first, last = (padded[np.where(sizes > 0, at, -1)] for at in (ends - sizes, ends - 1))
        return cls(measured, results, np.repeat(np.arange(len(sizes)), sizes), first, last)

    def layers(self) -> Ints:
        """For each detector, the layer of measurements that holds its last result."""
        return np.unique(self._layer_of(self.last), return_inverse=True)[1]

    def layers_compare(self) -> bool:
        """Whether most detectors compare their layer with one of the last two, as rounds do.

        Ancillas that move on to other checks also make layers, but those are parts of one round.
        """
        first, last = self._layer_of(self.first), self._layer_of(self.last)
        used = np.unique(last)
        back = (np.searchsorted(used, last) - np.searchsorted(used, first))[last > used[0]]
        return len(back) == 0 or bool(np.isin(back, (1, 2)).mean() > 0.5)

    def _layer_of(self, results: Ints) -> Ints:
        return np.searchsorted(self._layer_starts, np.maximum(results, 0), side="right")

    @cached_property
    def _layer_starts(self) -> list[int]:
        """The first result of each layer.

        A layer ends before a qubit is measured again, or before a detector that builds on an
        ancilla's result with which another detector of this layer ended. An ancilla is a qubit
        that was measured before, or whose result is a detector by itself.

        Tasks that are decoded in these layers do not name their rounds in their key, so this
        rule must not change.
        """
        order = np.argsort(self.measured, kind="stable")
        again = self.measured[order[1:]] == self.measured[order[:-1]]
        # The latest earlier result with which each result cannot share a layer.
        conflict = np.full(len(order), -1)
        conflict[order[1:][again]] = order[:-1][again]
        last = self.last[self.readers]
        alone = np.bincount(self.readers)[self.readers] == 1
        ends_detector = np.zeros(len(order), np.bool_)
        ends_detector[last[alone | (conflict[last] >= 0)]] = True
        builds = ends_detector[self.results] & (self.results < last)
        np.maximum.at(conflict, last[builds], self.results[builds])
        starts = [0]
        for index, earlier in enumerate(conflict.tolist()):
            if earlier >= starts[-1]:
                starts.append(index)
        return starts
