"""Leaving out the middle of a long repeat block, whose windows are all alike.

With both bases, 360 cycles of radial-352 have seven million faults, and would fill gigabytes.
"""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import stim
from numpy.typing import NDArray

from radial.base.types import Ints
from radial.decoding.windows.window import Window

Program = TypeVar("Program", stim.Circuit, stim.DetectorErrorModel)


def _longest_block(program: Program) -> tuple[int, int, int]:
    """The index, repetitions and detectors in each, of the repeat block that has most."""
    blocks = [(0, 0, 0)]
    for index, part in enumerate(program):
        if isinstance(part, stim.CircuitRepeatBlock):
            blocks.append((index, part.repeat_count, part.body_copy().num_detectors))
        elif isinstance(part, stim.DemRepeatBlock):
            blocks.append((index, part.repeat_count, _shift(part.body_copy())))
    return max(blocks, key=lambda block: block[1] * block[2])


def _shift(model: stim.DetectorErrorModel) -> int:
    """How far the model moves the detectors on."""
    probe = model + stim.DetectorErrorModel(f"detector D{model.num_detectors}")
    return int(probe.num_detectors - model.num_detectors - 1)


@dataclass(frozen=True)
class Fold:
    """`count` repetitions of `period` detectors are left out, before detector `at`."""

    at: int
    period: int
    count: int

    @classmethod
    def of(cls, model: stim.DetectorErrorModel, window: int, commit: int) -> "Fold | None":
        index, repetitions, period = _longest_block(model)
        margin = 2 * window + 4  # repetitions that stay on either side
        # An even number flips nothing, and a multiple of `commit` moves no window.
        count = (repetitions - 2 * margin) // (2 * commit) * 2 * commit
        if count <= 0:
            return None
        at = _shift(model[:index]) + margin * period
        reach = (model[:index] + model[index].body_copy()).num_detectors
        return cls(at, period, count) if reach <= at - 2 * period else None

    def shortened(self, program: Program) -> Program | None:
        index, repetitions, period = _longest_block(program)
        fewer, rest = divmod(self.count * self.period, max(1, period))
        if rest or fewer >= repetitions:
            return None
        return (
            program[:index]
            + program[index].body_copy() * (repetitions - fewer)
            + program[index + 1 :]
        )

    def repeats(self, values: NDArray[Any]) -> bool:
        before, after = (values[at : at + self.period] for at in (self.at - self.period, self.at))
        return np.array_equal(before, after)

    def lengthened(self, values: NDArray[Any]) -> NDArray[Any]:
        """For a property of each detector that `repeats`."""
        block = values[self.at - self.period : self.at]
        return np.insert(values, self.at, np.tile(block, self.count))

    def lengthened_rounds(self, rounds: Ints) -> Ints | None:
        """None unless, around the fold, each repetition adds the same number of rounds."""
        near = rounds[self.at - 2 * self.period : self.at + 2 * self.period]
        steps = np.unique(near[self.period :] - near[: -self.period])
        if len(steps) != 1 or steps[0] < 1:
            return None
        rounds = self.lengthened(rounds)
        repetitions = (np.arange(len(rounds)) - self.at) // self.period + 1
        return np.asarray(rounds + steps[0] * np.clip(repetitions, 0, self.count))

    def lengthened_windows(self, windows: list[Window], commit: int) -> list[Window] | None:
        """None unless one run of evenly spaced windows covers the repetitions around the fold."""
        moved, reach = self.count * self.period, commit * self.period
        for index, run in enumerate(windows):
            strides = np.unique(np.diff(run.starts))
            covers = run.starts[0] <= self.at - reach and self.at + reach <= run.starts[-1]
            if covers and len(strides) == 1 and moved % strides[0] == 0:
                starts = range(run.starts[0], run.starts[-1] + moved + 1, strides[0])
                later = [
                    replace(window, starts=[start + moved for start in window.starts])
                    for window in windows[index + 1 :]
                ]
                return [*windows[:index], replace(run, starts=list(starts)), *later]
        return None
