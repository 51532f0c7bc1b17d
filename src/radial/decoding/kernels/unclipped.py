"""Min-sum on one lane again, in 64 bits, for where the clip on 16-bit messages would mislead OSD.

Around a trapping set, messages stay small while all others grow without bound, so that OSD takes
the faults near it first. Clipped messages put distant faults of low degree before those.
"""

import math
from typing import NamedTuple

import numpy as np

from radial.base.jit import subroutine
from radial.base.types import Ints
from radial.decoding.kernels.graph import Graph
from radial.decoding.kernels.min_sum import Messages

_LIMIT = 2**46  # damping multiplies it by up to 2¹⁶
_STEPS_PER_OCTAVE = 512  # of a posterior, as OSD gets it in 16 bits


class Wide(NamedTuple):
    priors: Ints
    beliefs: Ints
    sums: Ints
    edges: Ints


def allocate_wide(graph: Graph, *, wanted: bool) -> Wide:
    """Empty unless it is `wanted`."""
    priors, beliefs, sums = np.zeros((3, len(graph.priors) * wanted), np.int64)
    edges = np.zeros(len(graph.faults_of_check.members) * wanted, np.int64)
    return Wide(priors, beliefs, sums, edges)


@subroutine
def rests_on_the_clip(
    graph: Graph, messages: Messages, beliefs: Ints, lane: int, solution: Ints, damping: int
) -> bool:
    """Whether a clipped check speaks against one of these faults.

    If not, lifting the clip would mainly move other faults down OSD's order.
    """
    starts, checks = graph.checks_of_fault
    clipped = graph.message_limit - (graph.message_limit * damping >> 16)
    for fault in solution:
        if beliefs[fault, lane] > 0:
            for check in checks[starts[fault] : starts[fault + 1]]:
                if abs(messages.sent[2 * check, lane]) >= clipped:
                    return True
    return False


@subroutine
def _iterate(graph: Graph, wide: Wide, syndrome: Ints, lane: int, damping: int) -> bool:
    """Returns whether the beliefs that it started from explain the syndrome."""
    starts, faults = graph.faults_of_check
    explained = True
    for fault in range(len(wide.sums)):
        wide.sums[fault] = wide.priors[fault]
    for check in range(len(starts) - 1):
        members = faults[starts[check] : starts[check + 1]]
        edges = wide.edges[starts[check] : starts[check + 1]]
        least = second = _LIMIT
        odd = unsatisfied = syndrome[check] >> lane & 1 == 1
        for edge in range(len(members)):
            belief = wide.beliefs[members[edge]]
            edges[edge] = message = belief - edges[edge]
            second, least = min(second, max(least, abs(message))), min(least, abs(message))
            odd, unsatisfied = odd ^ (message < 0), unsatisfied ^ (belief <= 0)
        send, send_second = least - (least * damping >> 16), second - (second * damping >> 16)
        for edge in range(len(members)):
            size = send_second if abs(edges[edge]) == least else send
            edges[edge] = reply = -size if odd ^ (edges[edge] < 0) else size
            wide.sums[members[edge]] += reply
        explained &= not unsatisfied
    return explained


@subroutine
def run(
    graph: Graph,
    wide: Wide,
    own: Ints,
    syndrome: Ints,
    beliefs: Ints,
    lane: int,
    iterations: int,
    damping: int,
) -> None:
    """Replace the lane's `beliefs` by the posteriors, on a logarithmic scale."""
    for fault in range(len(wide.priors)):
        prior = own[fault, lane] if len(own) else graph.priors[fault]
        wide.priors[fault] = wide.beliefs[fault] = prior
    for edge in range(len(wide.edges)):
        wide.edges[edge] = 0
    for _ in range(iterations):
        if _iterate(graph, wide, syndrome, lane, damping):
            break
        for fault in range(len(wide.sums)):
            wide.beliefs[fault] = wide.sums[fault]
    for fault, belief in enumerate(wide.beliefs):
        steps = int(_STEPS_PER_OCTAVE * math.log2(1 + abs(belief)))
        beliefs[fault, lane] = steps if belief > 0 else -steps
