"""Versioned HDF5 files of attributes and tables.

Files are built and read in memory. HDF5 never touches the file system, so its locking, which is
unreliable on NFS and Lustre, plays no part.
"""

import datetime
import functools
import importlib.metadata
import io
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from radial.base.errors import InputError
from radial.base.types import Row

FORMAT_VERSION = 1
_PACKAGES = (
    *("radial-codes", "stim", "ldpc", "pymatching"),
    *("numba", "numpy", "mpi4py", "h5py", "snakemake"),
)


class DamagedFileError(InputError):
    pass


@dataclass
class Content:
    """Attributes are JSON values. A table is a group with one dataset for each column."""

    attributes: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    arrays: dict[str, Any] = field(default_factory=dict)


@functools.cache
def versions() -> dict[str, str]:
    found = {package: importlib.metadata.version(package) for package in _PACKAGES}
    return {"python": platform.python_version(), **found}


def provenance() -> dict[str, Any]:
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    return {"written": now, "machine": platform.machine(), "versions": versions()}


def _write_column(group: h5py.Group, name: str, values: Sequence[Any]) -> None:
    """Numbers and text are stored as such; anything else, such as a list or a gap, as JSON."""
    kinds = set(map(type, values))
    if kinds in ({int}, {float}, {bool}):
        group[name] = np.array(values)
        return
    encoded = [(value if kinds == {str} else json.dumps(value)).encode() for value in values]
    text = h5py.string_dtype("utf-8", max(1, *map(len, encoded)))
    column = group.create_dataset(name, data=np.array(encoded, text), compression="gzip")
    column.attrs["json"] = kinds != {str}


def _read_column(column: h5py.Dataset) -> list[Any]:
    values: list[Any] = column[()].tolist()
    if "json" not in column.attrs:
        return values
    return list(map(json.loads if column.attrs["json"] else bytes.decode, values))


def encode(content: Content) -> bytes:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver="v110") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        for name, value in content.attributes.items():
            file.attrs[name] = json.dumps(value)
        for name, rows in content.tables.items():
            group = file.create_group(name, track_order=True)
            for column in dict.fromkeys(key for row in rows for key in row):
                _write_column(group, column, [row.get(column) for row in rows])
        for name, array in content.arrays.items():
            file[name] = array
    return buffer.getvalue()


def decode(data: bytes, path: Path, *, only_version: bool = False) -> Content:
    content = Content()
    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            version = int(file.attrs["format_version"])
            if version <= FORMAT_VERSION and not only_version:
                _read_all(file, content)
    except (OSError, KeyError, ValueError, RuntimeError, TypeError, OverflowError) as error:
        raise DamagedFileError(f"{path} is truncated or corrupt ({error})") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this radial reads up to {FORMAT_VERSION}; "
            "upgrade radial, or use another output folder"
        )
    return content


def _read_all(file: h5py.File, content: Content) -> None:
    attributes: Mapping[str, str] = file.attrs
    content.attributes = {k: json.loads(v) for k, v in attributes.items() if k != "format_version"}
    for name, member in file.items():
        if isinstance(member, h5py.Dataset):
            content.arrays[name] = member[()]
        else:
            columns = {key: _read_column(column) for key, column in member.items()}
            rows = zip(*columns.values(), strict=True)
            content.tables[name] = [dict(zip(columns, row, strict=True)) for row in rows]


def read(path: Path) -> Content:
    return decode(path.read_bytes(), path)
