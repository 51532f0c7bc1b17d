"""The init command."""

from pathlib import Path
from typing import Annotated

import typer

from radial.base.errors import InputError
from radial.base.files import require_writable
from radial.sweep.layout import WORKFLOW


def init(folder: Annotated[Path, typer.Argument(help="Where to write it.")] = Path()) -> None:
    """Write a commented config.yaml to start from. An existing one is never overwritten."""
    require_writable(folder)
    path, starter = folder / "config.yaml", WORKFLOW / "workflow" / "starter.yaml"
    try:
        with path.open("xb") as stream:
            stream.write(starter.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists already; edit it, or give another folder") from None
    print(f"wrote {path}; fill in an experiment there, then `radial run NAME` in its folder")
