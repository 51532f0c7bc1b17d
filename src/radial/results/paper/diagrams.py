"""Radial codes as rings and spokes, as stacks, as matrices, as a circuit and on a torus."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon

from radial.base.types import Bits, Floats, Ints
from radial.circuits.staggered import paper_schedule
from radial.codes.classical import lift
from radial.codes.radial import RadialCode
from radial.results.drawing.style import GREY, Drawn, key_entry, legend_below, panels
from radial.results.paper import quoted
from radial.results.tables import cell
from radial.store.hdf5 import Content

_RING, _SPOKE = "#c0392b", "#2166ac"
_MOST_WIRES = 40
_FACES = {"X": "#f3dfa9", "Z": "#b4bfcc"}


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


def _code_names(code: RadialCode) -> list[str]:
    return [f"{kind} code {index}" for kind in "ZX" for index in range(code.r)]


def _code_key(code: RadialCode) -> list[Patch]:
    return [Patch(color=code_colour(i), label=name) for i, name in enumerate(_code_names(code))]


def _draw_matrix(axes: Axes, code: RadialCode, matrix: Bits, first_code: int) -> None:
    """Ones take their qubit's colour. Each classical code's own block is tinted."""
    size = code.r * code.s
    colours = np.array([to_rgb(code_colour(qubit // size)) for qubit in range(code.n)])
    own_block = (first_code + np.arange(len(matrix))[:, None] // size) == np.arange(code.n) // size
    strength = np.where(matrix, 1, 0.16 * own_block)[:, :, None]
    axes.imshow(1 - strength * (1 - colours), interpolation="none")
    for edge in range(code.s, code.n, code.s):
        look = {"color": GREY, "linewidth": 0.25 if edge % size else 0.9}
        axes.axvline(edge - 0.5, **look)  # type: ignore[arg-type]
        if edge < len(matrix):
            axes.axhline(edge - 0.5, **look)  # type: ignore[arg-type]
    centres = size * np.arange(2 * code.r) + (size - 1) / 2
    names = [name.replace(" code ", "") for name in _code_names(code)]
    axes.set_xticks(centres, names)
    axes.set_yticks(centres[: code.r], names[first_code : first_code + code.r])
    axes.set(xlabel="qubits, by classical code", ylabel="checks")
    axes.grid(visible=False)


def check_matrices(codes: Sequence[RadialCode]) -> Figure:
    figure, all_axes = panels(2 * len(codes), rows=len(codes), size=(4.8, 2.9))
    for index, code in enumerate(codes):
        for axes, name, matrix, first in zip(
            all_axes[2 * index :], "XZ", (code.hx, code.hz), (code.r, 0), strict=False
        ):
            _draw_matrix(axes, code, matrix, first)
            axes.set_title(f"$H_{name}$, $(r, s) = ({code.r}, {code.s})$")
    return figure


def measurement_circuit(code: RadialCode) -> Figure:
    """The first Z and the first X stabiliser. A large code shows only the qubits they touch."""
    schedule = paper_schedule(code)
    used = {*schedule.z_gates[0].tolist(), *schedule.x_gates[0].tolist()}
    qubits = list(range(code.n)) if code.n <= _MOST_WIRES else sorted(used)
    last, bottom = schedule.measure_tick("X"), len(qubits) + 2
    figure, (axes,) = panels(1, size=(1.8 + 0.6 * last, 1.2 + 0.17 * bottom))
    for row, qubit in enumerate(qubits, start=1):
        width = 2 if qubit in used else 0.5
        axes.hlines(
            row, -0.5, last + 0.5, color=code_colour(code.coordinates(qubit)[0]), linewidth=width
        )
    for basis, wire, state in (("Z", -1, "|0⟩"), ("X", bottom, "|+⟩")):
        start, end = schedule.reset_tick(basis), schedule.measure_tick(basis)
        axes.hlines(wire, start, end, color="black")
        for tick, text in ((start, state), (end, f"$M_{basis}$")):
            axes.text(
                tick, wire, text, ha="center", va="center", bbox={"facecolor": "white", "pad": 2}
            )
        for tick, qubit in enumerate(schedule.gates(basis)[0], start=start + 1):
            x, row = tick + (-0.12 if basis == "Z" else 0.12), qubits.index(qubit) + 1
            control, target = (row, wire) if basis == "Z" else (wire, row)
            axes.vlines(x, control, target, color="black", linewidth=1)
            axes.plot(x, control, "o", color="black")
            axes.plot(x, target, "o", color="black", markerfacecolor="white", markersize=8)
            axes.plot(x, target, "+", color="black", markersize=8)
    axes.vlines(
        np.arange(last) + 0.5,
        -2,
        bottom + 1,
        color="#bbbbbb",
        linestyle="--",
        linewidth=0.6,
        zorder=0,
    )
    labels = ["Z ancilla", *(str(code.coordinates(qubit)) for qubit in qubits), "X ancilla"]
    axes.set_yticks([-1, *range(1, len(qubits) + 1), bottom], labels, fontsize="x-small")
    axes.set(
        xticks=range(last + 1), xlabel="tick", ylabel="(code, ring, spoke)", ylim=(bottom + 1, -2)
    )
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
    legend_below(figure, _code_key(code), columns=min(4, 2 * code.r))
    return figure


def torus_lattice(code: RadialCode, width: int, height: int) -> tuple[Ints, Ints]:
    """Unroll an r = 2 code: X checks are a square lattice's vertices, and qubits its edges.

    Returns the qubit to the right of, and the qubit above, the check at each [y, x].
    """

    def step(check: int, upwards: bool) -> tuple[int, int]:
        own, ring, _ = code.coordinates(check)
        block = (2 + own, ring) if upwards else (own, ring)
        qubit = next(
            int(q) for q in np.flatnonzero(code.hx[check]) if code.coordinates(int(q))[:2] == block
        )
        return qubit, int(np.flatnonzero(code.hx[:, qubit]).sum()) - check

    right, above = np.zeros((2, height, width), np.int64)
    row_start = 0
    for y in range(height):
        check = row_start
        for x in range(width):
            above[y, x] = step(check, True)[0]
            right[y, x], check = step(check, False)
        row_start = step(row_start, True)[1]
    return right, above


def twisted_torus(code: RadialCode) -> Figure:
    """One copy of the code, in a faded surround that shows how its edges join."""
    width = 2 * code.s
    right, above = torus_lattice(code, width + 2, 4)
    figure, (axes,) = panels(1, size=(min(14, 1.0 * (width + 2)), 4.3))
    diamond = 0.5 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    for y, x in np.ndindex(right.shape):
        alpha = 1 if 1 <= x <= width and 1 <= y <= 2 else 0.3
        for offset, colour in zip((0, 0.5), _FACES.values(), strict=True):
            axes.add_patch(
                Polygon(
                    diamond + np.array([x, y]) + offset,
                    facecolor=colour,
                    edgecolor="white",
                    alpha=alpha,
                )
            )
        for qubit, place in ((right[y, x], (x + 0.5, y)), (above[y, x], (x, y + 0.5))):
            colour = code_colour(code.coordinates(int(qubit))[0])
            axes.plot(*place, "o", markersize=15, color=colour, alpha=alpha, markeredgewidth=0)
            axes.text(
                *place,
                str(qubit),
                ha="center",
                va="center",
                fontsize="x-small",
                color="white" if alpha == 1 else GREY,
            )
    axes.set(aspect="equal", xlim=(-0.5, width + 2), ylim=(-0.5, 4))
    axes.set_axis_off()
    faces = [Patch(color=colour, label=f"{kind} stabiliser") for kind, colour in _FACES.items()]
    legend_below(
        figure, [*_code_key(code), *faces, key_entry("equal numbers: the same qubit")], columns=4
    )
    return figure


def diagrams(content: Content) -> Drawn:
    s, exponents = quoted.EXAMPLE_S, quoted.EXAMPLE_EXPONENTS
    small = RadialCode(s=s, a1=exponents, a2=exponents)
    code = RadialCode(**content.attributes["settings"]["code"])
    examples = (quoted.EXAMPLE_WITH_SHORT_CYCLES, exponents)
    layouts = {f"$A$ = ({cell(a)}), $s = {s}$": (lift(np.array(a), s), s) for a in examples}
    for index, a in enumerate((code.a1, code.a2), start=1):
        layouts[f"$H_{index}$ of the [[{code.n}, {code.k}]] code"] = (lift(a, code.s), code.s)
    return {
        "radial_layouts": radial_layouts(layouts),
        "small_code_stack": code_stack(small, check=s + 1),
        "code_stack": code_stack(code, check=0),
        "twisted_torus": twisted_torus(small),
        "measurement_circuit": measurement_circuit(small),
        "check_matrices": check_matrices([small, code]),
    }, {}
