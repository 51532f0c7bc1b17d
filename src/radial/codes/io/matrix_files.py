"""Binary matrices in files. The content picks the reader, and the suffix picks the writer."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import scipy.sparse

from radial.base.errors import InputError, require_known
from radial.base.files import write_atomically
from radial.base.kinds import Kind, expecting
from radial.base.text import decode, read_bytes
from radial.base.types import Bits
from radial.codes.css import as_binary_matrix
from radial.codes.io import array_files, dense_text, sparse_text
from radial.codes.io.array_files import Array

FORMATS = ("mtx", "alist", "npy", "npz", "csv", "txt")


def check_names(arrays: Mapping[str, Array], sector: str) -> list[str]:
    """The names that mean one sector's check matrix: hx, Hx, H_X, x_checks and the like."""
    word = "(h|pcm|checks?|stabili[sz]ers?)"
    pattern = re.compile(rf"{word}[\W_]?{sector}|{sector}[\W_]?{word}", re.IGNORECASE)
    return [name for name in arrays if pattern.fullmatch(name.rpartition(".")[2])]


def check_matrix(arrays: Mapping[str, Array], sector: str, what: str) -> Bits:
    """The array that is named for the sector, or else the only matrix."""
    names = check_names(arrays, sector) if sector else []
    names = names or [name for name in arrays if arrays[name].is_matrix or len(arrays) == 1]
    if len(names) != 1:
        raise InputError(
            f"{what}: {len(names)} arrays could be the matrix ({', '.join(names)[:200]}); "
            f"name just one of them h{sector.lower()}"
            if names
            else f"{what}: holds no matrix"
        )
    return as_binary_matrix(arrays[names[0]].read(), ", ".join(filter(None, [what, *names])))


def read_matrix(path: Path, sector: str = "") -> Bits:
    """`sector`, "X" or "Z", only chooses among the arrays of a file that holds several."""
    with expecting(path, Kind.MATRIX, Kind.ARRAYS):
        data, what = read_bytes(path), str(path)
        if array_files.holds_arrays(data):
            with array_files.undamaged(what):
                return check_matrix(array_files.named_arrays(data, what), sector, what)
        text = decode(data, path)
        if not text.strip():
            raise InputError(
                f"{what}: it is empty, so it holds no matrix; write a row of 0 and 1 for each check"
            )
        if text.lstrip().lower().startswith("%%matrixmarket"):
            return sparse_text.parse_matrix_market(text, what)
        if path.suffix.lower() in (".mtx", ".mmx"):
            raise InputError(f"{what}: the first line must start with %%MatrixMarket")
        if path.suffix.lower() == ".alist" or sparse_text.looks_like_alist(text):
            return sparse_text.parse_alist(text, what)
        return dense_text.parse(text, what)


def write_matrix(path: Path, matrix: Bits) -> None:
    kind = path.suffix.lower().removeprefix(".")
    require_known("matrix format", kind, FORMATS)
    stream = io.BytesIO()
    if kind == "npy":
        np.save(stream, matrix)
    elif kind == "npz":
        scipy.sparse.save_npz(stream, scipy.sparse.csr_matrix(matrix))
    elif kind == "mtx":
        stream.write(sparse_text.format_matrix_market(matrix).encode())
    elif kind == "alist":
        stream.write(sparse_text.format_alist(matrix).encode())
    else:
        np.savetxt(stream, matrix, fmt="%d", delimiter="," if kind == "csv" else " ")
    write_atomically(path, stream.getvalue())
