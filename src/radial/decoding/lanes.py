"""Keeping all 32 lanes busy: the kernel behind the `bposd` and `relay` decoders.

A lane holds one window of one shot. When it finishes, its correction is committed and the shot
queues again for its next window, so lanes stand idle only at the very end of a run of windows.
No lane reads another, so a shot's answer does not depend on its neighbours.
"""

from typing import NamedTuple

import numpy as np

from radial.base.arrays import Bits, Ints
from radial.base.jit import kernel, subroutine
from radial.decoding import min_sum, osd, repeats
from radial.decoding.graph import Graph, build_graph
from radial.decoding.min_sum import GAMMA_ONE, Messages
from radial.decoding.relay import Relay
from radial.decoding.windows import Window
from radial.simd import vector as v
from radial.simd.memory import aligned_zeros
from radial.simd.vector import LANES

_LANE = np.dtype(
    [
        ("shot", np.int64),
        ("iteration", np.int64),
        ("leg", np.int64),
        ("leg_ends", np.int64),  # the iteration at which this leg is given up
        ("remembered", np.int64),  # the iteration of its snapshot: 0 for none, −1 for no need
        ("solutions", np.int64),
        ("size", np.int64),  # of the best solution
        ("weight", np.float64),
    ]
)


class _Settings(NamedTuple):
    max_iterations: int
    with_memory: bool = False
    layered: bool = False
    damping: int = 0
    first_gamma: int = 0
    least_gamma: int = 0
    gamma_width: int = 0
    first_iterations: int = 0
    leg_iterations: int = 0
    solutions: int = 1
    easy_iterations: int = 0
    seed: int = 0


class _Lanes(NamedTuple):
    state: Ints  # a _LANE record for each
    best: Ints  # the faults of each lane's best solution
    legs: Ints  # see min_sum.start_with_memory
    beliefs: Ints
    sums: Ints
    snapshot: repeats.Snapshot


@subroutine
def _fired(events: Bits, shot: int, start: int, checks: int) -> bool:
    fired = np.uint8(0)
    window = events[shot, start:]
    for check in range(checks):
        fired |= window[check]
    return bool(fired)


@subroutine
def _begin_leg(settings: _Settings, lanes: _Lanes, lane: int, leg: int) -> None:
    state = lanes.state[lane]
    state["leg"] = leg
    length = settings.leg_iterations if leg else settings.first_iterations
    state["leg_ends"] = min(state["iteration"] + length, settings.max_iterations)
    key = (settings.seed * 0x632BE5AB + leg) * 0x9E3779B1 & 0xFFFFFFFF
    lanes.legs[0, lane] = (key ^ key >> 15) * 0x2C1B3C6D >> 16
    lanes.legs[1, lane] = settings.least_gamma if leg else settings.first_gamma
    lanes.legs[2, lane] = settings.gamma_width if leg else 0


@subroutine
def _begin_window(lanes: _Lanes, lane: int, shot: int, events: Bits, syndrome: Ints) -> None:
    state = lanes.state[lane]
    state["shot"], state["iteration"], state["solutions"], state["weight"] = shot, 0, 0, np.inf
    state["remembered"] = 0
    for check in range(len(syndrome)):
        syndrome[check] = syndrome[check] & ~(1 << lane) | events[check] << lane


@subroutine
def _keep_if_lighter(
    graph: Graph, messages: Messages, flipped: int, lanes: _Lanes, lane: int
) -> None:
    state, candidate = lanes.state[lane], lanes.best[LANES]
    size = np.uint64(0)
    for entry in range(flipped):
        candidate[size] = messages.flipped[entry]
        size += np.uint64(messages.flipped_lanes[entry] >> lane & 1)
    weight = 0.0
    for entry in range(size):
        weight += graph.log_odds[candidate[entry]]
    state["solutions"] += 1
    if weight < state["weight"]:
        state["weight"], state["size"] = weight, size
        for entry in range(size):
            lanes.best[lane, entry] = candidate[entry]


@subroutine
def _skip_repeats(lanes: _Lanes, messages: Messages, running: int, may_remember: bool) -> None:
    """Brent's cycle search: compare with a snapshot that is renewed ever more rarely."""
    watched = due = 0
    for lane in range(LANES):
        state = lanes.state[lane]
        watched |= (state["remembered"] > 0) << lane
        due |= (0 <= 3 * state["remembered"] <= 2 * state["iteration"] - 16) << lane
    cycling = repeats.repeated(lanes.snapshot, messages, watched & running)
    due = due & running & ~cycling if may_remember else 0
    if due:
        repeats.remember(lanes.snapshot, messages, due)
    for lane in range(LANES):
        state = lanes.state[lane]
        if due >> lane & 1:
            state["remembered"] = state["iteration"]
        elif cycling >> lane & 1:
            period = state["iteration"] - state["remembered"]
            state["iteration"] += (state["leg_ends"] - state["iteration"]) // period * period
            state["remembered"] = -1


@subroutine
def _commit(graph: Graph, solution: Ints, events: Bits, flips: Bits) -> None:
    for fault in solution:
        for (starts, members), bits in (
            (graph.detector_flips, events),
            (graph.observable_flips, flips),
        ):
            for entry in range(starts[fault], starts[fault + 1]):
                bits[members[entry]] ^= 1


@kernel
def _decode(
    graph: Graph,
    settings: _Settings,
    lanes: _Lanes,
    messages: Messages,
    fallback: osd.Osd,
    starts: Ints,
    events: Bits,
    flips: Bits,
) -> None:
    shots, checks = len(events), len(messages.syndrome)
    queue = np.arange(shots)  # a ring: each shot is in it or in a lane until it is done
    taken, queued = 0, shots
    next_window = np.zeros(shots, np.int64)
    beliefs, sums = lanes.beliefs, lanes.sums
    busy = restarted = sweeps = 0
    while True:
        fresh = 0
        for lane in range(LANES):
            while not busy >> lane & 1 and taken < queued:
                shot = queue[taken % shots]
                taken += 1
                window = next_window[shot]
                while window < len(starts) and not _fired(events, shot, starts[window], checks):
                    window += 1
                next_window[shot] = window
                if window < len(starts):
                    fired = events[shot, starts[window] :]
                    _begin_window(lanes, lane, shot, fired, messages.syndrome)
                    _begin_leg(settings, lanes, lane, v.signed(0))
                    busy, fresh = busy | 1 << lane, fresh | 1 << lane
        if not busy:
            return
        restarted |= fresh
        if settings.with_memory:
            layered = settings.layered
            min_sum.start_with_memory(graph, beliefs, sums, lanes.legs, fresh, restarted, layered)
        else:
            min_sum.start_plain(graph, beliefs, sums, fresh)
        target = beliefs if settings.layered else sums
        min_sum.update_checks(graph, messages, beliefs, target, restarted, settings.damping)
        if not settings.layered:
            beliefs, sums = sums, beliefs
        flipped, unconverged = min_sum.decide(graph, messages, beliefs)
        restarted = 0
        sweeps += 1
        for lane in range(LANES):
            lanes.state[lane]["iteration"] += 1
        if not settings.with_memory:
            # Snapshots are costly, so lanes take theirs together. Their timing changes no answer.
            _skip_repeats(lanes, messages, busy & unconverged, sweeps % 8 == 0)
        for lane in range(LANES):
            if not busy >> lane & 1:
                continue
            state = lanes.state[lane]
            finished = state["iteration"] >= settings.max_iterations
            if not unconverged >> lane & 1:
                _keep_if_lighter(graph, messages, flipped, lanes, lane)
                finished |= state["solutions"] >= settings.solutions
                finished |= state["iteration"] <= settings.easy_iterations
            elif state["iteration"] < state["leg_ends"]:
                continue
            if not finished:
                _begin_leg(settings, lanes, lane, state["leg"] + 1)
                restarted |= 1 << lane
                continue
            if state["solutions"] == 0:
                for fault in range(len(beliefs)):
                    fallback.posteriors[fault] = beliefs[fault, lane]
                state["size"] = osd.solve(
                    graph, fallback, messages.syndrome, lane, lanes.best[lane]
                )
            shot = state["shot"]
            remaining = events[shot, starts[next_window[shot]] :]
            _commit(graph, lanes.best[lane, : state["size"]], remaining, flips[shot])
            next_window[shot] += 1
            queue[queued % shots] = shot
            queued += 1
            busy ^= 1 << lane


def _fixed_point_settings(max_iterations: int, relay: Relay | None) -> _Settings:
    if relay is None:
        return _Settings(max_iterations, first_iterations=max_iterations)
    return _Settings(
        max_iterations,
        with_memory=True,
        layered=relay.layered,
        damping=round((1 - relay.scaling) * 2**16),
        first_gamma=round(relay.first_gamma * GAMMA_ONE),
        least_gamma=round(relay.least_gamma * GAMMA_ONE),
        gamma_width=round((relay.most_gamma - relay.least_gamma) * GAMMA_ONE),
        first_iterations=relay.first_iterations,
        leg_iterations=relay.leg_iterations,
        solutions=relay.solutions,
        easy_iterations=relay.easy_iterations,
        seed=relay.seed,
    )


class LaneDecoder:
    """BP+OSD for one run of identical windows, or Relay-BP+OSD when `relay` is given."""

    def __init__(
        self, window: Window, *, max_iterations: int, osd_order: int, relay: Relay | None = None
    ) -> None:
        self._graph = build_graph(window)
        self._starts = np.array(window.starts, np.int64)
        self._settings = _fixed_point_settings(max_iterations, relay)
        self._osd_order = osd_order

    def decode(self, events: Bits, flips: Bits) -> None:
        """Commit each window's correction into (shots, detectors) and (shots, observables)."""
        graph, faults = self._graph, len(self._graph.priors)
        messages = min_sum.allocate_messages(graph)
        lanes = _Lanes(
            state=np.zeros(LANES, _LANE),
            best=np.empty((LANES + 1, faults + 1), np.uint32),
            legs=aligned_zeros((3, LANES), np.int16),
            beliefs=aligned_zeros((faults, LANES), np.int16),
            sums=aligned_zeros((faults, LANES), np.int16),
            snapshot=repeats.allocate_snapshot(messages),
        )
        fallback = osd.allocate_osd(graph, self._osd_order)
        _decode(graph, self._settings, lanes, messages, fallback, self._starts, events, flips)
