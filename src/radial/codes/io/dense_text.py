"""Dense matrices as NumPy, pandas, spreadsheets, GAP, Sage, MATLAB and people write them."""

import csv
import re

import numpy as np

from radial.base.errors import InputError
from radial.base.types import Bits
from radial.codes.css import require_shape

_Row = tuple[int, list[str]]
# A spreadsheet's #DIV/0! or #N/A is a bad entry, not a comment.
_COMMENT = re.compile(r"\s*(%|sep=|#(?!N/A|[A-Z/0]+[!?]))")
_SPELLINGS = {"0": 0.0, "1": 1.0, "false": 0.0, "true": 1.0}
_PARAMETERS = r"\[\[\s*(?![01]\b)\d+\s*,\s*\d+\s*(,\s*\d+\s*)?\]\]"  # a title's [[7, 1, 3]]
_BIT = r"(?:[01]\.?0*|true|false)"
_OPENING = re.compile(
    rf"\A\s*\[\s*\[|(?<!\w)\[\s*(?:{_BIT}[\s,]+{_BIT}(?!\w)|(?:0\*)?Z\(2\))", re.IGNORECASE
)
_GAP = {"0*Z(2)": "0", "Z(2)^0": "1"}


def _value(cell: str) -> float | None:
    if (known := _SPELLINGS.get(cell.lower())) is not None:
        return known
    try:
        # "00" and "01" are bits that have lost their separator, not numbers.
        return None if re.fullmatch(r"\d\d+", cell) and cell[0] == "0" else float(cell)
    except ValueError:
        return None


def _rows(text: str, what: str) -> list[_Row]:
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t,;"')
    ]
    if not lines:
        raise InputError(f"{what}: the file holds no matrix")
    require_shape(len(lines) - 1, 1, what)
    last = lines[-1][1].strip()
    # Semicolons and tabs come first because they go with decimal commas.
    delimiter = next((mark for mark in ";\t,|" if mark in last), None)
    rows = []
    for number, line in lines:
        require_shape(0, line.count(delimiter or " ") // 32 + 1, what)
        if delimiter:
            try:
                fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{what}, line {number}: {error}") from None
            cells = [field.strip().replace(",", ".") for field in fields]
        elif re.fullmatch("[01]+", last):
            cells = list(line.strip()) if re.fullmatch("[01]+", line.strip()) else [line]
        else:
            cells = line.split()
        while cells and not cells[-1]:
            cells.pop()
        rows.append((number, cells))
    margin = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    return [(number, cells[margin:]) for number, cells in rows]


def _counts_up(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2… or 1, 2…, long enough that they cannot be bits."""
    values = [_value(cell) for cell in cells]
    starts = [start for start in (0, 1) if len(values) + start > 2]
    return any(values == list(range(start, start + len(values))) for start in starts)


def _is_heading(cells: list[str], width: int) -> bool:
    numbers = [cell for cell in cells if _value(cell) is not None]
    if _counts_up(numbers) and len(numbers) >= len(cells) - 1 and len(cells) >= width - 1:
        return True
    # A row of bits with a slip in it must be reported, not taken for a title.
    bits = sum(_value(cell) in (0, 1) for cell in numbers)
    wordy = 2 * bits < len(cells) or 2 * len(cells) <= width
    return _value(next(filter(None, cells), "")) is None and wordy


def _without_labels(rows: list[_Row]) -> list[_Row]:
    """Drop titles, a header row and an index column."""
    width = len(rows[-1][1])
    header: list[str] | None = None
    while len(rows) > 1 and _is_heading(rows[0][1], width):
        header, rows = rows[0][1], rows[1:]
    first = [cells[0] for _, cells in rows]
    named = width > 1 and all(_value(cell) is None for cell in first)
    # pandas leaves the header's first cell empty, or leaves it out, above an index.
    blank_corner = header is not None and (header[0] == "" or len(header) == width - 1)
    counted = [_value(cell) for cell in first] == list(range(len(first)))
    if named or _counts_up(first) or (blank_corner and counted):
        return [(number, cells[1:]) for number, cells in rows]
    return rows


def _with_zeros(text: str) -> str:
    """GAP displays a zero as a dot, and ends a line that goes on with a backslash."""
    if not re.search(r"(^|[ \t])\.([ \t]|$)|1\.+1|\.\.1|1\.\.", text, re.MULTILINE):
        return text
    lines = text.replace("\\\n", "").split("\n")
    dotted = [bool(re.fullmatch(r"\s*([1.]+|[1.](\s+[1.])+)\s*", line)) for line in lines]
    if any(
        re.match(r"\s*[01]", line) and not is_row
        for line, is_row in zip(lines, dotted, strict=True)
    ):
        return text  # beside other digits, a dot is a slip or a missing value
    return "\n".join(
        line.replace(".", "0") if is_row else line
        for line, is_row in zip(lines, dotted, strict=True)
    )


def parse(text: str, what: str) -> Bits:
    if len(re.findall(r"^# (name:|type: sparse)", text, re.MULTILINE)) > 1:
        raise InputError(f"{what}: Octave's text holds more than a dense matrix; use `save -v7`")
    bare = "\n".join("" if _COMMENT.match(line) else line for line in text.split("\n"))
    if bare.lstrip().startswith("{"):
        raise InputError(f"{what}: expected a list of rows, not a JSON object")
    if re.search(r"^\s*\(\d+, \d+\)\t\S+$", bare, re.MULTILINE):
        raise InputError(f"{what}: a sparse matrix's printout; save it with scipy.sparse.save_npz")
    if _is_in_brackets(bare):
        rows = _bracket_rows(bare, what)
    else:
        rows = _without_labels(_rows(_with_zeros(bare), what))
        if len(rows) == 1 and re.search(r"\]\s*,?\s*\[\s*[01]", bare):
            raise InputError(f"{what}, line {rows[0][0]}: this follows the matrix; remove it")
    width = len(rows[0][1])
    require_shape(len(rows), width, what)
    matrix = np.zeros((len(rows), width), np.uint8)
    for index, (number, cells) in enumerate(rows):
        if len(cells) != width:
            raise InputError(
                f"{what}, line {number}: {len(cells)} entries, but line {rows[0][0]} has {width}; "
                "rows must have equal widths"
            )
        values = [_value(cell) for cell in cells]
        for column, value in enumerate(values):
            if value not in (0, 1):
                raise InputError(
                    f"{what}, line {number}: entry {column + 1} is {cells[column][:30]!r}; "
                    "entries must be 0 or 1"
                )
        matrix[index] = np.array(values)
    return matrix


def _is_in_brackets(text: str) -> bool:
    """Not if the brackets are only in a title, with the rows after them."""
    text = re.sub(_PARAMETERS, "", text)
    after = text.rpartition("]")[2].split("\n")[1:] if text.count("[") == text.count("]") else []
    return bool(_OPENING.search(text)) and not any(
        re.search("[01]", line) and not re.search("(dtype|shape)=", line) for line in after
    )


def _bracket_rows(text: str, what: str) -> list[tuple[int, list[str]]]:
    """Each row's line and cells. A row may run over several lines."""
    if "..." in text or "…" in text:
        raise InputError(
            f"{what}: the printout is cut short with '...'; save the matrix with numpy.savetxt"
        )
    text = re.sub(_PARAMETERS, "", text).replace('"', "")
    for element, bit in _GAP.items():
        text = text.replace(element, bit)
    start, stop = text.find("["), text.rfind("]")
    if text.count("[") != text.count("]") or not 0 <= start < stop:
        raise InputError(f"{what}: the brackets do not match; the file is cut short or was edited")
    body = text[start:stop].lstrip("[ \t\n")
    line = text.count("\n", 0, stop - len(body)) + 1
    # Rows are [1, 0], [0, 1] in most languages. In MATLAB's one pair, ; or a line ends them.
    gaps = r"(\][\s,]*\[)" if text.count("[") > 1 else r"([ \t,]*[;\n][\s;]*)"
    pieces = re.split(gaps, body.rstrip("], \t\n;"))
    outside = re.search(r"^[ \t]*[01][\s,]+[01]", text[:start], re.M)
    if outside or any("[" in row or "]" in row for row in pieces[::2]):
        raise InputError(f"{what}: holds more than one list of rows; keep one matrix in each file")
    found = []
    for row, gap in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
        found.append((line, re.split(r"\s*,\s*|\s+", row.strip(", \t\n"))))
        line += row.count("\n") + gap.count("\n")
    return found
