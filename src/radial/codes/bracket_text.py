"""Matrices in brackets, as JSON, Python, NumPy, GAP, Sage and MATLAB print them."""

import re

from radial.base.errors import InputError

_PARAMETERS = r"\[\[\s*(?![01]\b)\d+\s*,\s*\d+\s*(,\s*\d+\s*)?\]\]"  # a title's [[7, 1, 3]]
_BIT = r"(?:[01]\.?0*|true|false)"
_OPENING = re.compile(
    rf"\A\s*\[\s*\[|(?<!\w)\[\s*(?:{_BIT}[\s,]+{_BIT}(?!\w)|(?:0\*)?Z\(2\))", re.IGNORECASE
)
_GAP = {"0*Z(2)": "0", "Z(2)^0": "1"}


def looks_like(text: str) -> bool:
    """Not if the brackets are only in a title, with the rows after them."""
    text = re.sub(_PARAMETERS, "", text)
    after = text.rpartition("]")[2].split("\n")[1:] if text.count("[") == text.count("]") else []
    return bool(_OPENING.search(text)) and not any(
        re.search("[01]", line) and not re.search("(dtype|shape)=", line) for line in after
    )


def rows(text: str, what: str) -> list[tuple[int, list[str]]]:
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
