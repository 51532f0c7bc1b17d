"""Names beside points, placed so that they can be read."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation

from radial.base.types import Floats

_NAME = "name"
_MARKER_POINTS = 8
# In points from the named one, the nearest first. A name further off could be another point's.
_PLACES = [(side, rise) for rise in (7, -7, 0, 15, -15) for side in (5, -5)]


def name_point(axes: Axes, name: str, point: tuple[float, float], colour: str) -> None:
    style = {"color": colour, "fontsize": "x-small", "va": "center", "gid": _NAME}
    axes.annotate(name, point, _PLACES[0], textcoords="offset points", in_layout=False, **style)  # type: ignore[arg-type]


def _move(name: Annotation, place: tuple[int, int]) -> Floats:
    """Returns its box, as two corners."""
    name.set(position=place, horizontalalignment="left" if place[0] > 0 else "right")
    return name.get_window_extent().get_points()


def _shared_area(box: Floats, others: Floats) -> float:
    sides = np.minimum(box[1], others[:, 1]) - np.maximum(box[0], others[:, 0])
    return float(np.fmax(sides, 0).prod(axis=1).sum())


def _hidden_area(box: Floats, axes: Axes, taken: Floats) -> int:
    outside = _shared_area(box, box[None]) - _shared_area(box, axes.bbox.get_points()[None])
    return round(outside + _shared_area(box, taken))


def spread_names(figure: Figure) -> None:
    """Each takes the place where it least covers the points and the names before it."""
    named = {
        axes: [text for text in axes.findobj(Annotation) if text.get_gid() == _NAME]
        for axes in figure.axes
    }
    if any(named.values()):
        figure.draw_without_rendering()
    corners = np.array([[-0.5], [0.5]]) * _MARKER_POINTS * figure.dpi / 72
    for axes, names in named.items():
        taken = np.array([axes.transData.transform(name.xy) + corners for name in names])
        for name in names:
            hidden = [_hidden_area(_move(name, place), axes, taken) for place in _PLACES]
            taken = np.vstack([taken, [_move(name, _PLACES[np.argmin(hidden)])]])
