"""A whole code in one file: its parameters, the supports of its checks, or two named matrices."""

import contextlib
import json
import re
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from radial import gf2
from radial.base.errors import InputError, about, require_known
from radial.base.kinds import Kind, expecting
from radial.base.text import decode, read_bytes
from radial.base.yaml_files import read_yaml
from radial.codes.css import CssCode, as_binary_matrix
from radial.codes.families import family_code
from radial.codes.io import array_files, supports_json
from radial.codes.io.array_files import Array
from radial.codes.io.matrix_files import check_matrix, check_names
from radial.codes.radial import RadialCode

_EXPONENT_KEYS = ("s", "a1", "a2", "name")


def _name(content: Mapping[str, Any], path: Path) -> str:
    name = content.get("name")
    return ("" if name is None else str(name).strip()) or path.stem


def _from_parameters(path: Path) -> CssCode:
    content = read_yaml(path)
    with about(path):
        if not content:
            raise InputError(
                "it is empty; write a code's `family` and its keys, or a radial code's s, a1 and "
                "a2. `radial code radial-90 --format json` prints a code as its checks"
            )
        if "family" in content:
            parameters = {key: value for key, value in content.items() if key != "name"}
            return family_code(parameters, _name(content, path), path.parent)
        for key in content:
            require_known("key", key, (*_EXPONENT_KEYS, "family"))
        if missing := [key for key in ("s", "a1", "a2") if key not in content]:
            raise InputError(f"the key {missing[0]!r} is missing; a code file has s, a1 and a2")
        return RadialCode(**{**content, "name": _name(content, path)})


def _number(text: str) -> int | float:
    return int(value) if (value := float(text)).is_integer() else value


def _json_object(data: bytes, path: Path) -> dict[str, Any]:
    """Empty unless the file is a JSON object, other than a code's parameters."""
    text = decode(data, path)
    try:
        content = json.loads(text, parse_float=_number) if text.lstrip().startswith("{") else {}
    except (ValueError, RecursionError) as error:
        if re.search("a1|family", text) and "checks" not in text:  # YAML may be in braces too
            return {}
        raise InputError(f"{path}: not valid JSON: {error}") from None
    has_checks = "checks" in content or check_names(content, "X")
    return dict(content) if has_checks or not {"a1", "family"} & set(content) else {}


def supports_document(path: Path) -> dict[str, Any]:
    """The content of a readable code file, if it is in the format of `supports_json`."""
    data = read_bytes(path)
    content = {} if array_files.holds_arrays(data) else _json_object(data, path)
    return content if "checks" in content else {}


def _require_no_gauge(code: CssCode, arrays: Mapping[str, Array]) -> None:
    """A subsystem code's stabilisers alone would pass for a code with another k and distance."""
    plain = {re.sub(r"[\W_]", "", name.lower()): array for name, array in arrays.items()}
    gauged = any("gauge" in name and array.is_matrix for name, array in plain.items())
    if all(name in plain and plain[name].is_matrix for name in ("gx", "gz")):
        # G also names generators of the checks or of their duals, which pair 0 or k logicals.
        gx, gz = (as_binary_matrix(plain[name].read(), name) for name in ("gx", "gz"))
        gauged |= gx.shape[1] == gz.shape[1] and 0 < gf2.rank(gf2.overlaps(gx, gz)) < code.k
    if gauged:
        raise InputError("it has gauge operators, but subsystem codes are not supported")


def _compare_k(code: CssCode, arrays: Mapping[str, Array], *, binding: bool) -> None:
    """Among a workspace's variables, k may be anything, so there a mismatch is only a warning."""
    stated: Any = []
    with contextlib.suppress(InputError):
        stated = np.ravel(arrays["k"].read()) if "k" in arrays and not arrays["k"].is_matrix else []
    if len(stated) == 1 and isinstance(stated[0], np.number) and stated[0] != code.k:
        message = (
            f"it states k = {stated[0]:g}, but its checks give k = {code.k}; a check may be "
            "missing, and subsystem codes are not supported"
        )
        if binding:
            raise InputError(message)
        warnings.warn(message, stacklevel=2)


def _from_arrays(arrays: Mapping[str, Array], path: Path, content: Mapping[str, Any]) -> CssCode:
    if "checks" in content:
        with about(path):
            matrices = supports_json.parse(content)
    elif all(check_names(arrays, sector) for sector in "XZ"):
        matrices = [check_matrix(arrays, sector, str(path)) for sector in "XZ"]
    else:
        held = f"holds {', '.join(arrays)[:200]}" if any(arrays) else "is one matrix"
        raise InputError(
            f"{path}: {held}, but a code needs two, named hx and hz; or give two files as hx and "
            "hz. Non-CSS codes, with one matrix [X | Z], are not supported"
        )
    with about(path):
        code = CssCode(*matrices, name=_name(content, path))
        _require_no_gauge(code, arrays)
        _compare_k(code, arrays, binding=bool(content))
    return code


def read_code(path: Path) -> CssCode:
    with expecting(path, Kind.CODE, Kind.ARRAYS):
        data = read_bytes(path)
        if array_files.holds_arrays(data):
            with array_files.undamaged(str(path)):
                return _from_arrays(array_files.named_arrays(data, str(path)), path, {})
        if content := _json_object(data, path):
            arrays = {
                key: Array(isinstance(value, list | dict), partial(content.get, key))
                for key, value in content.items()
            }
            return _from_arrays(arrays, path, content)
        return _from_parameters(path)
