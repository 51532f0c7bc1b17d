"""Anyone's counts in sinter's CSV format, read to be overlaid on our figures."""

import csv
import io
import json
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sinter

from radial.base.errors import InputError
from radial.base.kinds import Kind, expecting
from radial.base.text import read_text
from radial.base.types import Row
from radial.results.sinter_csv import FILE_MARK

_ALIASES = {
    "code": ("code", "code_name", "name"),
    "p": ("p", "noise", "error_rate"),
    "cycles": ("cycles", "rounds", "r"),
    "basis": ("basis", "pauli", "b"),
    "max_iterations": ("max_iterations", "max_iter"),
    "osd_order": ("osd_order",),
    "n": ("n",),
    "k": ("k",),
    "d": ("d", "distance"),
}
_AXES = ("p", "cycles")


def _leaves(metadata: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested keys are joined by dots."""
    for key, value in metadata.items() if isinstance(metadata, dict) else ():
        name = f"{prefix}{key}"
        yield from _leaves(value, f"{name}.") if isinstance(value, dict) else [(name, value)]


def _reference_point(stats: Any, path: Path) -> Row:
    leaves = dict(_leaves(stats.json_metadata))
    places = {name.rpartition(".")[2]: name for name in leaves}
    where = {
        key: next((places[n] for n in names if n in places), "") for key, names in _ALIASES.items()
    }
    point: Row = {key: leaves.get(name) for key, name in where.items()}
    for key in _AXES:
        if type(point[key]) not in (int, float) or not (key == "cycles") <= point[key] < math.inf:
            point[key] = None
    taken = [FILE_MARK, *(where[key] for key in _AXES if point[key] is not None)]
    others = {name: json.dumps(value) for name, value in leaves.items() if name not in taken}
    if point["osd_order"] is None and "osd_method" in places:
        point["osd_order"] = 0  # ldpc's default
    size = re.search(r"\d+", str(point["code"]))
    return {
        **{
            key: value if isinstance(value, int | float | None) else str(value)
            for key, value in point.items()
        },
        "n": point["n"] if isinstance(point["n"], int) else size and int(size[0]),
        "k": point["k"] if type(point["k"]) is int and point["k"] > 0 else None,
        "code": str(point["code"] or (f"d = {point['d']}" if point["d"] else stats.decoder)),
        "basis": point["basis"] and str(point["basis"]).upper(),
        "source": path.stem,
        "file": path,
        # All that tells one series from another, besides the axes.
        "settings": {**others, "decoder name": stats.decoder},
        "shots": stats.shots - stats.discards,
        "failures": stats.errors,
    }


def _as_sinter_wrote_it(text: str) -> io.StringIO:
    """Undo a spreadsheet's separators, capitals, padding and title rows."""
    lines = text.split("\n")
    start = next((i for i, line in enumerate(lines) if "json_metadata" in line.lower()), 0)
    delimiter = max(",;\t", key=lines[start].count)
    reader = csv.reader(
        [lines[start].lower(), *lines[start + 1 :]], delimiter=delimiter, skipinitialspace=True
    )
    rows = [[cell.strip() for cell in row] for row in reader]
    stream = io.StringIO()
    csv.writer(stream).writerows(filter(any, rows))
    return io.StringIO(stream.getvalue())


def _read_stats(path: Path) -> list[Any]:
    try:
        rows = sinter.read_stats_from_csv_files(_as_sinter_wrote_it(read_text(path)))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AssertionError, AttributeError, csv.Error) as error:
        reason = str(error).splitlines()[0][:120] if str(error) else "a count is out of range"
        raise InputError(f"{path}: not a CSV as sinter writes it ({reason})") from None
    if not rows:
        raise InputError(f"{path}: holds no counts")
    return list(rows)


def read_reference(path: Path) -> list[Row]:
    with expecting(path, Kind.COUNTS, Kind.MATRIX):
        points = [_reference_point(stats, path) for stats in _read_stats(path)]
    for key, fate in (("p", "are left out"), ("cycles", "have no rate per cycle")):
        lacking = sum(point[key] is None for point in points)
        place = f"number in json_metadata under {' or '.join(map(repr, _ALIASES[key]))}"
        if key == "p" and lacking == len(points):
            raise InputError(f"{path}: to be drawn, a row needs a {place}")
        if lacking:
            warnings.warn(f"{path}: {lacking:,} rows have no {place}, so they {fate}", stacklevel=2)
    return [point for point in points if point["shots"] and point["p"] is not None]
