"""The average confinement profile."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from radial.results.drawing.style import legend_below, panels, plain
from radial.sweep.store.hdf5 import Row

_MARKERS = "osD^Ph*X"


def average_confinement(profiles: Sequence[Row]) -> Figure:
    """A colour for each family, by the start of the name, and a marker for each of its codes."""
    figure, all_axes = panels(int(bool(profiles)), size=(5.6, 4.3))
    families = [row["code"].split("-")[0] for row in profiles]
    for axes in all_axes:
        for index, (row, family) in enumerate(zip(profiles, families, strict=True)):
            axes.plot(
                range(1, len(row["mean"]) + 1),
                [float("nan") if mean is None else mean for mean in row["mean"]],
                linestyle="--",
                linewidth=0.7,
                color=f"C{list(dict.fromkeys(families)).index(family)}",
                marker=_MARKERS[families[:index].count(family) % len(_MARKERS)],
                markerfacecolor="none",
                label=f"{plain(row['code'])} [[{row['n']}, {row['k']}]]",
            )
        axes.set(xlabel="error weight $w$", ylabel="mean syndrome weight", ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        legend_below(figure, columns=3)
    return figure
