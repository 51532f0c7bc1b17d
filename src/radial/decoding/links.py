"""A window as parts, which the detectors check, and links, which make two parts cheaper together.

A link is a fault whose detectors are those of two parts on different sides. Taking links out of
the detectors' checks (Maan et al., arXiv:2510.14060) removes the short cycles that defeat BP on
a model of both bases, and most of its edges.
"""

from typing import NamedTuple

import numpy as np

from radial.base.arrays import Ints
from radial.decoding.faults import SparseRows, row_hashes
from radial.decoding.graph import Graph, build_graph
from radial.decoding.windows import Window

_DEAREST = 2**14  # leaves room to subtract from a link's cost in 16 bits


class Links(NamedTuple):
    """Each link is listed under both of its parts: part i has entries starts[i] : starts[i + 1].

    In the window that goes with it, parts come first and then links, by falling gain.
    """

    starts: Ints
    other: Ints  # the part at the far end
    cost: Ints  # log-odds, in the fixed point of the graph
    link: Ints
    least_offer: Ints  # for each part: paying no more than this, it makes no other part cheaper
    ends: Ints  # for each link
    gain: Ints  # what it costs less than its two parts


def _halves(checks: SparseRows, side_of_check: Ints) -> tuple[Ints, Ints]:
    """The links, and their two parts: the fault on their first check's side, and the rest."""
    side, starts = side_of_check[checks.indices], checks.indptr[:-1]
    is_near = side == np.repeat(side[starts], np.diff(checks.indptr))
    near = checks.copy()
    near.data = is_near.astype(np.uint8)
    near.eliminate_zeros()
    whole, first = row_hashes(checks)[:, 0], row_hashes(near)[:, 0]
    one_sided = np.flatnonzero(whole == first)
    if not len(one_sided):
        return one_sided, np.zeros((0, 2), np.int64)
    one_sided = one_sided[np.argsort(whole[one_sided], kind="stable")]
    halves = np.column_stack([first, whole ^ first])
    ends = one_sided[np.searchsorted(whole[one_sided], halves) % len(one_sided)]
    links = np.flatnonzero((whole[ends] == halves).all(axis=1))
    return links, ends[links]


def rewire(window: Window, side_of_check: Ints) -> tuple[Window, Graph, Links]:
    """The window reordered, the graph of its parts, and its links."""
    links, ends = _halves(window.checks, side_of_check)
    p = window.probabilities
    parts = np.setdiff1d(np.arange(len(p)), links)
    graph, ends = build_graph(window.take(parts)), np.searchsorted(parts, ends)
    cost = np.clip(np.rint(graph.scale * (np.log1p(-p[links]) - np.log(p[links]))), 1, _DEAREST)
    cost = cost.astype(np.int64)
    gain = graph.priors[ends].sum(axis=1) - cost
    order = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]
    ends, cost = ends[order], cost[order]
    entries = np.lexsort((ends[:, ::-1].ravel(), ends.ravel()))
    least_offer = np.full(len(parts), _DEAREST)
    np.minimum.at(least_offer, ends, cost[:, None] - graph.priors[ends[:, ::-1]])
    rewired = Links(
        starts=np.searchsorted(ends.ravel()[entries], np.arange(len(parts) + 1)).astype(np.uint32),
        other=ends[:, ::-1].ravel()[entries].astype(np.uint32),
        cost=cost[entries // 2].astype(np.int16),
        link=(entries // 2).astype(np.uint32),
        least_offer=least_offer.astype(np.int16),
        ends=ends.astype(np.uint32),
        gain=gain[order],
    )
    return window.take(np.r_[parts, links[order]]), graph, rewired
