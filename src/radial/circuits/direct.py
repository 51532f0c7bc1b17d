"""Memories whose checks are measured directly, with no ancillas and no gates."""

import numpy as np

from radial.base.types import Bits
from radial.circuits.noise import CodeCapacity, Phenomenological
from radial.codes.css import CssCode


def _supports(rows: Bits) -> list[list[int]]:
    return [np.flatnonzero(row).tolist() for row in rows if row.any()]


def _records(places: list[int]) -> str:
    return " ".join(f"rec[{place}]" for place in places)


def direct_text(code: CssCode, noise: CodeCapacity, cycles: int, basis: str, both: bool) -> str:
    """Perfect checks begin and end the memory, so that every error is seen from both sides."""
    matrices = {"X": code.hx, "Z": code.hz}
    paulis = [basis, *("XZ".replace(basis, "") * both)]
    products = [
        "*".join(f"{pauli}{qubit}" for qubit in support)
        for pauli in paulis
        for support in _supports(matrices[pauli])
    ]
    count, data = len(products), " ".join(map(str, range(code.n)))
    detectors = [
        f"DETECTOR({check}, 0) {_records([check - count, check - 2 * count])}"
        for check in range(count)
    ]

    def checks(rate: float) -> list[str]:
        return [f"MPP{f'({rate!r})' * bool(rate)} {' '.join(products)}"] * bool(count)

    errors = [f"DEPOLARIZE1({noise.data!r}) {data}"]
    if isinstance(noise, Phenomenological):
        cycle = [*errors, *checks(noise.measure), *detectors, "SHIFT_COORDS(0, 1)", "TICK"]
        errors = [f"REPEAT {cycles} {{", *cycle, "}"]
    suffix, logicals = ("", code.lz) if basis == "Z" else ("X", code.lx)
    lines = [f"R{suffix} {data}", *checks(0), "TICK", *errors, *checks(0), *detectors, "TICK"]
    lines.append(f"M{suffix} {data}")
    lines += [
        f"OBSERVABLE_INCLUDE({index}) {_records([qubit - code.n for qubit in support])}"
        for index, support in enumerate(_supports(logicals))
    ]
    return "\n".join(lines) + "\n"
