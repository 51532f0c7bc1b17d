"""A code as JSON that lists each check's qubits, as in unitaryfoundation/qldpc-challenge."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from radial.base.errors import InputError, require_integer
from radial.base.files import write_atomically
from radial.base.types import Bits
from radial.codes.css import CssCode, require_shape
from radial.codes.radial import RadialCode

# Their schema's limits. Larger codes are written all the same.
_MOST_QUBITS, _MOST_WEIGHT = 700, 32


def _supports(content: Mapping[str, Any]) -> list[list[list[int]]]:
    checks, declared = content["checks"], content.get("code_type", "CSS")
    keys = sorted(str(key).upper() for key in checks) if isinstance(checks, dict) else None
    if str(declared).upper() != "CSS" or keys != ["X", "Z"]:
        raise InputError(
            (
                f"code_type is {declared!r}"
                if keys == ["X", "Z"]
                else "checks must hold just X and Z"
            )
            + "; subsystem and non-CSS codes are not supported"
        )
    sectors = {key.upper(): rows for key, rows in checks.items()}
    for sector, rows in sectors.items():
        if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
            raise InputError(f"checks.{sector} must be a list of lists of qubits")
        for index, row in enumerate(rows, start=1):
            for qubit in row:
                require_integer(f"each qubit of {sector} check {index}", qubit, 0)
            if len(set(row)) < len(row):
                raise InputError(
                    f"{sector} check {index} names a qubit twice; list each check's qubits, or "
                    "give rows of bits under hx and hz"
                )
    return [sectors["X"], sectors["Z"]]


def parse(content: Mapping[str, Any]) -> list[Bits]:
    """H_X and H_Z."""
    sectors = _supports(content)
    used = {qubit for rows in sectors for row in rows for qubit in row}
    highest = max(used, default=0)
    if "n" not in content and 0 not in used:
        raise InputError("no check has qubit 0; number the qubits from 0, or else give n")
    require_integer("n", n := content.get("n", highest + 1), 1)
    if highest >= n:
        raise InputError(f"a check has qubit {highest}, but n is {n}; number the qubits from 0")
    matrices = []
    for rows in sectors:
        require_shape(len(rows), n, "checks")
        matrices.append(np.zeros((len(rows), n), np.uint8))
        for bits, row in zip(matrices[-1], rows, strict=True):
            bits[row] = 1
    return matrices


def _construction(code: CssCode) -> str:
    if isinstance(code, RadialCode):
        exponents = f"s = {code.s}, a1 = {code.a1.tolist()}, a2 = {code.a2.tolist()}"
        return f"Quantum radial code (arXiv:2406.14445) with {exponents}"
    return "unspecified"


def document(code: CssCode, source: Mapping[str, Any]) -> dict[str, Any]:
    """Whatever else `source`, the code's own file in this format, says of the code is kept."""
    x, z = (
        [np.flatnonzero(r).tolist() for r in matrix if r.any()] for matrix in (code.hx, code.hz)
    )
    return {
        "schema_version": "0.1",
        "name": code.name[:200],
        "code_type": "CSS",
        "provenance": {"authors": ["unspecified"], "construction": _construction(code)},
        **source,
        "n": code.n,
        "k": code.k,
        "checks": {"X": x, "Z": z},
    }


def _is_logical(code: CssCode, sector: str, support: object) -> bool:
    if not isinstance(support, list) or not all(
        type(q) is int and 0 <= q < code.n for q in support
    ):
        return False
    checks, logicals = (code.hz, code.lz) if sector == "X" else (code.hx, code.lx)
    detected, flips = ((matrix[:, support].sum(axis=1) % 2).any() for matrix in (checks, logicals))
    return bool(flips and not detected)


def with_witnesses(
    content: Mapping[str, Any], code: CssCode, found: Mapping[str, tuple[int, list[int]]]
) -> dict[str, Any]:
    """`found` is each sector's proved lower bound and its witness.

    A witness that the document has already stays, with its credit, if it is valid and no heavier.
    """
    listed, sides = content.get("distance"), {}
    for sector, (lower, witness) in found.items():
        old = listed.get(sector) if isinstance(listed, dict) else None
        valid = isinstance(old, dict) and _is_logical(code, sector, old.get("witness"))
        side = (
            old if old and valid and len(old["witness"]) <= len(witness) else {"witness": witness}
        )
        value = len(side["witness"])
        confidence = "exact" if lower == value else side.get("confidence", "upper_bound")
        sides[sector] = {**side, "value": value, "confidence": confidence}
    return {**content, "distance": {"d": min(side["value"] for side in sides.values()), **sides}}


def write(path: Path, content: Mapping[str, Any]) -> None:
    weight = max(map(len, content["checks"]["X"] + content["checks"]["Z"]), default=0)
    if content["n"] > _MOST_QUBITS or weight > _MOST_WEIGHT:
        warnings.warn(
            f"{path}: the qLDPC challenge takes up to {_MOST_QUBITS} qubits and checks of weight "
            f"{_MOST_WEIGHT}, so its schema will refuse this code",
            stacklevel=2,
        )
    write_atomically(path, json.dumps(content) + "\n")
