"""Confinement: Table 2, the errors that attain its values, and the average profile."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from radial.base.types import Row
from radial.results.drawing.style import Drawn, legend_below, panels, plain
from radial.results.paper import quoted
from radial.store.hdf5 import Content

_MARKERS = "osD^Ph*X"


def table2(profiles: Sequence[Row]) -> list[Row]:
    return [
        {
            **{key: row[key] for key in ("code", "n", "k")},
            "paper's": quoted.CONFINEMENT.get(row["code"]),
            "cluster search": row["cluster"],
            "exact": row["exact"],
            "reduced weight of each exact witness": row["reduced_weights"],
        }
        for row in profiles
    ]


def witness_table(profiles: Sequence[Row]) -> list[Row]:
    return [
        {
            "code": row["code"],
            "weight": weight,
            "syndrome_weight": exact,
            "reduced_weight": reduced,
            "qubits": qubits,
        }
        for row in profiles
        for weight, (exact, reduced, qubits) in enumerate(
            zip(row["exact"], row["reduced_weights"], row["witnesses"], strict=True), start=1
        )
    ]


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


def confinement(content: Content) -> Drawn:
    profiles = content.tables.get("confinement", [])
    return {"average_confinement": average_confinement(profiles)}, {
        "table2_confinement": table2(profiles),
        "confinement_witnesses": witness_table(profiles),
    }
