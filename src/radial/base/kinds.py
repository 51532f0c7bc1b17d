"""What kind of file a user gave, told by its content, so that a mix-up is named as one."""

import contextlib
import re
from collections.abc import Iterator
from enum import Enum
from pathlib import Path

from radial.base.errors import InputError
from radial.base.text import decode, read_bytes


class Kind(Enum):
    """What it is, and what to do with it."""

    CIRCUIT = "a stim circuit", "give it to `radial simulate`, or under decoding.circuits"
    MODEL = (
        "a detector error model",
        "use `radial decode` or `radial circuit-distance`, or give `radial simulate` its circuit",
    )
    CODE = "a code", "give it as CODE, or as a code's `file`"
    MATRIX = "one matrix", "a code needs two, so give them as hx and hz"
    ARRAYS = "a file of NumPy or MATLAB arrays", "give it as CODE, or as hx or hz"
    SCHEDULE = "a schedule", "give it as --schedule"
    SETTINGS = "a configuration", "give it to `radial run --config`"
    COUNTS = "a CSV of counts", "give it under plot.references"
    PAULIS = (
        "a list of Pauli strings",
        "give a CSS code's X and Z checks as two binary matrices; non-CSS codes are not supported",
    )
    PICKLE = (
        "a Python pickle, which could run any code and is never loaded",
        "save the matrices with numpy.savez(FILE, hx=hx, hz=hz), or as UTF-8 text",
    )
    HDF5 = "an HDF5 file", "open it with h5py"
    COMPRESSED = "a compressed file", "unpack it first"


_SIGNATURES = {
    Kind.PICKLE: rb"\x80[\x02-\x05]|c(numpy|scipy|copy_reg)[\w.]*\n|\([dl]p0\n",
    Kind.MATRIX: rb"\x93NUMPY",
    Kind.ARRAYS: rb"PK|MATLAB \d\.\d MAT-file",
    Kind.HDF5: rb"\x89HDF",
    Kind.COMPRESSED: rb"\x1f\x8b|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd",
}
_LINES = {
    Kind.COUNTS: r".*\bjson_metadata\b",
    Kind.SETTINGS: r"(preset|codes|decod(er|ing)|confinement|beyond|experiments|plot|cluster) *:",
    Kind.SCHEDULE: r"[xz]_gates *:",
    Kind.CODE: r"(a[12]|family) *:|[^#\n]*?\"(checks|[hH]_?[xX])\" *: *[{\[]",
    Kind.MODEL: r"[ \t]*error(\[.*\])?\(.*\) +[DL]\d",
    Kind.CIRCUIT: r"(?i:[^#\n]*? rec\[-\d|[ \t]*(tick$|(cx|cnot|cz) \d|(depolarize\d|._error)\())",
    Kind.PAULIS: r"[-+ \t\"'\[]*[IXYZ_]{4,}[ \t\"',\]]*$",
}
_KEY = r"(?m)^[ \t]*\w+ *:"


def kind_of(path: Path) -> Kind | None:
    """None if nothing marks the file as one kind."""
    with contextlib.suppress(InputError):
        data = read_bytes(path)
        if kind := next((k for k, start in _SIGNATURES.items() if re.match(start, data)), None):
            return kind
        text = decode(data, path).strip()
        for kind, line in _LINES.items():
            if re.search(f"^(?:{line})", text, re.MULTILINE):
                return kind
        # Rows of numbers may as well be a spoilt file of any kind, so they come last.
        last = text.rstrip("]); \n").rpartition("\n")[2]
        if re.fullmatch(r"[\d\s.,;e+\[\]]*[\d.]", last) and not re.search(_KEY, text):
            return Kind.MATRIX
    return Kind.MATRIX if path.suffix.lower() in (".mtx", ".alist", ".npy") else None


@contextlib.contextmanager
def expecting(path: Path, wanted: Kind, *also: Kind) -> Iterator[None]:
    """If reading fails and the file is plainly of another kind, say that instead."""
    try:
        yield
    except InputError:
        if (kind := kind_of(path)) in (None, wanted, *also):
            raise
        assert kind is not None
        found, remedy = kind.value
        raise InputError(
            f"{path}: expected {wanted.value[0]}, but this is {found}; {remedy}"
        ) from None
