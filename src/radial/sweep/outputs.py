"""The figures and tables of each stage. The Snakefile reads this without importing matplotlib."""

import functools
import re
from collections.abc import Sequence
from typing import Any

from radial.base.errors import InputError
from radial.base.yaml_files import read_yaml
from radial.sweep import layout

_FIGURES = {
    "distance": (
        "average_distance",
        "distance_histograms",
        "distance_failure_bounds",
        "distance_search_depth",
    ),
    "confinement": ("average_confinement",),
    "decoding": ("rate_against_cycles", "rate_against_p", "rate_against_iterations"),
    "diagrams": (
        "radial_layouts",
        "small_code_stack",
        "code_stack",
        "twisted_torus",
        "measurement_circuit",
        "check_matrices",
    ),
}
_TABLES = {
    "distance": ("named_distances", "average_distances", "random_codes"),
    "confinement": ("table2_confinement", "confinement_witnesses"),
    "decoding": ("table1_parameters", "decoding_fits", "decoding_points"),
    "diagrams": (),
    "beyond": ("circuit_distances", "beyond_points", "beyond_crossings"),
}
# Snakemake's rules, the attributes of results.h5, and the table of claims.
_TAKEN = re.compile(
    "finish_wave|aggregate_stage|merge_stages|decode_chunk|search_codes|stamp_settings|"
    "write_report|draw_.*|configuration|provenance|format_version|claims"
)


@functools.cache
def shipped_experiments() -> dict[str, dict[str, Any]]:
    return read_yaml(layout.PRESETS / "experiments.yaml")


def figure_name(stage: str, figure: str) -> str:
    return f"{stage}_{figure}" if stage in layout.STAGES else stage


def figures_of(stage: str) -> Sequence[str]:
    figures = shipped_experiments().get(stage, [stage])
    return _FIGURES.get(stage) or [figure_name(stage, figure) for figure in figures]


def tables_of(stage: str) -> Sequence[str]:
    return _TABLES.get(stage, (stage, f"{stage}_crossings"))


def table_kind(stage: str, name: str) -> str:
    """Tables of points and of crossings are alike in every stage."""
    if stage not in layout.STAGES:
        return "points" if name == stage else "crossings"
    return name.removeprefix(f"{stage}_") if name.endswith(("_points", "_crossings")) else name


def stage_files(stage: str) -> list[str]:
    figures = [f"figures/{name}.{kind}" for name in figures_of(stage) for kind in ("pdf", "png")]
    return figures + [
        f"tables/{name}.{kind}" for name in tables_of(stage) for kind in ("csv", "md")
    ]


def require_free_names(experiments: Sequence[str]) -> None:
    """An experiment's name is a target, and names its files."""
    writers = {file: stage for stage in layout.STAGES for file in stage_files(stage)}
    for name in experiments:
        if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,59}", name, re.ASCII):
            raise InputError(
                f"{name!r:.70} names files, so it may hold only up to 60 letters, digits, - and _, "
                "and must start with a letter or a digit"
            )
        if name.lower() in layout.targets([]) or _TAKEN.fullmatch(name):
            raise InputError(f"{name!r} is a built-in name; choose another")
        for file in stage_files(name):
            if (other := writers.setdefault(file.lower(), name)) != name:
                raise InputError(f"{name!r} and {other!r} would both write {file}; rename one")
