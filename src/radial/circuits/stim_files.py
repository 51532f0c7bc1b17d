"""Stim circuits from elsewhere, with stim's complaints turned into one-line messages."""

import re
from pathlib import Path

import stim

from radial.base import limits
from radial.base.errors import InputError
from radial.base.kinds import Kind, expecting
from radial.base.stim_limits import require_within_limits
from radial.base.text import read_text


def read_circuit(path: Path) -> str:
    """The text of a stim file that has detectors and observables and is within the limits."""
    with expecting(path, Kind.CIRCUIT):
        return _checked_text(path)


def _checked_text(path: Path) -> str:
    text = read_text(path)
    depth = 0
    for line in text.split("\n"):
        code = line.partition("#")[0]
        if (depth := depth + code.count("{") - code.count("}")) > limits.MAX_NESTING:
            raise InputError(f"{path}: nesting is over the limit of {limits.MAX_NESTING} levels")
    try:
        circuit = stim.Circuit(text)
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}: not a stim circuit: {str(error).splitlines()[0]}") from None
    require_within_limits(circuit, str(path))
    for what in ("detectors", "observables"):
        if getattr(circuit, f"num_{what}") == 0:
            raise InputError(f"{path}: the circuit declares no {what}, so nothing can be decoded")
    return text


def error_model(circuit: stim.Circuit, *, decompose: bool = False) -> stim.DetectorErrorModel:
    try:
        return circuit.detector_error_model(
            decompose_errors=decompose, approximate_disjoint_errors=True
        )
    except (ValueError, IndexError) as error:
        if random := re.findall(r"^    ([DL]\d+)\b", str(error), re.MULTILINE):
            names = ", ".join(random[:8]) + f" and {len(random) - 8:,} more" * (len(random) > 8)
            raise InputError(
                f"non-deterministic {names}: the parity is random even without noise (D counts "
                "detectors and L observables, from 0); check which results are read, and the "
                "bases of the resets and measurements"
            ) from None
        raise InputError(f"stim cannot analyse the circuit: {str(error).splitlines()[0]}") from None
