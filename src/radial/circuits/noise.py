"""The circuit-level noise model of arXiv:2406.14445, section V B."""

import numbers
from dataclasses import dataclass

from radial.base.errors import InputError

MAX_RATE = 0.5


def require_rate(what: str, value: object) -> None:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and 0 <= value <= MAX_RATE):  # type: ignore[operator]
        raise InputError(f"{what} must be a probability from 0 to {MAX_RATE}, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Four error rates.

    Attributes:
        idle: Depolarises a qubit in each tick in which it has no gate.
        gate: Depolarises both qubits after a CX.
        reset: Flips a qubit after it is prepared.
        measure: Flips a qubit before it is measured.
    """

    idle: float
    gate: float
    reset: float
    measure: float

    def __post_init__(self) -> None:
        for name, rate in list(vars(self).items()):
            require_rate(f"the {name} error rate", rate)
            object.__setattr__(self, name, float(rate))

    @classmethod
    def uniform(cls, p: float) -> "Noise":
        require_rate("p", p)
        return cls(idle=p, gate=p, reset=p, measure=p)
