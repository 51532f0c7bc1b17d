"""From aggregated tables to rates, fits, figures and the report."""
