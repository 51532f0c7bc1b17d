"""Drawing measured rates: markers, likelihood bands, limits and references."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from radial.base.types import Row
from radial.results.drawing.looks import Look
from radial.results.drawing.style import GREY, key_entry, mark, plain
from radial.results.labels import decoder_name, window_name
from radial.stats.fits import FIRST_STEADY_CYCLE, TooLittleDataError, cycles_line
from radial.stats.points import (
    failed_its_check,
    is_saturated,
    is_split,
    kept_shots,
    sampled,
    shot_rate,
)
from radial.stats.rates import Estimate
from radial.stats.units import Unit

Rate = Callable[[Row], Estimate]
_HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "markersize": 6}
_LIMIT: dict[str, Any] = {"markerfacecolor": "none", "markersize": 6}
_DOUBTED: dict[str, Any] = {"marker": "x", "markersize": 12, "markeredgewidth": 0.8}
_UNFINISHED: dict[str, Any] = {"marker": "o", **_LIMIT, "markersize": 12, "markeredgewidth": 0.6}


def _is_lower_limit(point: Row, rate: Rate) -> bool:
    return rate(point).is_lower_limit or (
        not is_split(point) and point["failures"] == kept_shots(point)
    )


def _draw_split(
    axes: Axes, x: float, rate: Estimate, colour: str, marker: str, *, trusted: bool
) -> None:
    axes.plot([x, x], rate[1:], color=colour, linewidth=0.9, marker="_", zorder=3)
    axes.plot(x, rate.best, color=colour, marker=marker, zorder=4, **_HOLLOW)
    if not trusted:
        axes.plot(x, rate.best, color=colour, zorder=5, **_DOUBTED)


def _flagged(axes: Axes, curve: Sequence[Row], label: str) -> str:
    codes = {plain(point["code"]) for point in curve if failed_its_check(point)}
    if not codes:
        return label
    mark(axes, "failed-check")
    # Panels share a legend, so an entry may stand for curves of other codes too.
    where = f" on {code}" if len(codes) == 1 and (code := codes.pop()) not in label else ""
    return ", ".join(filter(None, (label, f"decoder failed its check{where}")))


def add_key(axes: Axes, curve: Sequence[Row], look: Look, label: str) -> None:
    """The legend's entry for a curve that is drawn in pieces."""
    label = _flagged(axes, curve, label)
    axes.plot([], [], color=look.colour, marker=look.marker, linestyle=look.line, label=label)


def draw_curve(
    axes: Axes,
    curve: Sequence[Row],
    x: str,
    rate: Rate,
    *,
    look: Look,
    label: str | None = None,
    joined: bool = False,
) -> None:
    """A point where no shot failed is an upper limit, and a saturated one is a lower limit."""
    colour, marker, dashes = look
    label = "" if label is None else _flagged(axes, curve, label)
    for point in (point for point in curve if point.get("unfinished")):
        own = rate(point)
        height = own.low if _is_lower_limit(point, rate) else own.best or own.high
        axes.plot(point[x], height, color=colour, **_UNFINISHED)
        mark(axes, "unfinished")
    for point in (limits := [point for point in curve if _is_lower_limit(point, rate)]):
        axes.plot(point[x], rate(point).low, marker="^", color=colour, **_LIMIT)
    curve = sorted((point for point in curve if point not in limits), key=lambda point: point[x])
    measured = [point for point in sampled(curve) if point["failures"]]
    xs = [point[x] for point in measured]
    best, low, high = np.reshape([rate(point) for point in measured], (-1, 3)).T
    style = dashes if joined else ""
    axes.plot(xs, best, color=colour, marker=marker, linestyle=style, label=label, zorder=3)
    splits = [point for point in curve if is_split(point)]
    mark(axes, *["band"] * bool(measured), *["split"] * bool(splits), *["saturated"] * bool(limits))
    for point in splits:
        _draw_split(axes, point[x], rate(point), colour, marker, trusted=point["trusted"])
    if joined and splits:
        line = {point[x]: rate(point).best for point in (*splits, *measured)}
        axes.plot(
            *zip(*sorted(line.items()), strict=True), color=colour, linewidth=0.6, linestyle=dashes
        )
    axes.fill_between(xs, low, high, color=colour, alpha=0.17, linewidth=0)
    if len(measured) == 1:
        axes.vlines(xs, low, high, color=colour, alpha=0.3, linewidth=5)
    for point in sampled(curve):
        if not point["failures"]:
            axes.plot(point[x], rate(point).high, marker="v", color=colour, **_LIMIT)
            mark(axes, "no-failures")


def draw_line(axes: Axes, curve: Sequence[Row], look: Look) -> list[str]:
    """The linear fit of the rate per shot against cycles; or the reason that there is none."""
    try:
        line = cycles_line(curve)
    except TooLittleDataError as error:
        return [f"{plain(curve[0]['code'])}: no fit ({error})"]
    last = max(point["cycles"] for point in sampled(curve) if not is_saturated(point))
    fitted = line(span := np.linspace(FIRST_STEADY_CYCLE, last))
    mark(axes, "line")
    axes.plot(span[fitted > 0], fitted[fitted > 0], linestyle=look.line, color=look.colour)
    return []


def label_cycles_axis(axes: Axes) -> None:
    axes.set_xlabel("syndrome cycles")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 3, 6, 10], nbins=7))


def marker_keys(points: Sequence[Row], rate: Rate = shot_rate) -> list[Line2D]:
    """The legend's entries for each kind of point that is not simply measured."""
    counted, splits = sampled(points), [point for point in points if is_split(point)]
    kinds = [
        ("sampled, likelihood band", {"marker": "o"}, counted and splits),
        ("split, 95% interval", {"marker": "o", **_HOLLOW}, splits),
        ("split, but not to be trusted", _DOUBTED, any(not p["trusted"] for p in splits)),
        ("unfinished", _UNFINISHED, any(point.get("unfinished") for point in points)),
        (
            "upper limit (no failures)",
            {"marker": "v", "markerfacecolor": "none"},
            any(p["failures"] == 0 for p in counted),
        ),
        (
            "lower limit (saturated)",
            {"marker": "^", "markerfacecolor": "none"},
            any(_is_lower_limit(point, rate) for point in points),
        ),
    ]
    return [key_entry(text, **look) for text, look, used in kinds if used]


def shared_settings(points: Sequence[Row]) -> str:
    """For a title: whatever all these points have in common."""
    descriptions: list[Callable[[Row], str]] = [
        decoder_name,
        window_name,
        lambda point: f"{point['max_iterations']:,} iterations",
        lambda point: f"{point['cycles']} cycles",
        lambda point: f"p = {point['p']:g}" if point["p"] is not None else "",
    ]
    texts = [{describe(point) for point in points} for describe in descriptions]
    shared = [text.pop() for text in texts if len(text) == 1]
    return ", ".join(filter(None, shared[:2])) + "\n" + ", ".join(filter(None, shared[2:]))


def curve_label(curve: Sequence[Row], peers: Sequence[Row], x: str) -> str:
    """The code, and each fixed setting that the peers do not all share."""
    first = curve[0]
    texts = {"p": "p = {:g}", "cycles": "{} cycles", "max_iterations": "{:,} iterations"}
    differing = [key for key in texts if key != x and len({point[key] for point in peers}) > 1]
    details = [texts[key].format(first[key]) for key in differing if first[key] is not None]
    return ", ".join([plain(first["code"]), *details])


def rate_label(unit: Unit) -> str:
    return "logical error rate" + " \n"[len(str(unit)) > 24] + str(unit)


def word_rate_label(points: Sequence[Row], per: str) -> str:
    bases = {point["basis"] for point in points} - {""}
    return f"{' and '.join(sorted(bases))} word error rate {per}".strip()


def label_p_axes(axes: Axes, points: Sequence[Row], per: str = "per cycle") -> None:
    axes.set(
        xscale="log",
        yscale="log",
        xlabel="physical error rate $p$",
        ylabel=word_rate_label(points, per),
    )


def note_left_out(axes: Axes, reasons: Sequence[str]) -> None:
    if reasons:
        axes.text(
            0.02,
            0.98,
            "\n".join(reasons),
            transform=axes.transAxes,
            va="top",
            color=GREY,
            fontsize="x-small",
        )
