"""Checking each stored witness by plain arithmetic. Lower bounds have none to check."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import stim

from radial import gf2
from radial.base.files import digest
from radial.circuits.memory import memory_text
from radial.circuits.noise import Noise
from radial.codes.css import CssCode
from radial.studies.circuit_distance import WITNESS_CYCLES
from radial.sweep.planning.searches import build_code, build_schedule, describe_code, search_key
from radial.sweep.store.hdf5 import Row
from radial.sweep.store.portable import Folder
from radial.sweep.verifying.tally import Verified

Test = tuple[bool | None, str]  # whether a witness holds, or None if there is none; and what it is
_RECIPE = ("r", "s", "equal", "index")


def _vector(support: list[int], code: CssCode) -> Any:
    if len(set(support)) != len(support) or min(support) < 0:
        raise IndexError("a witness repeats a qubit, or has none such")
    return gf2.indicator(support, code.n)


def _logicals(code: CssCode, record: Row) -> Iterator[Test]:
    result = record["result"]
    for sector, bounds in result["sectors"].items():
        checks, logicals = (code.hz, code.lz) if sector == "X" else (code.hx, code.lx)
        if holds := (witness := bounds["witness"]) and len(witness) == bounds["upper"]:
            vector = _vector(witness, code)
            holds = not (checks @ vector % 2).any() and (logicals @ vector % 2).any()
        yield None if witness is None else bool(holds), f"its {sector} witness"
    for end in ("lower", "upper"):
        if result[end] != min(bounds[end] for bounds in result["sectors"].values()):
            yield False, f"its {end} bound"


def _errors(code: CssCode, record: Row) -> Iterator[Test]:
    profile = zip(record["result"]["witnesses"], record["result"]["exact"], strict=True)
    for weight, (error, syndrome) in enumerate(profile, start=1):
        if error or syndrome:
            holds = len(error) == weight and (code.hz @ _vector(error, code) % 2).sum() == syndrome
            yield bool(holds), f"its error of weight {weight}"


def _faults(code: CssCode, record: Row) -> Iterator[Test]:
    schedule = build_schedule(record["settings"]["schedule"])
    for basis, bounds in record["result"].items():
        cycles = bounds.get("cycles", WITNESS_CYCLES)  # which the first release did not store
        text = memory_text(code, schedule, Noise.uniform(1e-3), cycles, basis)
        model = stim.Circuit(text).detector_error_model().flattened()
        faults = {frozenset(map(str, e.targets_copy())) for e in model if e.type == "error"}
        witness, left = [frozenset(fault.split()) for fault in bounds["witness"]], set[str]()
        for fault in witness:
            left ^= fault
        unseen = bool(left) and all(target.startswith("L") for target in left)
        sized = bounds["lower"] <= bounds["upper"] == len(witness)
        yield unseen and sized and set(witness) <= faults, f"its {basis} witness"


def _code_of(kind: str, record: Row, named: Callable[[str], CssCode | None]) -> CssCode | None:
    """The code that the record's key was made from. Older records have only a named code's name."""
    settings = {key: value for key, value in record["settings"].items() if key not in _RECIPE}
    description: Any
    if "index" in record["settings"]:
        description = {key: record["settings"][key] for key in (*_RECIPE, "seed")}
    elif not (description := record.get("matrices")):
        description = (known := named(record["code"])) and describe_code(known)
        if search_key(kind, description, settings) != record["key"]:
            return None
    if search_key(kind, description, settings) != record["key"]:
        raise ValueError("it is not the search that its key names")
    code = build_code(description)
    stated = [name for name in ("a1", "a2") if name in record["result"] and "index" in description]
    if not all(np.array_equal(getattr(code, name), record["result"][name]) for name in stated):
        raise ValueError("its exponents are not those that its seed gives here")
    return code


_TESTS: Mapping[str, Callable[[CssCode, Row], Iterator[Test]]] = {
    **dict.fromkeys(("estimate", "light", "proof"), _logicals),
    "confinement": _errors,
    "circuit": _faults,
}


class Witnesses:
    """`named` gives the code of a name, if it knows one."""

    def __init__(self, named: Callable[[str], CssCode | None], found: Verified) -> None:
        self._named, self._found = named, found
        self._bounds: dict[tuple[str, str], tuple[int, int]] = {}

    def _agree(self, code: CssCode, record: Row) -> Iterator[Test]:
        """No search may have proved more than another's witness allows."""
        for sector, bounds in record["result"].get("sectors", {}).items():
            place = digest(code.hx.tobytes() + code.hz.tobytes()), sector
            lower, upper = self._bounds.get(place, (0, code.n))
            self._bounds[place] = ends = max(lower, bounds["lower"]), min(upper, bounds["upper"])
            if ends[0] > ends[1]:
                yield False, f"its {sector} lower bound, which is above a witness,"

    def check(self, folder: Folder) -> None:
        found, unchecked = self._found, 0
        for record in (record for part in folder.parts for record in part.tables["records"]):
            name = f"{folder.name}, {record['code']}"
            try:
                code = _code_of(folder.kind, record, self._named) if folder.kind in _TESTS else None
                tests = (
                    [*_TESTS[folder.kind](code, record), *self._agree(code, record)] if code else []
                )
            except (KeyError, IndexError, TypeError, ValueError) as error:
                found.mismatches.append(f"{name}: {error}")
                continue
            found.witnesses += sum(holds is True for holds, _ in tests)
            found.mismatches += [
                f"{name}: {what} is wrong" for holds, what in tests if holds is False
            ]
            unchecked += not code or any(holds is None for holds, _ in tests)
        if unchecked:
            found.notes.append(
                f"{folder.name}: {unchecked:,} searches lack a witness or their code"
            )
