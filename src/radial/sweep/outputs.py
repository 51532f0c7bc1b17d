"""The figures and tables of each stage. The Snakefile reads this without importing matplotlib."""

FIGURES = {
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
    "beyond": (
        "beyond_decoders",
        "beyond_speed",
        "beyond_windows",
        "beyond_families_against_cycles",
        "beyond_families_against_p",
    ),
}
TABLES = {
    "distance": ("named_distances", "average_distances", "random_codes"),
    "confinement": ("table2_confinement", "confinement_witnesses"),
    "decoding": ("table1_parameters", "decoding_fits", "decoding_points"),
    "diagrams": (),
    "beyond": ("circuit_distances", "beyond_points"),
}


def stage_files(stage: str) -> list[str]:
    figures = [f"figures/{name}.{kind}" for name in FIGURES[stage] for kind in ("pdf", "png")]
    return figures + [f"tables/{name}.{kind}" for name in TABLES[stage] for kind in ("csv", "md")]
