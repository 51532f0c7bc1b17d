"""Other people's counts, overlaid on ours as thin black curves."""

import textwrap
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from radial.base.types import Row
from radial.results.drawing.curves import Rate
from radial.results.drawing.style import mark, plain
from radial.stats.points import grouped

_MARKERS = "x+1234"
_LINES = ("-", "--", ":", "-.")


def _settings(point: Row, x: str) -> dict[str, str]:
    """All that describes a row but its place along `x`."""
    other_axis = {axis: str(point[axis]) for axis in ("p", "cycles") if axis != x}
    return {**other_axis, **point["settings"]}


def _series(rows: Sequence[Row], x: str) -> list[list[Row]]:
    """One file's rows, by all their settings but `x`.

    Metadata that goes one to one with `x` may restate it, like a count of windows, or may name
    another code. Such rows share a legend entry, and have that metadata under `varies`.
    """
    settings = [_settings(row, x) for row in rows]
    places = [row[x] for row in rows]
    varies = [
        key
        for key in dict.fromkeys(key for row in rows for key in row["settings"])
        if (values := [each.get(key) for each in settings])
        and len(set(zip(places, values, strict=True))) == len(set(places)) == len(set(values)) > 2
    ]
    series: dict[str, list[Row]] = {}
    for row, each in sorted(zip(rows, settings, strict=True), key=lambda pair: pair[0][x]):
        fixed = {key: value for key, value in each.items() if key not in varies}
        series.setdefault(str(sorted(fixed.items())), []).append(
            {**row, "fixed": fixed, "varies": varies}
        )
    return list(series.values())


def _along(references: Sequence[Row], x: str) -> Iterator[list[Row]]:
    """A lone row is left out where its file has a series along the other axis."""
    other = "cycles" if x == "p" else "p"
    for rows in grouped(references, "file").values():
        crossing = _series([row for row in rows if row[other]], other)
        taken = {(row["p"], row["cycles"]) for series in crossing if series[1:] for row in series}
        for series in _series([row for row in rows if row[x]], x):
            if series[1:] or (series[0]["p"], series[0]["cycles"]) not in taken:
                yield series


def _label(point: Row, peers: Sequence[Row]) -> str:
    """The file, and just enough to set this series apart from its others."""
    namesakes = {peer["file"] for peer in peers if peer["source"] == point["source"]}
    name = f"{point['file'].parent.name}/" * (len(namesakes) > 1) + point["source"]
    siblings = [peer["fixed"] for peer in peers if peer["file"] == point["file"]]
    telling: list[str] = []
    for key in dict.fromkeys(key for sibling in siblings for key in sibling):
        if len(grouped(siblings, *telling, key)) > len(grouped(siblings, *telling)):
            telling.append(key)
    own = point["fixed"]
    details = [
        own[key] if key == "decoder name" else f"{key} = {own[key].strip(chr(34))}"
        for key in telling
        if key in own
    ]
    details += [f"{key} varies" for key in point["varies"]]
    return "\n".join(textwrap.wrap(f"reference: {plain(', '.join([name, *details]))}", 60))


def draw_references(
    axes: Axes,
    references: Sequence[Row],
    ours: Sequence[Row],
    x: str,
    rate: Rate,
    *,
    same: Sequence[str],
) -> None:
    """Each series along `x`, unless it states one of the settings `same` unlike ours."""
    fitting = [
        [
            point
            for point in series
            if 0 < point["failures"] < point["shots"]
            and not rate(point).is_lower_limit
            and any(all(point[key] in (None, mine.get(key)) for key in same) for mine in ours)
        ]
        for series in _along(references, x)
    ]
    drawn = list(filter(None, fitting))
    # One legend serves all the panels, so a label must keep its look in each.
    labels = [
        str(line.get_label())
        for panel in axes.figure.axes
        for line in panel.lines
        if str(line.get_label()).startswith("reference")
    ]
    for series in drawn:
        mark(axes, "reference")
        labels.append(_label(series[0], [other[0] for other in drawn]))
        style, marker = divmod(list(dict.fromkeys(labels)).index(labels[-1]), len(_MARKERS))
        axes.plot(
            [point[x] for point in series],
            [rate(point).best for point in series],
            color="black",
            linewidth=0.4,
            linestyle="" if series[0]["varies"] else _LINES[style % len(_LINES)],
            marker=_MARKERS[marker],
            markeredgewidth=0.7,
            label=labels[-1],
            zorder=4,
        )
