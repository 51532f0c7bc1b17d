"""Slow, plain twins of the library's searches and kernels."""

import contextlib
import itertools

import numpy as np
from ldpc import mod2

import radial
from radial.circuits.schedule import Schedule
from radial.circuits.schedule_files import load_schedule


def product(left, right):
    return np.asarray(left, int) @ np.asarray(right, int).T % 2


def rank(matrix):
    return mod2.rank(np.array(matrix, np.uint8)) if np.any(matrix) else 0


def all_vectors(length):
    return np.arange(2**length)[:, None] >> np.arange(length) & 1


def span(rows):
    return all_vectors(len(rows)) @ np.asarray(rows, int) % 2


def random_css(seed):
    """Up to 14 qubits, often with redundant checks, empty rows and unchecked qubits."""
    rng = np.random.default_rng(seed)
    while True:
        n = int(rng.integers(4, 15))
        hx = (rng.random((int(rng.integers(1, n // 2 + 2)), n)) < rng.uniform(0.25, 0.6)).astype(
            int
        )
        vectors = all_vectors(n)
        commuting = vectors[~product(vectors, hx).any(axis=1)]
        hz = commuting[
            rng.integers(len(commuting), size=max(1, n - len(hx) - int(rng.integers(1, 3))))
        ]
        if rank(hx) + rank(hz) < n:
            return radial.CssCode(hx, hz)


def random_schedule(code, rng):
    """A walk through valid schedules, from a staggered one to gates at any ticks."""
    start = load_schedule(code, "colouring")
    period, delay = start.period + 2, start.x_delay + int(rng.integers(2))
    tables = [np.full((len(gates), period - 2), -1) for gates in (start.z_gates, start.x_gates)]
    for table, gates in zip(tables, (start.z_gates, start.x_gates), strict=True):
        table[:, : gates.shape[1]] = gates
    for _ in range(300):
        moved = [table.copy() for table in tables]
        table = moved[rng.integers(2)]
        row = table[rng.integers(len(table))]
        steps = rng.choice(len(row), size=min(len(row), rng.integers(2, 5)), replace=False)
        row[steps] = row[np.roll(steps, 1)]
        with contextlib.suppress(radial.InputError):
            Schedule(*moved, delay, period).verify(code)
            tables = moved
    schedule = Schedule(*tables, delay, period)
    schedule.verify(code)
    return schedule


def distance(checks, stabilisers):
    vectors = all_vectors(checks.shape[1])
    trivial = {vector.tobytes() for vector in span(stabilisers)}
    undetected = vectors[~product(vectors, checks).any(axis=1)]
    return min(vector.sum() for vector in undetected if vector.tobytes() not in trivial)


def is_logical(support, checks, stabilisers):
    vector = np.zeros(checks.shape[1], int)
    vector[support] = 1
    return not product(checks, vector).any() and rank([*stabilisers, vector]) > rank(stabilisers)


def is_connected(support, checks):
    linked = checks[:, support].T.astype(int) @ checks[:, support] + np.eye(len(support))
    return (np.linalg.matrix_power(linked > 0, len(support)) > 0).all()


def confinement(checks, weight):
    errors = map(list, itertools.combinations(range(checks.shape[1]), weight))
    sizes = [(checks[:, e].sum(axis=1) % 2).sum() for e in errors if is_connected(e, checks)]
    return min(filter(None, sizes), default=None)


def cluster_visits(checks, max_weight):
    """(error weight, syndrome weight) of each visit of the paper's cluster search."""

    def grow(error):
        fired = np.flatnonzero(checks[:, error].sum(axis=1) % 2)
        if len(fired):
            yield len(error), len(fired)
            for column in np.flatnonzero(checks[fired[0]]) if len(error) < max_weight else ():
                if column > error[0] and column not in error:
                    yield from grow([*error, column])

    return [visit for root in range(checks.shape[1]) for visit in grow([root])]


def min_sum(checks, priors, limit, syndrome, iterations):
    """Flooding min-sum on integers. Returns the last posteriors, and whether they converged."""
    edges, sent = checks.astype(bool), np.zeros(checks.shape, int)
    posteriors = priors.astype(int)
    for _ in range(iterations):
        incoming = posteriors - sent
        sizes = np.where(edges, np.minimum(np.abs(incoming), limit), limit)
        least, second = np.sort(sizes, axis=1)[:, :2].T[:, :, None]
        negative = (incoming < 0) & edges
        odd = (negative.sum(axis=1) + syndrome)[:, None] + negative
        sent = edges * np.where(sizes == least, second, least) * (1 - 2 * (odd % 2))
        posteriors = priors + sent.sum(axis=0)
        if (product(checks, posteriors <= 0) == syndrome).all():
            return posteriors, True
    return posteriors, False


def osd(checks, costs, posteriors, syndrome, order):
    """OSD-0 or the combination sweep, by plain elimination of the whole matrix."""
    ranking = np.argsort(posteriors, kind="stable")
    matrix, pivots = np.column_stack([checks[:, ranking], syndrome]).astype(bool), []
    for column in range(len(ranking)):
        rows = [row for row in np.flatnonzero(matrix[:, column]) if row >= len(pivots)]
        if rows:
            top = len(pivots)
            matrix[[top, rows[0]]] = matrix[[rows[0], top]]
            others = matrix[:, column] & (np.arange(len(matrix)) != top)
            matrix[others] ^= matrix[top]
            pivots.append(column)
    free = [column for column in range(len(ranking)) if column not in pivots]
    sweep = [*((c,) for c in free), *itertools.combinations(free[:order], 2)] if order else []
    best = None
    for flipped in [(), *sweep]:
        chosen = matrix[: len(pivots), [-1, *flipped]].sum(axis=1) % 2 == 1
        faults = ranking[[*np.array(pivots)[chosen], *flipped]]
        if best is None or costs[faults].sum() < costs[best].sum() - 1e-9:
            best = faults
    return np.isin(np.arange(len(ranking)), best)
