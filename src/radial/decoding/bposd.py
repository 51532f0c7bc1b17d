"""The `bposd` kernel: flooding min-sum, then OSD if that does not converge."""

from functools import partial
from typing import Any

from radial.base.arrays import Ints
from radial.base.jit import kernel, subroutine
from radial.decoding import lanes, min_sum, osd, repeats
from radial.decoding.graph import Graph, build_graph
from radial.decoding.min_sum import Messages
from radial.decoding.settings import DecoderSettings
from radial.decoding.stages import Maker
from radial.decoding.windows import Window
from radial.simd import vector as v
from radial.simd.vector import LANES


def _allocate(graph: Graph, settings: DecoderSettings) -> tuple[Any, ...]:
    messages, faults = min_sum.allocate_messages(graph), len(graph.priors)
    buffers = min_sum.vectors(faults), min_sum.vectors(faults)
    snapshot = repeats.allocate_snapshot(messages)
    fallback = osd.allocate_osd(graph, settings.osd_order)
    damping = min_sum.damping_of(settings.scaling or 1)
    return graph, messages, buffers, snapshot, fallback, settings.max_iterations, damping


@subroutine
def _start(graph: Graph, beliefs: Ints, sums: Ints, fresh: int) -> None:
    """Begin an iteration: `sums` restart from the priors, as do `beliefs` in fresh lanes."""
    for fault in range(len(graph.priors)):
        prior = v.splat(graph.priors[fault])
        v.store(sums, fault, prior)
        if fresh:
            v.store(beliefs, fault, v.select(v.mask(fresh), prior, v.load(beliefs, fault)))


@kernel
def sweep_bposd(
    queue: lanes.Queue,
    graph: Graph,
    messages: Messages,
    buffers: tuple[Ints, Ints],
    snapshot: repeats.Snapshot,
    fallback: osd.Osd,
    max_iterations: int,
    damping: int,
) -> None:
    solution = fallback.solution
    while True:
        busy, fresh, _ = lanes.next_sweep(queue, messages.syndrome)
        if not busy:
            return
        sweep = queue.counts[0]["sweeps"]
        before, beliefs = buffers[sweep & 1], buffers[~sweep & 1]
        _start(graph, before, beliefs, fresh)
        min_sum.update_checks(graph, messages, before, beliefs, fresh, damping)
        flipped, unconverged = min_sum.decide(graph, messages, beliefs)
        running = busy & unconverged
        repeats.skip_periods(snapshot, messages, queue.iterations, max_iterations, running, sweep)
        for lane in range(LANES):
            if not busy >> lane & 1:
                continue
            if not unconverged >> lane & 1:
                size = min_sum.believed(messages, flipped, lane, solution)
            elif queue.iterations[lane] >= max_iterations:
                size = osd.solve(graph, fallback, beliefs, messages.syndrome, lane)
            else:
                continue
            snapshot.iteration[lane] = 0
            lanes.commit(queue, lane, solution[:size], not unconverged >> lane & 1)


def prepare(window: Window, settings: DecoderSettings) -> Maker:
    graph = build_graph(window.untied() if settings.break_ties else window)
    return lanes.Lanes.maker(window, sweep_bposd, partial(_allocate, graph, settings))
