"""Figures for the paper's open questions."""

from collections.abc import Callable, Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from radial.results.drawing import curves
from radial.results.drawing.style import key_entry, legend_below, panels, plain
from radial.results.paper.decoding_figures import draw_against_cycles
from radial.results.statistics.rates import cycle_rate, grouped, of_figure, shot_rate
from radial.sweep.store.hdf5 import Row

_WIDE = (5.6, 4.3)


def _schedule(point: Row) -> str:
    return f"{plain(point['schedule'])} schedule"


def _compare_against_p(points: Sequence[Row], label: Callable[[Row], str]) -> Figure:
    """One panel for each code, and one curve for each label."""
    shown = [point for point in points if point["p"]]
    by_code = grouped(shown, "code", "cycles", "max_iterations")
    labels = list(dict.fromkeys(map(label, shown)))
    figure, all_axes = panels(len(by_code))
    for axes, own in zip(all_axes, by_code.values(), strict=True):
        for index, text in enumerate(labels):
            if curve := [point for point in own if label(point) == text]:
                curves.draw_curve(
                    axes, curve, "p", cycle_rate, index=index, label=text, joined=True
                )
        curves.label_p_axes(axes, own)
        axes.set_title(f"{plain(own[0]['code'])}: {curves.shared_settings(own)}")
    legend_below(figure, curves.limit_entries(shown), columns=max(1, len(by_code)))
    return figure


def decoders(points: Sequence[Row]) -> Figure:
    return _compare_against_p(
        of_figure(points, "decoders"), lambda p: f"{curves.decoder_name(p)}, {_schedule(p)}"
    )


def windows(points: Sequence[Row]) -> Figure:
    return _compare_against_p(
        of_figure(points, "windows"), lambda p: f"{curves.window_name(p)}, {_schedule(p)}"
    )


def speed(points: Sequence[Row]) -> Figure:
    shown = [{**p, "ms": 1e3 * p["seconds"] / p["shots"]} for p in of_figure(points, "speed")]
    by_code = grouped(shown, "code", "p", "cycles")
    figure, all_axes = panels(len(by_code))
    for axes, own in zip(all_axes, by_code.values(), strict=True):
        for index, curve in enumerate(grouped(own, "decoder").values()):
            label, places = curves.decoder_name(curve[0]), []
            # Time need not grow with the limit, so each point has its own bar.
            for point in sorted(curve, key=lambda point: point["max_iterations"]):
                curves.draw_curve(axes, [point], "ms", shot_rate, index=index, label=label)
                place = point["ms"], shot_rate(point).best or shot_rate(point).high
                places.append(place)
                axes.annotate(
                    f"{point['max_iterations']:,}",
                    place,
                    (4, 4),
                    textcoords="offset points",
                    color=f"C{index}",
                    fontsize="x-small",
                )
            axes.plot(*zip(*places, strict=True), color=f"C{index}", linewidth=0.7)
        axes.set(xscale="log", yscale="log", xlabel="time per shot on one core (ms)")
        axes.set(ylabel=curves.word_rate_label(own, "per shot"), xmargin=0.12)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_title(
            f"{plain(own[0]['code'])}, {_schedule(own[0])}: {curves.shared_settings(own)}"
        )
    note = [key_entry("numbers: iteration limit")] if shown else []
    legend_below(figure, [*note, *curves.limit_entries(shown)], columns=2 * max(1, len(by_code)))
    return figure


def _family_label(curve: Sequence[Row], peers: Sequence[Row], x: str) -> str:
    first = curve[0]
    return (
        f"{curves.curve_label(curve, peers, x)} [[{first['n']}, {first['k']}]], {_schedule(first)}"
    )


def families_against_cycles(points: Sequence[Row]) -> Figure:
    shown = of_figure(points, "families_against_cycles")
    lines = list(grouped(shown, "code", "p", "max_iterations").values())
    figure, all_axes = panels(int(bool(lines)), size=_WIDE)
    for axes in all_axes:
        draw_against_cycles(axes, lines, [_family_label(curve, shown, "cycles") for curve in lines])
        axes.set(xlim=(0, None), ylim=(0, None))
        legend_below(
            figure, [key_entry("linear fit", linestyle="--"), *curves.limit_entries(shown)]
        )
    return figure


def families_against_p(points: Sequence[Row]) -> Figure:
    shown = [point for point in of_figure(points, "families_against_p") if point["p"]]
    figure, all_axes = panels(int(bool(shown)), size=_WIDE)
    for axes in all_axes:
        for index, curve in enumerate(grouped(shown, "code", "cycles", "max_iterations").values()):
            label = _family_label(curve, shown, "p")
            curves.draw_curve(axes, curve, "p", cycle_rate, index=index, label=label, joined=True)
        curves.label_p_axes(axes, shown)
        axes.set_title(curves.shared_settings(shown))
        legend_below(figure, curves.limit_entries(shown))
    return figure
