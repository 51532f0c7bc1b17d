"""Orbits of a group given by generating permutations."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from radial.base.types import Ints


def orbits_of(size: int, permutations: Sequence[Ints]) -> Ints:
    """The orbit of each element, numbered from 0 in order of first appearance."""
    images = np.concatenate([np.arange(size), *permutations])
    sources = np.tile(np.arange(size), len(permutations) + 1)
    links = scipy.sparse.coo_array((np.ones(len(images)), (sources, images)), shape=(size, size))
    labels: Ints = connected_components(links, directed=False)[1].astype(np.int64)
    return labels
