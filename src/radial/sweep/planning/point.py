"""A decoding point: a task, when to stop it, and how to label it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from radial.decoding.decoders import DECODERS
from radial.decoding.settings import DecoderSettings, Matching
from radial.studies.task import Task


@dataclass(frozen=True, kw_only=True)
class Labels:
    """They never affect a result. The last three are stored only where they are known.

    Attributes:
        figure: The shipped experiment that the point is in, or "experiment" for a user's.
        uniform_noise: Whether the noise is the paper's.
        rounds: Those that were found in a stim file.
    """

    figure: str
    code: str
    n: int
    k: int
    ancillas: int
    schedule: str
    p: float | None
    cycles: int | None
    basis: str
    noise: str | None = None
    uniform_noise: bool | None = None
    rounds: dict[str, Any] | None = None

    def stored(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if v is not None or k in ("p", "cycles")}


class Point:
    """The task is made again when it is needed, since a grid's circuits may not fit in memory."""

    def __init__(
        self,
        make_task: Callable[[], Task],
        max_shots: int,
        max_failures: int | None,
        labels: Labels,
    ) -> None:
        self.make_task, self.labels = make_task, labels
        self.max_shots, self.max_failures = max_shots, max_failures
        task = make_task()
        self.key, self.decoder, self._seed = task.key, task.decoder, task.seed

    @property
    def length(self) -> int:
        """For guessing costs: the cycles, or the rounds where those are not known."""
        return self.labels.cycles or int((self.labels.rounds or {})["count"])

    @property
    def iterations(self) -> int:
        return self.decoder.max_iterations if isinstance(self.decoder, DecoderSettings) else 1

    @property
    def megabytes(self) -> int:
        """What to ask for each rank."""
        base = 900 if self.decoder.detectors == "both" else 600
        return base + self.labels.n * self.length // 300

    @property
    def rough_seconds(self) -> float:
        """A guess at one shot's time, good to a factor of ten. It only sizes the first job."""
        size = self.labels.n**2 * self.length
        if isinstance(self.decoder, Matching):
            return 3e-10 * size
        effort = DECODERS[self.decoder.decoder].cost * (self.iterations / 1000) ** 0.5
        # Memories without gates bear ten times the p.
        p = (self.labels.p or 0.002) / (1 if self.labels.schedule else 10)
        return float(4e-9 * size * effort * max(0.5, p / 0.002) ** 1.5)

    def plan(self) -> dict[str, Any]:
        """As the store and the tables hold it."""
        limits = {"max_shots": self.max_shots, "max_failures": self.max_failures}
        task = {**self.decoder.stored(), "seed": self._seed, "key": self.key}
        return {**self.labels.stored(), **task, **limits}
