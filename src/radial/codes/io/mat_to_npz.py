"""A filter from a MATLAB file to an .npz file of its numeric variables.

It runs in a process of its own, because SciPy's reader can crash on a damaged file.
"""

import io
import math
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from radial.base import limits


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if scipy.sparse.issparse(value):
        yield f"{name}.format", "csc"
        for part in ("data", "indices", "indptr", "shape"):
            yield f"{name}.{part}", getattr(value.tocsc(), part)
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _arrays(f"{name}.{field}", value[field].item())
    elif value.dtype.kind in "biufc":
        yield name, value.item() if value.size == 1 else value  # a number is 1 × 1 there


def convert(data: bytes) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for variable, shape, _ in scipy.io.whosmat(io.BytesIO(data)):
            if math.prod(shape) <= limits.MAX_FILE_BYTES:
                value = scipy.io.loadmat(io.BytesIO(data), variable_names=[variable]).get(variable)
                for name, array in _arrays(variable, value) if hasattr(value, "dtype") else ():
                    with archive.open(f"{name}.npy", "w") as member:
                        np.save(member, array)
    return stream.getvalue()


if __name__ == "__main__":
    sys.stdout.buffer.write(convert(sys.stdin.buffer.read()))
