"""The limits on stim circuits and error models, checked before any repeat block is unrolled."""

import stim

from radial.base import limits
from radial.base.errors import InputError


def _expanded_size(program: stim.Circuit | stim.DetectorErrorModel) -> int:
    return sum(
        part.repeat_count * max(1, _expanded_size(part.body_copy()))
        if isinstance(part, stim.CircuitRepeatBlock | stim.DemRepeatBlock)
        else 1
        for part in program
    )


def require_within_limits(program: stim.Circuit | stim.DetectorErrorModel, name: str) -> None:
    qubits = program.num_qubits if isinstance(program, stim.Circuit) else 0
    for what, size, most in (
        ("instructions", _expanded_size(program), limits.MAX_FAULTS),
        ("qubits", qubits, limits.MAX_QUBITS + 2 * limits.MAX_CHECKS),
        ("detectors", program.num_detectors, limits.MAX_DETECTORS),
        ("observables", program.num_observables, limits.MAX_OBSERVABLES),
    ):
        if size > most:
            raise InputError(f"{name} has {size:,} {what}, over the limit of {most:,}")
