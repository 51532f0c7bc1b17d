"""Named arrays in NumPy's and MATLAB's files. Each is read only when it is asked for."""

import contextlib
import io
import math
import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from radial.base import limits
from radial.base.errors import InputError
from radial.codes.css import require_shape

# The last is MATLAB's version 4: five small numbers and a name.
_SIGNATURE = re.compile(
    rb"\x93NUMPY|PK|MATLAB \d\.\d MAT-file|(?s:.\0\0\0..\0\0..\0\0\0{4}.\0\0\0\w+\0)"
)
_SPARSE_PARTS = ("data", "indices", "indptr", "row", "col", "coords", "offsets", "shape", "format")


class Array(NamedTuple):
    is_matrix: bool  # as opposed to a number, a list or a text
    read: Callable[[], Any]


@contextlib.contextmanager
def undamaged(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # NumPy, SciPy, h5py, zipfile and zlib raise a dozen kinds
        raise InputError(f"{what}: damaged or cut short ({error}); save it again") from None


def _require_size(size: int, what: str) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(f"{what}: {size:,} bytes is over the limit of {limits.MAX_FILE_BYTES:,}")


def _npy(opened: Callable[[], Any], what: str) -> Array:
    """NumPy allocates whatever a header claims, so the claim is checked first."""
    formats, stream = np.lib.format, opened()
    version = formats.read_magic(stream)
    header = formats.read_array_header_1_0 if version == (1, 0) else formats.read_array_header_2_0
    shape, _, dtype = header(stream)

    def read() -> Any:
        if dtype.hasobject:
            raise InputError(
                f"{what}: holds pickled Python objects, which are never loaded; save a numeric "
                "array, such as a sparse matrix's .toarray(), or use scipy.sparse.save_npz"
            )
        _require_size(math.prod(shape) * dtype.itemsize, what)
        return formats.read_array(opened(), allow_pickle=False)

    return Array(len(shape) == 2, read)


def _assemble(parts: dict[str, Array], what: str) -> Any:
    """A sparse matrix from the arrays that `scipy.sparse.save_npz` writes, or the main ones."""
    values = {name: part.read() for name, part in parts.items()}
    rows, columns = values["shape"].tolist()
    require_shape(rows, columns, what)
    if "format" not in values:
        if rows == columns and "indptr" in values:
            raise InputError(f"{what}: a square sparse matrix needs its `format`, csr or csc")
        by_column = "indptr" in values and len(values["indptr"]) != rows + 1
        values["format"] = "csc" if by_column else "csr" if "indptr" in values else "coo"
    if "data" not in values:
        values["data"] = np.ones(len(values["indices" if "indices" in values else "row"]))
    stream = io.BytesIO()
    np.savez(stream, **values)
    matrix = scipy.sparse.load_npz(io.BytesIO(stream.getvalue()))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # indices out of range would corrupt memory
    return matrix


def _npz(data: bytes, what: str) -> dict[str, Array]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if not all(name.endswith(".npy") for name in archive.namelist()):
        raise InputError(f"{what}: a zip file or spreadsheet, not .npz; export it as CSV")
    arrays = {name[:-4]: _npy(partial(archive.open, name), what) for name in archive.namelist()}
    for prefix in [name.removesuffix("shape") for name in arrays if name.endswith("shape")]:
        found = [part for part in _SPARSE_PARTS if prefix + part in arrays]
        if {"indptr", "row", "coords", "offsets"} & set(found):
            parts = {part: arrays.pop(prefix + part) for part in found}
            arrays[prefix.rstrip("_.")] = Array(True, partial(_assemble, parts, what))
    return arrays


def _mat_as_npz(data: bytes) -> bytes:
    command = [sys.executable, "-P", "-m", "radial.codes.io.mat_to_npz"]
    found = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    child = subprocess.run(command, input=data, capture_output=True, env=found, check=False)
    if child.returncode:
        raise ValueError("".join(child.stderr.decode().splitlines()[-1:]) or "SciPy crashed on it")
    return child.stdout


def holds_arrays(data: bytes) -> bool:
    return bool(_SIGNATURE.match(data))


def named_arrays(data: bytes, what: str) -> dict[str, Array]:
    """Call this, and read the arrays, under `undamaged`."""
    if data.startswith(b"\x93NUMPY"):
        return {"": _npy(partial(io.BytesIO, data), what)}
    if data.startswith(b"MATLAB 7"):
        raise InputError(f"{what}: MATLAB's -v7.3 format is not read; use save(FILE, '-v7')")
    return _npz(data if data.startswith(b"PK") else _mat_as_npz(data), what)
