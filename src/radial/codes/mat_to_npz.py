"""A filter from a MATLAB file to an .npz file of its numeric variables.

It runs in a process of its own, because SciPy's reader can crash on a damaged file.
"""

import io
import math
import sys
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from radial.base import limits


def convert(data: bytes) -> bytes:
    arrays: dict[str, Any] = {}
    for name, shape, kind in scipy.io.whosmat(io.BytesIO(data)):
        if kind in ("char", "cell", "struct", "object") or math.prod(shape) > limits.MAX_FILE_BYTES:
            continue
        value = scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]
        if scipy.sparse.issparse(value):
            value = value.tocsc()
            parts = {part: getattr(value, part) for part in ("data", "indices", "indptr", "shape")}
            arrays |= {f"{name}.{part}": v for part, v in {**parts, "format": "csc"}.items()}
        elif not value.dtype.hasobject:
            arrays[name] = value.item() if value.size == 1 else value  # a number is 1 × 1 there
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


if __name__ == "__main__":
    sys.stdout.buffer.write(convert(sys.stdin.buffer.read()))
