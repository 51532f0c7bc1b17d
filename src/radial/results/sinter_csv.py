"""Our counts in sinter's CSV format."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import sinter

from radial.base.files import write_atomically
from radial.sweep.hdf5 import Row

_METADATA = (
    "code",
    "n",
    "k",
    "schedule",
    "basis",
    "p",
    "cycles",
    "window",
    "commit",
    "max_iterations",
    "osd_order",
    "seed",
)


def write_counts(path: Path, points: Iterable[Row]) -> None:
    """One row for each task: sinter would add up two rows that share their first shots."""
    longest = {point["key"]: point for point in sorted(points, key=lambda point: point["shots"])}
    lines = [sinter.CSV_HEADER]
    for key, point in longest.items():
        by_observable = {
            f"observable_{i}": n for i, n in enumerate(point["observable_failures"]) if n
        }
        stats = sinter.TaskStats(
            strong_id=key,
            decoder=point["decoder"],
            json_metadata={name: point[name] for name in _METADATA if point.get(name) is not None},
            shots=point["shots"],
            errors=point["failures"],
            seconds=point["seconds"],
            custom_counts=Counter(by_observable),
        )
        lines.append(stats.to_csv_line())
    write_atomically(path, "\n".join(lines) + "\n")
