"""The pool command."""

from pathlib import Path
from typing import Annotated

import typer

from radial.base.errors import InputError


def pool(
    folders: Annotated[list[Path], typer.Argument(help="The output folders of finished runs.")],
    out: Annotated[Path, typer.Option(help="The CSV file to write, in sinter's format.")],
) -> None:
    """Add up the counts of runs with different seeds.

    Runs with the same seed share their shots, and each shot is counted once.
    """
    from radial.results import pooling
    from radial.results.sinter_csv import write_counts

    if out.is_dir() or any(out.resolve() == (f / "decoding.csv").resolve() for f in folders):
        raise InputError(f"--out {out} is a folder or a run's own counts; name a new file")
    points = pooling.pool(folders)
    if not points:
        raise InputError("these runs sampled no shots, so there is nothing to pool")
    write_counts(out, points)
    seeds = sorted({seed for point in points for seed in point["seeds"]})
    shots = sum(point["shots"] for point in points)
    print(
        f"wrote {out}: {len(points):,} points, {shots:,} shots, seeds {', '.join(map(str, seeds))}"
    )
