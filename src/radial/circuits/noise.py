"""Noise models. Each turns one strength p into the rates that a circuit is written with."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from radial.base.errors import InputError, about, as_number, require_known

MAX_RATE = 0.5


def require_rate(what: str, value: object) -> None:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and 0 <= value <= MAX_RATE):  # type: ignore[operator]
        wanted = f"a probability from 0 to {MAX_RATE}"
        raise InputError(f"{what} must be {wanted}, not {value!r}{as_number(value)}")


@dataclass(frozen=True)
class Rates:
    """Every field is an error rate."""

    def __post_init__(self) -> None:
        for name, rate in list(vars(self).items()):
            require_rate(f"the {name} error rate", rate)
            object.__setattr__(self, name, float(rate))


@dataclass(frozen=True, kw_only=True)
class Noise(Rates):
    """The four error rates of arXiv:2406.14445, section V B.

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

    @classmethod
    def uniform(cls, p: float) -> "Noise":
        require_rate("p", p)
        return cls(idle=p, gate=p, reset=p, measure=p)


@dataclass(frozen=True, kw_only=True)
class SlowReadout(Noise):
    """`waiting` depolarises all other qubits in each tick in which some are measured or reset."""

    waiting: float


@dataclass(frozen=True, kw_only=True)
class CodeCapacity(Rates):
    """`data` depolarises each data qubit. The checks that follow have no gates."""

    data: float


@dataclass(frozen=True, kw_only=True)
class Phenomenological(CodeCapacity):
    """The same in every cycle, and `measure` flips each check's result."""

    measure: float


NOISE_MODELS: dict[str, Callable[[float], Rates]] = {
    "circuit": Noise.uniform,
    # Gidney, Newman, Fowler and Broughton, arXiv:2108.10457, table 2.
    "si1000": lambda p: SlowReadout(idle=p / 10, gate=p, reset=2 * p, measure=5 * p, waiting=2 * p),
    "phenomenological": lambda p: Phenomenological(data=p, measure=p),
    "code-capacity": lambda p: CodeCapacity(data=p),
}


def noise_at(model: str, p: float) -> Rates:
    require_known("noise model", model, NOISE_MODELS)
    require_rate("p", p)
    try:
        return NOISE_MODELS[model](p)
    except InputError as error:
        raise InputError(f"{model} noise at p = {p:g}: {error}; lower p") from None


def with_rates(rates: Rates, changes: Mapping[str, float]) -> Rates:
    with about("noise"):
        for kind in changes:
            require_known("error rate", kind, vars(rates))
    return replace(rates, **changes)


def cycles_under(rates: Rates, cycles: int) -> int:
    """Code capacity has one round of errors, however many are asked for."""
    return 1 if type(rates) is CodeCapacity else cycles
