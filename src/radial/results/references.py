"""Anyone's counts in sinter's CSV format, read to be overlaid on our figures."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sinter

from radial.base.errors import InputError
from radial.base.text import read_text
from radial.sweep.hdf5 import Row

_ALIASES = {
    "code": ("code", "code_name", "name"),
    "p": ("p", "noise", "error_rate"),
    "cycles": ("cycles", "rounds", "r"),
    "basis": ("basis", "pauli", "b"),
    "max_iterations": ("max_iterations", "max_iter"),
    "osd_order": ("osd_order",),
    "n": ("n",),
    "d": ("d", "distance"),
}


def _leaves(metadata: Any) -> Iterator[tuple[str, Any]]:
    for key, value in metadata.items() if isinstance(metadata, dict) else ():
        yield from _leaves(value) if isinstance(value, dict) else [(key, value)]


def _reference_point(stats: Any, path: Path) -> Row:
    metadata = dict(_leaves(stats.json_metadata))
    point: Row = {
        key: next((metadata[n] for n in names if n in metadata), None)
        for key, names in _ALIASES.items()
    }
    for key in ("p", "cycles"):
        if type(point[key]) not in (int, float) or not point[key] >= (key == "cycles"):
            raise InputError(
                f"{path}: to be drawn, every row's json_metadata needs a number under "
                f"{' or '.join(map(repr, _ALIASES[key]))}"
            )
    if point["osd_order"] is None and "osd_method" in metadata:
        point["osd_order"] = 0  # ldpc's default
    size = re.search(r"\d+", str(point["code"]))
    return {
        **{
            key: value if isinstance(value, int | float | None) else str(value)
            for key, value in point.items()
        },
        "n": point["n"] if isinstance(point["n"], int) else size and int(size[0]),
        "code": str(point["code"] or (f"d = {point['d']}" if point["d"] else stats.decoder)),
        "basis": point["basis"] and str(point["basis"]).upper(),
        "source": path.stem,
        "decoder": stats.decoder,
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


def read_reference(path: Path) -> list[Row]:
    try:
        rows = sinter.read_stats_from_csv_files(_as_sinter_wrote_it(read_text(path)))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AssertionError, AttributeError, csv.Error) as error:
        reason = str(error).splitlines()[0][:120] if str(error) else "a count is out of range"
        raise InputError(f"{path}: not a CSV as sinter writes it ({reason})") from None
    if not rows:
        raise InputError(f"{path}: holds no counts")
    return [point for stats in rows if (point := _reference_point(stats, path))["shots"]]
