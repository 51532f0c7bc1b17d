"""The figures and tables of each target that reproduces the paper."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from radial.base.types import Row
from radial.results.paper import (
    decoding_figures,
    decoding_tables,
    distance_figures,
    distance_tables,
)
from radial.results.point_table import point_table
from radial.stats.points import points_in
from radial.store.hdf5 import Content

Drawn = tuple[dict[str, Figure], dict[str, list[Row]]]


def decoding(content: Content, references: Sequence[Row]) -> Drawn:
    points = decoding_tables.with_papers_formula(points_in(content.tables))
    references = decoding_tables.with_papers_formula(references)
    return {
        "rate_against_cycles": decoding_figures.rate_against_cycles(points, references),
        "rate_against_p": decoding_figures.rate_against_p(points, references),
        "rate_against_iterations": decoding_figures.rate_against_iterations(points, references),
    }, {
        "table1_parameters": decoding_tables.table1(points),
        "decoding_fits": decoding_tables.fit_table(points),
        "decoding_points": point_table(points),
    }


def distance(content: Content) -> Drawn:
    estimates, proofs = content.tables.get("estimate", []), distance_tables.bounding(content.tables)
    sets, deep_sets = (content.attributes["settings"][key] for key in ("sets", "deep_sets"))
    codes = distance_tables.code_distances(estimates, proofs, sets)
    return {
        "average_distance": distance_figures.average_distance(codes),
        "distance_histograms": distance_figures.distance_histograms(codes),
        "distance_failure_bounds": distance_figures.distance_histograms(
            codes, estimates=True, sets=sets
        ),
        "distance_search_depth": distance_figures.search_depths(estimates, proofs, sets, deep_sets),
    }, {
        "named_distances": distance_tables.named_codes(codes),
        "average_distances": distance_tables.averages(codes),
        "random_codes": distance_tables.random_codes(codes),
    }
