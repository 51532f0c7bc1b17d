"""Sizes past which input is refused before anything is allocated for it."""

import stim

from radial.base import limits
from radial.base.errors import InputError

MAX_QUBITS = 20_000
MAX_CHECKS = 20_000
MAX_POINTS = 100_000
MAX_CYCLES = 10_000
MAX_DETECTORS = 2_000_000
MAX_OBSERVABLES = 20_000
MAX_FAULTS = 20_000_000
MAX_SPLIT_FAULTS = 2_000_000
MAX_REPLICAS = 10_000
MAX_POPULATION = 10_000
MAX_WINDOW_DETECTORS = 30_000
MAX_FILE_BYTES = 256 * 2**20
MAX_YAML_BYTES = 4 * 2**20
MAX_NESTING = 20
MAX_YAML_VALUES = 1_000_000
MAX_ARCHIVE_BYTES = 2**30
MAX_ARCHIVE_FILES = 250_000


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
