"""CSS codes: their families, random sampling, the catalogue and matrix files."""
