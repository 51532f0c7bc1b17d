"""The MatrixMarket and alist formats.

SciPy's MatrixMarket reader is not used: it allocates before it checks, and the messages here
must name the line at fault.
"""

import numpy as np

from radial.base.errors import InputError, require_known
from radial.base.types import Bits
from radial.codes.css import require_shape

_Line = tuple[int, list[str]]


def _lines(text: str, comment: str) -> list[_Line]:
    numbered = enumerate(text.split("\n"), start=1)
    return [(number, line.split()) for number, line in numbered if line.lstrip()[:1] != comment]


def _integers(line: _Line, what: str, count: int | None = None) -> list[int]:
    number, fields = line
    try:
        values = [float(field) for field in fields]
    except ValueError:
        values = [0.5]
    if not all(value.is_integer() for value in values) or count not in (None, len(values)):
        expected = "whole numbers" if count is None else f"{count} whole number(s)"
        found = " ".join(fields)[:60]
        raise InputError(f"{what}, line {number}: expected {expected}, found {found!r}")
    return [int(value) for value in values]


def _matrix_market_header(text: str, what: str) -> tuple[str, str, str]:
    header = text.lstrip().split("\n", 1)[0].lower().split()
    if len(header) != 5:
        raise InputError(
            f"{what}: the first line must be like "
            "'%%MatrixMarket matrix coordinate integer general'"
        )
    _, _, layout, entries, symmetry = header
    try:
        require_known("layout", layout, ("coordinate", "array"))
        require_known("entry type", entries, ("integer", "unsigned-integer", "real", "pattern"))
        require_known("symmetry", symmetry, ("general", "symmetric"))
    except InputError as error:
        raise InputError(f"{what}, line 1: {error}") from None
    for line in text.split("\n", 20)[:20]:
        comment = line.replace(" ", "").lower()
        if comment.startswith("%field:gf(") and not comment.startswith(
            ("%field:gf(2)", "%field:gf(2^1)")
        ):
            raise InputError(f"{what}: declares {line.strip('% ')!r}; only GF(2) is supported")
    return layout, entries, symmetry


def parse_matrix_market(text: str, what: str) -> Bits:
    layout, entries, symmetry = _matrix_market_header(text, what)
    lines = [line for line in _lines(text, "%") if line[1]]
    if not lines:
        raise InputError(f"{what}: there is no size line; the file is cut short")
    rows, columns, *declared = _integers(lines[0], what, 3 if layout == "coordinate" else 2)
    require_shape(rows, columns, what)
    symmetric = symmetry == "symmetric"
    if symmetric and rows != columns:
        raise InputError(f"{what}: a symmetric matrix must be square, not {rows}×{columns}")
    expected = declared[0] if declared else rows * (rows + 1) // 2 if symmetric else rows * columns
    if len(lines) - 1 != expected:
        raise InputError(
            f"{what}: the size line promises {expected:,} entries but {len(lines) - 1:,} follow; "
            "the file is cut short or was edited"
        )
    array_order = ((i, j) for j in range(columns) for i in range(j * symmetric, rows))
    matrix = np.zeros((rows, columns), np.uint8)
    seen: dict[tuple[int, int], int] = {}
    for line in lines[1:]:
        where = f"{what}, line {line[0]}"
        if layout == "array":
            (row, column), (value,) = next(array_order), _integers(line, what, 1)
        else:
            row, column, value = [*_integers(line, what, 2 if entries == "pattern" else 3), 1][:3]
            if not (1 <= row <= rows and 1 <= column <= columns):
                raise InputError(
                    f"{where}: ({row}, {column}) is outside the {rows}×{columns} matrix; "
                    "indices start at 1"
                )
            row, column = row - 1, column - 1
            if (earlier := seen.setdefault((row, column), line[0])) != line[0]:
                raise InputError(f"{where}: repeats the entry on line {earlier}; keep one")
        if value not in (0, 1):
            raise InputError(f"{where}: the entry is {value}; entries must be 0 or 1")
        matrix[row, column] = value
        if symmetric:
            matrix[column, row] = value
    return matrix


def format_matrix_market(matrix: Bits) -> str:
    """As QDistRnd's reader needs it: the field, one more comment, and no bare % line."""
    entries = np.argwhere(matrix) + 1
    return (
        "%%MatrixMarket matrix coordinate integer general\n% Field: GF(2)\n% radial\n"
        f"{matrix.shape[0]} {matrix.shape[1]} {len(entries)}\n"
        + "".join(f"{row} {column} 1\n" for row, column in entries.tolist())
    )


def looks_like_alist(text: str) -> bool:
    first = [line.split() for line in text.lstrip().split("\n", 3)[:3]]
    sizes = [field for line in first[:2] for field in line]
    return (
        [len(line) for line in first[:2]] in ([2, 2], [3, 2])
        and all(field.isdecimal() for field in sizes)
        and str(len(first[-1])) == sizes[0] not in ("0", "1", "2")
    )


def parse_alist(text: str, what: str) -> Bits:
    """MacKay's format: columns first, with or without zeros as padding."""
    lines = [line for line in _lines(text, "#") if line[1]]
    if len(lines) < 4:
        raise InputError(f"{what}: an alist file starts with four lines of sizes; it is cut short")
    columns, rows, *field = _integers(lines[0], what, 3 if len(lines[0][1]) == 3 else 2)
    require_shape(rows, columns, what)
    weights = _integers(lines[2], what, columns), _integers(lines[3], what, rows)
    # An empty row or column may be a line of zeros or a blank line: neither lists anything.
    listed = [(line[0], [i for i in _integers(line, what) if i]) for line in lines[4:]]
    entries = sum(len(members) for _, members in listed)
    if field or (entries and entries == 2 * sum(weights[0] + weights[1])):
        raise InputError(
            f"{what}: a non-binary alist, with a value beside each index; only GF(2) is supported"
        )
    remaining = iter([entry for entry in listed if entry[1]])
    halves = np.zeros((columns, rows), np.uint8), np.zeros((rows, columns), np.uint8)
    for half, half_weights in zip(halves, weights, strict=True):
        for index in np.flatnonzero(half_weights):
            number, members = next(remaining, (0, []))
            if not members:
                raise InputError(f"{what}: fewer lists than lines 3 and 4 promise; it is cut short")
            in_range = 1 <= min(members) <= max(members) <= half.shape[1]
            if not in_range or not len(set(members)) == len(members) == half_weights[index]:
                raise InputError(
                    f"{what}, line {number}: expected {half_weights[index]} distinct indices "
                    f"from 1 to {half.shape[1]}"
                )
            half[index, np.array(members) - 1] = 1
    if next(remaining, None) or not np.array_equal(halves[0].T, halves[1]):
        raise InputError(f"{what}: the lists of columns and of rows describe different matrices")
    return halves[1]


def format_alist(matrix: Bits) -> str:
    halves = [[(np.flatnonzero(row) + 1).tolist() for row in half] for half in (matrix.T, matrix)]
    widths = [max(map(len, half), default=0) for half in halves]
    lines = [list(matrix.shape[::-1]), widths, *([len(row) for row in half] for half in halves)]
    for half, width in zip(halves, widths, strict=True):
        lines += [row + [0] * (width - len(row)) for row in half]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
