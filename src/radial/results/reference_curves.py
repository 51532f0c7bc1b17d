"""Other people's counts, overlaid on ours as thin black curves."""

import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes

from radial.results.curves import Rate
from radial.results.rates import grouped
from radial.results.style import plain
from radial.sweep.hdf5 import Row

_MARKERS = "x+1234"
_LINES = ("-", "--", ":", "-.")


def _series(references: Sequence[Row], x: str) -> list[list[Row]]:
    """Rows that differ only along `x`.

    A row by itself is left out if it belongs to a series along the other axis.
    """
    other = "cycles" if x == "p" else "p"
    along_other = grouped(references, "file", "settings", x)
    return [
        sorted(series, key=lambda point: point[x])
        for (file, settings, _), series in grouped(references, "file", "settings", other).items()
        if len(series) > 1 or len(along_other[file, settings, series[0][x]]) == 1
    ]


def _label(point: Row, peers: Sequence[Row], x: str) -> str:
    """The file, and just enough to set this series apart from its others."""

    def settings(row: Row) -> dict[str, str]:
        return {key: str(row[key]) for key in ("p", "cycles") if key != x} | dict(row["settings"])

    namesakes = {peer["file"] for peer in peers if peer["source"] == point["source"]}
    name = f"{point['file'].parent.name}/" * (len(namesakes) > 1) + point["source"]
    siblings = [settings(peer) for peer in peers if peer["file"] == point["file"]]
    telling: list[str] = []
    for key in dict.fromkeys(key for sibling in siblings for key in sibling):
        if len(grouped(siblings, *telling, key)) > len(grouped(siblings, *telling)):
            telling.append(key)
    own = settings(point)
    details = [
        own[key] if key == "decoder name" else f"{key} = {own[key].strip(chr(34))}"
        for key in telling
        if key in own
    ]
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
            and any(all(point[key] in (None, mine.get(key)) for key in same) for mine in ours)
        ]
        for series in _series([point for point in references if point[x]], x)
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
        labels.append(_label(series[0], [other[0] for other in drawn], x))
        style, marker = divmod(list(dict.fromkeys(labels)).index(labels[-1]), len(_MARKERS))
        axes.plot(
            [point[x] for point in series],
            [rate(point).best for point in series],
            color="black",
            linewidth=0.4,
            linestyle=_LINES[style % len(_LINES)],
            marker=_MARKERS[marker],
            markeredgewidth=0.7,
            label=labels[-1],
            zorder=4,
        )
