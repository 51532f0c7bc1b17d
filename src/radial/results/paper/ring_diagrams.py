"""Classical radial codes as rings and spokes, alone and stacked into a quantum code."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from radial.base.types import Bits, Floats
from radial.codes.radial import RadialCode
from radial.results.drawing.style import GREY, key_entry, legend_below, panels

_RING, _SPOKE = "#c0392b", "#2166ac"


def code_colour(index: int) -> str:
    return f"C{index}"


def _radius(ring: Floats | float) -> Floats:
    return np.asarray(1.3 + ring)


def _positions(r: int, s: int) -> tuple[Floats, Floats]:
    """Of the bits and of the checks: either side of their spoke, on their ring."""
    ring, spoke = np.divmod(np.arange(r * s, dtype=float), s)
    aside = np.minimum(0.3 / _radius(ring), 0.5 * np.pi / s)
    bits, checks = (np.pi / 2 - 2 * np.pi * spoke / s + side * aside for side in (1, -1))
    return (
        _radius(ring)[:, None] * np.column_stack([np.cos(bits), np.sin(bits)]),
        _radius(ring)[:, None] * np.column_stack([np.cos(checks), np.sin(checks)]),
    )


def _circle(radius: Floats) -> Floats:
    angle = np.linspace(0, 2 * np.pi, 120)
    return np.asarray(radius * np.column_stack([np.cos(angle), np.sin(angle)]))


def _marker_area(r: int, s: int) -> float:
    return float(np.clip(900 / (r * s), 5, 55))


def _dots(axes: Axes, places: Floats, area: float, colour: str, marker: str, **look: Any) -> None:
    axes.scatter(places[:, 0], places[:, 1], s=area, c=colour, marker=marker, **look)


def _draw_layout(axes: Axes, matrix: Bits, s: int) -> None:
    r = len(matrix) // s
    bits, checks = _positions(r, s)
    gap = np.array([np.sin(np.pi / s), np.cos(np.pi / s)])
    for ring in range(r):
        axes.plot(*_circle(_radius(ring)).T, color=_RING, linewidth=0.6, alpha=0.6)
        axes.annotate(
            str(ring), tuple(_radius(ring + 0.25) * gap), color=_RING, ha="center", va="center"
        )
    for spoke in range(s):
        tip = _radius(r - 0.4) * np.array(
            [np.sin(2 * np.pi * spoke / s), np.cos(2 * np.pi * spoke / s)]
        )
        axes.plot([0, tip[0]], [0, tip[1]], color=_SPOKE, linewidth=0.6, alpha=0.6)
        axes.annotate(str(spoke), tuple(1.09 * tip), color=_SPOKE, ha="center", va="center")
    edges = [(checks[check], bits[bit]) for check, bit in np.argwhere(matrix)]
    axes.add_collection(
        LineCollection(edges, color="black", linewidth=min(1, 18 / len(edges) + 0.1))
    )
    area = _marker_area(r, s)
    _dots(axes, bits, area, "white", "o", edgecolors="black", zorder=3, label="bit")
    _dots(axes, checks, area, GREY, "s", edgecolors="black", zorder=3, label="check")
    reach = float(_radius(r + 0.15))
    axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    axes.set_axis_off()


def radial_layouts(codes: Mapping[str, tuple[Bits, int]]) -> Figure:
    """Tanner graphs, given as (check matrix, s) by title."""
    figure, all_axes = panels(len(codes), rows=2, size=(3.6, 3.6))
    for axes, (title, (matrix, s)) in zip(all_axes, codes.items(), strict=True):
        _draw_layout(axes, matrix, s)
        axes.set_title(title)
    legend_below(
        figure,
        [
            key_entry("ring", color=_RING, linestyle="-"),
            key_entry("spoke", color=_SPOKE, linestyle="-"),
        ],
        columns=4,
    )
    return figure


def code_stack(code: RadialCode, check: int) -> Figure:
    """The r Z codes and the r X codes in perspective, with one X stabiliser picked out."""
    r, s = code.r, code.s
    reach, tilt = float(_radius(r - 1)), np.array([1, 0.42])
    figure, (axes,) = panels(1, size=(7.2, 1.0 + 1.45 * r))
    bits, checks = _positions(r, s)
    centres = np.array([[2.7 * reach * (c // r), -1.15 * reach * (c % r)] for c in range(2 * r)])
    area = _marker_area(r, s) * 0.7
    for index, centre in enumerate(centres):
        colour = code_colour(index)
        for ring in range(r):
            axes.plot(*(centre + tilt * _circle(_radius(ring))).T, color=colour, linewidth=0.7)
        _dots(axes, centre + tilt * bits, area, "white", "o", edgecolors=colour, zorder=3)
        _dots(axes, centre + tilt * checks, area, colour, "s", zorder=3)
        side = 1 if index >= r else -1
        name = f"{'X' if index >= r else 'Z'} code {index % r}"
        axes.text(
            centre[0] + side * 1.12 * reach,
            centre[1],
            name,
            color=colour,
            ha="left" if side > 0 else "right",
            va="center",
        )
    own, ring, spoke = code.coordinates(check)
    source = centres[r + own] + tilt * checks[check % (r * s)]
    targets = np.array(
        [centres[q // (r * s)] + tilt * bits[q % (r * s)] for q in np.flatnonzero(code.hx[check])]
    )
    axes.add_collection(
        LineCollection(
            [(source, target) for target in targets], color="black", linewidth=0.9, zorder=4
        )
    )
    _dots(axes, targets, 1.3 * area, "black", "o", zorder=5, label="its qubits")
    _dots(
        axes,
        source[None],
        1.6 * area,
        "black",
        "s",
        zorder=5,
        label=f"X stabiliser of X code {own}, ring {ring}, spoke {spoke}",
    )
    axes.set(aspect="equal", title=f"$(r, s) = ({r}, {s})$, [[{code.n}, {code.k}]]")
    axes.set_axis_off()
    legend_below(
        figure,
        [key_entry("qubit", marker="o", markerfacecolor="white"), key_entry("check", marker="s")],
        columns=4,
    )
    return figure
