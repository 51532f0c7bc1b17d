"""The figure of any experiment."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from radial.base.types import Row
from radial.results.drawing import curves
from radial.results.drawing.looks import Look, looks
from radial.results.drawing.names import name_point
from radial.results.drawing.style import (
    GREY,
    LETTERS_PER_INCH,
    MOST_PANELS,
    PANEL_INCHES,
    key_entry,
    legend_below,
    mark,
    panels,
    plain,
    wrapped,
)
from radial.results.experiment import Experiment
from radial.stats.units import Unit

_ALONE_INCHES = (5.6, 4.3)
_MOST_SERIES = 40  # more cannot be told apart
_AXES = {
    "p": "physical error rate $p$",
    "window": "rounds in a window",
    "max_iterations": "iteration limit",
    "seconds": "time per shot on one core (ms)",
    "qubits": "physical qubits per logical qubit, with ancillas",
}


def _looks(experiment: Experiment, drawn: Sequence[Sequence[Row]]) -> Callable[[Row], Look]:
    """A series keeps its look in every panel."""

    def key(point: Row) -> tuple[str, str, str]:
        return point["words"]["code"], point["words"]["decoder"], experiment.label([point])

    found = looks(key(point) for curve in drawn for point in curve)
    if experiment.along == "code":  # a series then has many colours, and only its marker tells it
        labels = list(dict.fromkeys(label for _, _, label in found))
        for each, look in found.items():
            found[each] = look._replace(marker=Look.numbered(labels.index(each[2])).marker)
    return lambda point: found[key(point)]


def _draw_named_points(
    axes: Axes, experiment: Experiment, curve: Sequence[Row], look_of: Callable[[Row], Look]
) -> None:
    """Time need not grow with effort, nor are codes a curve: each point has its bar and name."""
    places, along, look = [], experiment.along, look_of(curve[0])
    for point in sorted(curve, key=lambda point: point.get(along) or float("inf")):
        own = look_of(point)
        curves.draw_curve(axes, [point], "x", experiment.rate, look=own)
        rate = experiment.rate(point)
        places.append((point["x"], rate.low if rate.is_lower_limit else rate.best or rate.high))
        if along:
            text = (
                plain(point["words"]["code"].partition(" [[")[0])
                if along == "code"
                else f"{point[along] or 0:,}"
            )
            name_point(axes, text if point[along] else "all", places[-1], own.colour)
    if along == "code":
        look = look._replace(colour=GREY, line="")
    axes.plot(*zip(*places, strict=True), color=look.colour, linestyle=look.line, linewidth=0.7)
    curves.add_key(axes, curve, look, plain(experiment.label(curve)))


def _label_axes(axes: Axes, experiment: Experiment, points: Sequence[Row]) -> None:
    axes.set_ylabel(curves.rate_label(experiment.unit))
    if experiment.x == "cycles":  # on linear axes, where a straight line looks straight
        curves.label_cycles_axis(axes)
        axes.set(xlim=(0, None), ylim=(0, None))
        return
    axes.set(xlabel=_AXES[experiment.x], yscale="log")
    if experiment.x == "window":
        ticks = {point["x"]: str(point.get("window") or "all") for point in points}
        axes.set_xticks(list(ticks), list(ticks.values()))
    else:
        axes.set_xscale("log")


def _draw_panel(
    axes: Axes,
    experiment: Experiment,
    panel: Sequence[Sequence[Row]],
    look_of: Callable[[Row], Look],
) -> None:
    left_out = [f"the first {_MOST_SERIES} of {len(panel):,} series"] * (len(panel) > _MOST_SERIES)
    for curve in (drawn := panel[:_MOST_SERIES]):
        if experiment.x in ("seconds", "qubits"):
            _draw_named_points(axes, experiment, curve, look_of)
            continue
        look, fits = look_of(curve[0]), experiment.x == "cycles" and experiment.unit == Unit()
        label = plain(experiment.label(curve))
        if fits and not curves.draw_line(axes, curve, look):
            curves.draw_curve(axes, curve, "x", experiment.rate, look=look)
            curves.add_key(axes, curve, look, label)
        else:
            curves.draw_curve(
                axes, curve, "x", experiment.rate, look=look, label=label, joined=True
            )
    for _, _, (p, low, high, rate), unit in experiment.crossings(drawn):
        if low and high and unit == experiment.unit:
            label = "crossing, 95% interval"
            axes.plot([low, high], [rate] * 2, "k|-", linewidth=0.8, zorder=4, label=label)
            axes.plot(p, rate, "k.", zorder=4)
        elif low and high:
            axes.axvspan(low, high, color=GREY, alpha=0.2, lw=0, label=f"crossing {unit}")
            mark(axes, "other-unit")
    _label_axes(axes, experiment, [point for curve in drawn for point in curve])
    curves.note_left_out(axes, left_out)


def experiment_figure(experiment: Experiment) -> Figure:
    shown = experiment.series[:MOST_PANELS]
    size = PANEL_INCHES if len(shown) > 1 else _ALONE_INCHES
    figure, all_axes = panels(len(shown), rows=-(-len(shown) // 3) or 1, size=size)
    drawn = [curve for panel in shown for curve in panel[:_MOST_SERIES]]
    labels, look_of = list(map(experiment.label, drawn)), _looks(experiment, drawn)
    for axes, panel in zip(all_axes, shown, strict=True):
        _draw_panel(axes, experiment, panel, look_of)
        axes.set_title(wrapped(experiment.title_phrases(panel), size[0]))
    keys = curves.marker_keys(experiment.shown, experiment.rate)
    if any(axes.texts for axes in all_axes) and experiment.x == "seconds":
        keys.append(key_entry(f"numbers: {_AXES.get(experiment.along, experiment.along)}"))
    if len(experiment.series) > len(shown):
        figure.suptitle(f"the first {len(shown)} of {len(experiment.series):,} panels")
    room = LETTERS_PER_INCH * 1.3 * figure.get_figwidth() / (max([25, *map(len, labels)]) + 8)
    legend_below(figure, keys, columns=max(1, min(3, int(room))))
    return figure
