"""How the sides inform each other: min-sum on the rule that a part comes from one fault, or none.

A part that its checks believe in will pay toward any of its links: as much as they believe, but
no more than its cheapest other fault costs. The part at the far end then costs only the rest.
"""

from typing import NamedTuple

import numpy as np

from radial.base.arrays import Ints
from radial.base.jit import subroutine
from radial.decoding.graph import Graph
from radial.decoding.links import Links
from radial.decoding.min_sum import vectors
from radial.simd import vector as v
from radial.simd.bits import signed

CHEAPEST, _SECOND, _PARTNER = range(3)


class Market(NamedTuple):
    """Three vectors for each part, and for each part that bids."""

    costs: Ints  # of its two cheapest faults, and the part at the far end of the first
    offers: Ints  # to all its links, to the cheapest, and the far end of that
    bidders: Ints


def allocate_market(graph: Graph) -> Market:
    parts = len(graph.priors)
    return Market(vectors(3 * parts), vectors(3 * parts), np.zeros(parts, np.uint32))


@subroutine
def _collect(
    graph: Graph, links: Links, market: Market, beliefs: Ints, biases: Ints, fresh: int
) -> int:
    """List the parts whose offer can matter in some lane, and forget the old costs."""
    costs, offers, old = market.costs, market.offers, ~v.mask(fresh)
    count = np.uint64(0)
    for part in range(len(graph.priors)):
        evidence = v.subtract_saturating(v.load(biases, part), v.load(beliefs, part)) & old
        offer = v.minimum(evidence, v.load(costs, 3 * part + CHEAPEST)) & old
        v.store(offers, 3 * count + CHEAPEST, offer)
        v.store(
            offers,
            3 * count + _SECOND,
            v.minimum(evidence, v.load(costs, 3 * part + _SECOND)) & old,
        )
        v.store(offers, 3 * count + _PARTNER, v.load(costs, 3 * part + _PARTNER))
        market.bidders[count] = part
        count += np.uint64(v.lanes_of(v.less(v.splat(links.least_offer[part]), evidence)) != 0)
        v.store(costs, 3 * part + CHEAPEST, v.splat(graph.priors[part]))
        v.store(costs, 3 * part + _SECOND, v.splat(graph.priors[part]))
    return int(signed(count))


@subroutine
def update_costs(
    graph: Graph, links: Links, market: Market, beliefs: Ints, biases: Ints, fresh: int
) -> None:
    """What each part costs, given the evidence (`biases` − `beliefs`) of the others' checks."""
    costs, offers = market.costs, market.offers
    for place in range(_collect(graph, links, market, beliefs, biases, fresh)):
        bidder = market.bidders[place]
        offer, to_partner = v.load(offers, 3 * place), v.load(offers, 3 * place + _SECOND)
        partner, own = v.load(offers, 3 * place + _PARTNER), v.splat(bidder)
        for entry in range(links.starts[bidder], links.starts[bidder + 1]):
            part = links.other[entry]
            paid = v.select(v.equal(partner, v.splat(part)), to_partner, offer)
            cost = v.subtract_saturating(v.splat(links.cost[entry]), paid)
            cheapest, second = v.load(costs, 3 * part), v.load(costs, 3 * part + _SECOND)
            before = v.load(costs, 3 * part + _PARTNER)
            v.store(costs, 3 * part + _PARTNER, v.select(v.less(cost, cheapest), own, before))
            v.store(costs, 3 * part + _SECOND, v.minimum(second, v.maximum(cheapest, cost)))
            v.store(costs, 3 * part + CHEAPEST, v.minimum(cheapest, cost))
