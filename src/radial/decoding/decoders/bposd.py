"""`bposd` and `bposd-unclipped`: flooding min-sum, then OSD if that does not converge.

Integer messages repeat exactly, and most windows that never converge do so within a few dozen
iterations. Whole periods are then skipped: OSD sees the same posteriors as after all of them.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from radial.base.jit import kernel, subroutine
from radial.base.types import Ints
from radial.decoding.kernels import lanes, min_sum, osd, replies, unclipped
from radial.decoding.kernels.graph import Graph, build_graph
from radial.decoding.kernels.min_sum import Messages, vectors
from radial.decoding.kernels.priors import allows, usual_priors, vector_of
from radial.decoding.settings import DecoderSettings
from radial.decoding.windows.inner import Maker, each_window
from radial.decoding.windows.window import Window
from radial.simd import vector as v
from radial.simd.vector import LANES


class Snapshot(NamedTuple):
    """Each lane's messages at some earlier iteration."""

    sent: Ints
    edges: Ints
    iteration: Ints  # for each lane: 0 for no snapshot, and −1 for no need of one


def allocate_snapshot(messages: Messages) -> Snapshot:
    edges = replies.allocate(len(messages.edges))
    return Snapshot(vectors(len(messages.sent)), edges, np.zeros(LANES, np.int64))


@subroutine
def _remember(snapshot: Snapshot, messages: Messages, lanes: int) -> None:
    for row in range(len(snapshot.sent)):
        now, before = v.load(messages.sent, row), v.load(snapshot.sent, row)
        v.store(snapshot.sent, row, v.select(v.mask(lanes), now, before))
    replies.copy_lanes(snapshot.edges, messages.edges, lanes)


@subroutine
def _repeated(snapshot: Snapshot, messages: Messages, lanes: int) -> int:
    """Those of `lanes` whose every message is what it was."""
    for row in range(len(snapshot.sent)):
        lanes &= v.lanes_of(v.equal(v.load(messages.sent, row), v.load(snapshot.sent, row)))
        if not lanes:
            return 0
    return lanes & ~replies.differing_lanes(snapshot.edges, messages.edges)


@subroutine
def skip_periods(
    snapshot: Snapshot, messages: Messages, iterations: Ints, limit: int, running: int, sweep: int
) -> None:
    """Brent's cycle search: compare with a snapshot that is renewed ever more rarely."""
    watched = due = 0
    for lane in range(LANES):
        watched |= (snapshot.iteration[lane] > 0) << lane
        due |= (0 <= 3 * snapshot.iteration[lane] <= 2 * iterations[lane] - 16) << lane
    cycling = _repeated(snapshot, messages, watched & running)
    # Snapshots are costly, so lanes take theirs together. Their timing changes no answer.
    due = due & running & ~cycling if sweep % 16 == 0 else 0
    if due:
        _remember(snapshot, messages, due)
    for lane in range(LANES):
        if due >> lane & 1:
            snapshot.iteration[lane] = iterations[lane]
        elif cycling >> lane & 1:
            period = iterations[lane] - snapshot.iteration[lane]
            iterations[lane] += (limit - iterations[lane]) // period * period
            snapshot.iteration[lane] = -1


def _allocate(graph: Graph, settings: DecoderSettings, _: Ints) -> tuple[Any, ...]:
    messages, faults = min_sum.allocate_messages(graph), len(graph.priors)
    buffers = min_sum.vectors(faults), min_sum.vectors(faults)
    snapshot = allocate_snapshot(messages)
    fallback = osd.allocate_osd(graph, settings.osd_order)
    wide = unclipped.allocate_wide(graph, wanted=settings.row.unclipped)
    iterations, damping = settings.max_iterations, min_sum.damping_of(settings.scaling or 1)
    return graph.copy(), messages, buffers, snapshot, fallback, wide, iterations, damping


@subroutine
def _start(graph: Graph, own: Ints, beliefs: Ints, sums: Ints, fresh: int) -> None:
    """Begin an iteration: `sums` restart from the priors, as do `beliefs` in fresh lanes."""
    for fault in range(len(graph.priors)):
        prior = vector_of(graph.priors, own, fault)
        v.store(sums, fault, prior)
        if fresh:
            v.store(beliefs, fault, v.select(v.mask(fresh), prior, v.load(beliefs, fault)))


@kernel
def sweep_bposd(
    queue: lanes.Queue,
    graph: Graph,
    messages: Messages,
    buffers: tuple[Ints, Ints],
    snapshot: Snapshot,
    fallback: osd.Osd,
    wide: unclipped.Wide,
    max_iterations: int,
    damping: int,
) -> None:
    solution, own, syndrome = fallback.solution, queue.priors.own, messages.syndrome
    while True:
        busy, fresh, _ = lanes.next_sweep(queue, syndrome)
        if not busy:
            return
        sweep = queue.counts[0]["sweeps"]
        before, beliefs = buffers[sweep & 1], buffers[~sweep & 1]
        _start(graph, own, before, beliefs, fresh)
        min_sum.update_checks(graph, messages, before, beliefs, fresh, damping)
        flipped, unconverged = min_sum.decide(graph, messages, beliefs)
        running = busy & unconverged
        skip_periods(snapshot, messages, queue.iterations, max_iterations, running, sweep)
        for lane in range(LANES):
            if not busy >> lane & 1:
                continue
            converged, size = not unconverged >> lane & 1, 0
            if converged:
                size = min_sum.believed(messages, flipped, lane, solution)
                converged = allows(own, lane, solution[:size])
            elif queue.iterations[lane] < max_iterations:
                continue
            if not converged:
                size = osd.solve(graph, fallback, beliefs, own, syndrome, lane)
                if len(wide.edges) and unclipped.rests_on_the_clip(
                    graph, messages, beliefs, lane, solution[:size], damping
                ):
                    unclipped.run(
                        graph, wide, own, syndrome, beliefs, lane, max_iterations, damping
                    )
                    size = osd.solve(graph, fallback, beliefs, own, syndrome, lane)
            snapshot.iteration[lane] = 0
            lanes.commit(queue, lane, solution[:size], converged)


@each_window
def prepare(window: Window, settings: DecoderSettings) -> Maker:
    graph = build_graph(window.untied() if settings.break_ties else window)
    usual = usual_priors(window, graph.scale, untied=True)
    return lanes.Lanes.maker(window, usual, sweep_bposd, partial(_allocate, graph, settings))
