"""The orders of the detectors that may be time, likeliest first. Any of them may be wrong."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import ArrayLike

from radial.base.types import Ints
from radial.dem.fault_graph import FaultGraph
from radial.dem.measurements import Record


class Hint(NamedTuple):
    source: str
    steps: Ints
    period: int = 0  # how many detectors a repeat block holds along this order, if there is one

    @property
    def is_sorted(self) -> bool:
        """Whether the steps never decrease, and do more than number the detectors."""
        return bool(np.diff(self.steps).min(initial=1) == 0)


def _ranks(values: ArrayLike) -> Ints:
    return np.unique(values, return_inverse=True)[1]


def coordinate_steps(model: stim.DetectorErrorModel) -> list[Ints]:
    """The steps along each of the leading coordinates that every detector has."""
    return [_ranks(axis) for axis in zip(*model.get_detector_coordinates().values(), strict=False)]


class Hints:
    def __init__(
        self, model: stim.DetectorErrorModel, circuit: stim.Circuit | None, graph: FaultGraph
    ) -> None:
        self._model, self._graph, self._shifts = model, graph, graph.faults.shifts
        self._record = None if circuit is None else Record.of(circuit)

    @cached_property
    def _coordinates(self) -> dict[int, Hint]:
        return {
            axis: Hint(f"detector coordinate {axis}", steps)
            for axis, steps in enumerate(coordinate_steps(self._model))
            if steps.any()
        }

    def of_time(self) -> Iterator[Hint]:
        """Divisions that the circuit's author seems to have meant as rounds."""
        if self._record and self._record.layers_compare():
            yield Hint("the circuit's layers of measurements", self._record.layers())
        axes = self._coordinates
        yield from (hint for axis, hint in axes.items() if axis in self._shifts.axes)
        # With fewer than two others that vary, one that never decreases may be a flat code's rows.
        yield from (h for axis, h in axes.items() if axis > 1 and len(axes) > 2 and h.is_sorted)
        # In a flat code faults are short along both coordinates, and so too in time.
        local = [hint for hint in axes.values() if self._graph.merged(hint.steps).max() > 2]
        if len(local) == 1:
            yield local[0]

    def sorted_coordinates(self) -> list[Hint]:
        return [hint for hint in self._coordinates.values() if hint.is_sorted]

    def of_order(self) -> Iterator[Hint]:
        """Orders that may follow time, or space, in steps of any size."""
        period = self._shifts.period
        yield from (hint._replace(period=period) for hint in self.sorted_coordinates())
        if self._record:
            yield Hint("the order of measurements", _ranks(self._record.last), period)
        yield Hint("the order of detectors", np.arange(self._model.num_detectors), period)
        yield from (hint for hint in self._coordinates.values() if not hint.is_sorted)
        yield Hint("the distances between detectors", self._graph.levels())
