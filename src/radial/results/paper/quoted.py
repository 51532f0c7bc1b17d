"""Values quoted from Scruby, Hillmann and Roffe, arXiv:2406.14445.

They are shown beside ours, always labelled as the paper's, and enter no result.
"""

from typing import NamedTuple


class Table1Row(NamedTuple):
    distance: int
    inverse_net_rate: float
    pseudo_threshold: float
    rate: float  # for each cycle, at TABLE1_P


TABLE1_P = 1e-3
TABLE1 = {
    "radial-90": Table1Row(10, 22.5, 0.004, 6e-6),
    "radial-352": Table1Row(20, 40, 0.006, 3e-8),
}

# Table 2.
CONFINEMENT = {
    "bb-72": [3, 4, 3, 4, 3, 4],
    "bb-90": [3, 4, 3, 2, 3, 2, 3, 2],
    "bb-108": [3, 4, 3, 2, 3, 2, 3, 2],
    "bb-144": [3, 4, 3, 2, 3, 2, 3, 2],
    "bb-288": [3, 4, 3, 2, 3, 4, 3, 4],
    "bb-360": [3, 4, 3, 2, 3, 4, 3, 4],
    "radial-90": [3, 4, 3, 2, 3, 2, 3, 2],
    "radial-352": [4, 6, 6, 6, 6, 6, 4, 4],
    "tt-72": [6, 8, 10, 10, 10, 10, 10, 6],
    "tt-126": [6, 8, 10, 12, 14, 12, 12, 6],
    "tt-288": [6, 8, 10, 12, 14, 14, 12, 6],
}

# Mean estimated distance of 100 codes with H1 ≠ H2, by (r, s), from the authors' published data.
MEAN_DISTANCE_CODES = 100
MEAN_DISTANCE = {
    **{(3, s): d for s, d in {3: 6.0, 5: 8.26, 7: 8.22, 11: 9.74, 13: 10.66, 17: 11.82}.items()},
    **{(4, s): d for s, d in {5: 8.0, 7: 10.94, 11: 17.38, 13: 18.96, 17: 22.0, 23: 25.92}.items()},
}

# The small example of section III A, and the two classical codes of the first figure.
EXAMPLE_S = 3
EXAMPLE_EXPONENTS = [[0, 0], [1, 0]]
EXAMPLE_WITH_SHORT_CYCLES = [[0, 0], [0, 0]]
EXAMPLE_DISTANCE = 4
