"""Options and output that several commands share."""

import contextlib
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Protocol

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from radial.base.kinds import Kind, kind_of

_LOG_SECONDS = 15

Code = Annotated[
    str | None,
    typer.Argument(
        help="A catalogue name, such as radial-90, or a code file: YAML, JSON, npz or mat.",
        show_default=False,
    ),
]
Hx = Annotated[Path | None, typer.Option(help="H_X as a matrix file, instead of CODE.")]
Hz = Annotated[Path | None, typer.Option(help="H_Z as a matrix file, instead of CODE.")]
Out = Annotated[Path | None, typer.Option(help="The output folder; results by default.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Cores = Annotated[int, typer.Option(help="Threads that share a proof.")]
ScheduleName = Annotated[
    str | None,
    typer.Option(
        help="paper (default for radial codes), colouring (for others), optimised, or a file."
    ),
]


class Update(Protocol):
    def __call__(self, text: str, share: float | None = None) -> None: ...


@contextlib.contextmanager
def progress() -> Iterator[Update]:
    """On standard error: a bar in a terminal, and now and then a line in a log."""
    console, logged = Console(stderr=True), time.monotonic()
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("starting (a first run compiles for this CPU)", total=None)

        def update(text: str, share: float | None = None) -> None:
            nonlocal logged
            bar.update(task, description=text, total=None if share is None else 1, completed=share)
            if not console.is_terminal and time.monotonic() - logged > _LOG_SECONDS:
                logged = time.monotonic()
                print(text, file=sys.stderr, flush=True)

        yield update


def stim_kind(code: str) -> Kind | None:
    """Whether CODE is a circuit or an error model: by its content, or else by its suffix."""
    from radial.codes.catalogue import NAMES

    kind = Kind.CODE if code in NAMES else kind_of(Path(code))
    if kind in (Kind.CIRCUIT, Kind.MODEL, Kind.CODE, Kind.ARRAYS):
        return kind if kind in (Kind.CIRCUIT, Kind.MODEL) else None
    return {".stim": Kind.CIRCUIT, ".dem": Kind.MODEL}.get(Path(code).suffix.lower())


def show(as_json: bool, content: dict[str, Any], *lines: str) -> None:
    print(json.dumps(content) if as_json else "\n".join(lines))


def span(lower: int, upper: int, name: str = "d") -> str:
    return f"{name} = {upper}" if lower == upper else f"{lower} ≤ {name} ≤ {upper}"
