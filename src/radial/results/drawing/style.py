"""The look that all figures share."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler

from radial.base.files import write_atomically
from radial.base.types import Row
from radial.results.drawing.names import spread_names
from radial.results.drawing.ticks import label_ends
from radial.results.labels import FEATURES, NOTHING

GREY = "#666666"
PANEL_INCHES = (4.6, 3.7)
LETTERS_PER_INCH = 11
MOST_PANELS = 24  # more cannot be told apart


Drawn = tuple[dict[str, Figure], dict[str, list[Row]]]


def apply_style(*, dpi: int, font_size: float, colours: Sequence[str]) -> None:
    settings: dict[Any, Any] = {
        "savefig.dpi": dpi,
        "font.size": font_size,
        "axes.titlesize": "medium",
        "axes.prop_cycle": cycler(color=list(colours)),
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e8e8e8",
        "legend.fontsize": "small",
        "legend.frameon": False,
        "legend.handlelength": 3.2,  # so that dashes show
        "lines.markersize": 4.5,
        "lines.linewidth": 1.2,
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    }
    matplotlib.rcParams.update(settings)


def plain(name: object) -> str:
    """A user's name, which matplotlib must neither typeset as mathematics nor hide."""
    text = " ".join(str(name).split()).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def wrapped(phrases: Iterable[str], inches: float) -> str:
    """A title of about this width, broken only between its phrases."""
    lines: list[str] = []
    for phrase in phrases:
        if lines and len(lines[-1]) + len(phrase) + 2 <= LETTERS_PER_INCH * inches:
            lines[-1] += f", {phrase}"
        else:
            lines.append(phrase)
    return ",\n".join(map(plain, lines))


def mark(drawn_on: Figure | Axes, *features: str) -> None:
    """Notes what is drawn. The PNG file keeps that, and the report captions just these features."""
    figure = drawn_on.figure
    assert figure is not None
    figure.set_gid(" ".join(dict.fromkeys([*(figure.get_gid() or "").split(), *features])))


def panels(
    count: int, *, rows: int = 1, size: tuple[float, float] = PANEL_INCHES
) -> tuple[Figure, list[Axes]]:
    """With no panels to draw, the figure says so."""
    columns = max(1, -(-count // rows))
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    if count == 0:
        mark(figure, NOTHING)
        figure.text(0.5, 0.5, "Nothing is configured for this figure.", ha="center", color=GREY)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def say_instead(axes: Axes, reason: str) -> None:
    """For a panel that has nothing to draw."""
    text = "\n".join(map(plain, textwrap.wrap(reason, int(LETTERS_PER_INCH * PANEL_INCHES[0]))))
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set_axis_off()


def key_entry(label: str, **look: Any) -> Line2D:
    return Line2D([], [], label=label, **{"color": GREY, "linestyle": "", **look})


def _shared_entry(alike: Sequence[Any]) -> Any:
    """Grey, if it stands for lines of several colours."""
    last = alike[-1]
    if len({to_hex(line.get_color()) for line in alike if isinstance(line, Line2D)}) < 2:
        return last
    return key_entry(last.get_label(), linestyle=last.get_linestyle(), marker=last.get_marker())


def legend_below(figure: Figure, extra: Iterable[Any] = (), *, columns: int = 2) -> None:
    """Outside the axes, where it can hide no data; the figure grows to make room."""
    handles = [handle for axes in figure.axes for handle in axes.get_legend_handles_labels()[0]]
    by_label: dict[str, list[Any]] = {}
    for handle in [*handles, *extra]:
        by_label.setdefault(str(handle.get_label()), []).append(handle)
    if distinct := list(map(_shared_entry, by_label.values())):
        lines = -(-len(distinct) // columns)
        figure.set_figheight(figure.get_figheight() + lines * matplotlib.rcParams["font.size"] / 55)
        figure.legend(handles=distinct, loc="outside lower center", ncols=columns)


def save(figure: Figure, folder: Path, name: str) -> None:
    for axes in figure.axes:
        label_ends(axes)
    spread_names(figure)
    for kind in ("pdf", "png"):
        stream = io.BytesIO()
        metadata = {"CreationDate": None} if kind == "pdf" else {FEATURES: figure.get_gid() or ""}
        figure.savefig(stream, format=kind, metadata=metadata, bbox_inches="tight")
        write_atomically(folder / f"{name}.{kind}", stream.getvalue())
