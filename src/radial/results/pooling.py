"""Adding up the counts of several runs, each shot once."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from radial.base.errors import InputError
from radial.base.files import digest
from radial.results.sinter_csv import all_points, longest
from radial.results.statistics.rates import grouped
from radial.sweep import layout
from radial.sweep.store import hdf5
from radial.sweep.store.hdf5 import Row


def _points(out: Path) -> Iterator[Row]:
    """With `experiment`: a hash of all that decides a task's outcomes, except the seed."""
    if not (out / "results.h5").is_file():
        raise InputError(f"{out} has no results.h5; give the output folders of finished runs")
    for point in all_points(hdf5.read(out / "results.h5")):
        stored = next((out / layout.STORE / "decoding" / point["key"]).glob("*.h5"), None)
        # Without `rounds`, a stim file may have been decoded in rounds that no one tested.
        if not stored or (point["figure"] == "circuits" and not point.get("rounds")):
            raise InputError(
                f"{out}: the counts of {point['code']} are out of date, or not in its store; "
                "`radial run` renews them"
            )
        yield {
            **point,
            "experiment": digest({**hdf5.read(stored).attributes["task"], "seed": None}),
        }


def pool(folders: Sequence[Path]) -> list[Row]:
    """A point for each experiment. Runs with one seed share their shots, so the longest counts."""
    points = longest(point for out in folders for point in _points(out))
    return [
        {
            **runs[0],
            **{
                count: np.sum([run[count] for run in runs], axis=0).tolist()
                for count in ("shots", "failures", "observable_failures", "seconds")
            },
            "key": experiment,
            "seed": None,
            "seeds": sorted(run["seed"] for run in runs),
        }
        for (experiment,), runs in grouped(points, "experiment").items()
    ]
