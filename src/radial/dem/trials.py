"""Light sets of faults to try a decoder on. They depend on the model alone."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from radial.base.types import Bools, Floats, Ints
from radial.dem.faults import Faults, SparseRows

_RETRIES = 5  # for a fault that is not yet in its chain


class Sets(NamedTuple):
    """
    Attributes:
        effects: As in `Faults`, with a row for each set.
        weights: The sum of each set's log-odds.
        rates: How often, in a shot, the sets that each one stands for occur.
    """

    effects: SparseRows
    weights: Floats
    rates: Floats

    def take(self, rows: Ints | Bools) -> "Sets":
        return Sets(self.effects[rows], self.weights[rows], self.rates[rows])


def log_odds(faults: Faults) -> Floats:
    return np.log1p(-faults.probabilities) - np.log(faults.probabilities)


def single_faults(faults: Faults, most: int) -> Sets:
    """All of them, or else a sample in which each is as likely as in a shot."""
    p = faults.probabilities
    every = Sets(faults.effects, log_odds(faults), p)
    if len(p) <= most:
        return every
    step = p.sum() / most
    chosen = np.unique(np.searchsorted(p.cumsum(), step * (np.arange(most) + 0.5)))
    return every._replace(rates=np.maximum(p, step)).take(chosen)


def chains(faults: Faults, lengths: Ints) -> Sets:
    """Connected sets of these sizes. Each next fault trips a detector that the others leave lit.

    `rates` are rough, and are only meant for chains of two or three.
    """
    source, count = np.random.PCG64(int(lengths.sum())), len(lengths)
    p, weights, detectors = faults.probabilities, log_odds(faults), faults.detector_count
    by_detector = faults.effects[:, :detectors].tocsc()
    edges = np.r_[0, p[by_detector.indices].cumsum()]

    def uniform() -> Floats:
        return (source.random_raw(count) >> 11) / 2.0**53

    members = [np.minimum(np.searchsorted(p.cumsum(), p.sum() * uniform()), len(p) - 1)]
    effects, total = faults.effects[members[0]], weights[members[0]]
    rates = np.full(count, p.sum() / count)
    for size in range(2, lengths.max() + 1):
        lit = effects[:, :detectors]
        choices = np.diff(lit.indptr)
        detector = np.r_[lit.indices, 0][lit.indptr[:-1] + (uniform() * choices).astype(int)]
        first, stop = by_detector.indptr[detector], by_detector.indptr[detector + 1]
        around = edges[stop] - edges[first]
        fault, repeated = np.zeros(count, np.int64), np.ones(count, np.bool_)
        for attempt in range(1 + _RETRIES):
            place = np.searchsorted(edges, edges[first] + around * uniform(), side="right") - 1
            fault[repeated] = by_detector.indices[np.clip(place, first, stop - 1)][repeated]
            repeated = (np.array(members) == fault).any(axis=0)
            if not attempt:  # a chain can be grown in two orders for each fault after its first
                rates *= np.where(size <= lengths, choices * around * ~repeated / 2, 1)
        grows = (size <= lengths) & (choices > 0) & ~repeated
        members.append(np.where(grows, fault, -1))
        keep = scipy.sparse.diags_array(grows.astype(np.uint8), dtype=np.uint8)
        effects = effects + keep @ faults.effects[fault]
        effects.data &= 1
        effects.eliminate_zeros()
        effects.sort_indices()
        total = total + weights[fault] * grows
    return Sets(effects, total, rates)
