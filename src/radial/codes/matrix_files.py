"""Binary matrices in files. The content picks the reader, and the suffix picks the writer."""

import io
import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np
import scipy.sparse

from radial.base import limits
from radial.base.arrays import Bits
from radial.base.errors import InputError, require_known
from radial.base.files import write_atomically
from radial.base.text import decode, read_bytes
from radial.codes import dense_text, sparse_text
from radial.codes.css import as_binary_matrix, require_shape

FORMATS = ("mtx", "alist", "npy", "npz", "csv", "txt")


def _check_npy_header(stream: IO[bytes], what: str) -> None:
    """NumPy allocates whatever a header claims, so the claim is checked first."""
    formats = np.lib.format
    version = formats.read_magic(stream)
    read = formats.read_array_header_1_0 if version == (1, 0) else formats.read_array_header_2_0
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise InputError(
            f"{what}: holds pickled Python objects, which are never loaded; save a numeric array "
            "with numpy.save or a sparse one with scipy.sparse.save_npz"
        )
    if (size := math.prod(shape) * dtype.itemsize) > limits.MAX_FILE_BYTES:
        raise InputError(f"{what}: {size:,} bytes is over the limit of {limits.MAX_FILE_BYTES:,}")


def _read_npy(data: bytes, what: str) -> Bits:
    _check_npy_header(io.BytesIO(data), what)
    return as_binary_matrix(np.load(io.BytesIO(data), allow_pickle=False), what)


def _read_npz(data: bytes, what: str) -> Bits:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError(f"{what}: a zip file or spreadsheet, not .npz; export it as CSV")
        for name in archive.namelist():
            _check_npy_header(archive.open(name), what)
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if len(arrays.files) == 1:
            return as_binary_matrix(arrays[arrays.files[0]], what)
        if "format" not in arrays.files:
            raise InputError(
                f"{what}: holds {len(arrays.files)} arrays ({', '.join(arrays.files)}); "
                "save one matrix in each file"
            )
        rows, columns = arrays["shape"].tolist()
        require_shape(rows, columns, what)
    matrix = scipy.sparse.load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # indices out of range would corrupt memory
    return as_binary_matrix(matrix, what)


def read_matrix(path: Path) -> Bits:
    data, what = read_bytes(path), str(path)
    if data.startswith((b"\x93NUMPY", b"PK")):
        try:
            return (_read_npz if data.startswith(b"PK") else _read_npy)(data, what)
        except InputError:
            raise
        except Exception as error:  # NumPy, zipfile and zlib raise a dozen kinds
            raise InputError(f"{what}: damaged or cut short ({error}); save it again") from None
    text = decode(data, path)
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
