"""bposd and Relay-BP against ldpc and relay-bp: one run, one core, the same shots.

ldpc takes seconds for a radial-352 shot, so it sees only the first shots. Each ratio is given
twice: with ours on just those shots, where lanes stand idle, and on a full batch.
"""

import argparse
import time
from collections import defaultdict
from unittest import mock

import numpy as np
import scipy.sparse
from scipy.stats import binomtest
from shots import Run, Shots, decode, ready, run_parts, sample

from radial.decoding.pipeline import decode_all, inner_decoder
from radial.decoding.settings import DecoderSettings
from radial.decoding.table import DECODERS
from radial.decoding.tunings import Relay
from radial.decoding.windows.window import Window, cut_windows
from radial.dem.faults import read_faults

SEED = 2406
TURNS = 4


def paired(ours: Run, theirs: Run) -> str:
    """McNemar's exact test, on the shots that only one of the two failed."""
    mine = ours.failed[: len(theirs.failed)]
    only_ours, only_theirs = int((mine & ~theirs.failed).sum()), int((theirs.failed & ~mine).sum())
    chance = binomtest(only_ours, only_ours + only_theirs).pvalue if only_ours + only_theirs else 1
    return f"failed alone: ours {only_ours}, theirs {only_theirs} (p = {chance:.2f})"


def speed(scale: float) -> None:
    """The decoders take turns, so that a busy spell of the machine slows them alike."""
    for code, p, full, few in [
        ("radial-90", 0.002, 10_000, 1000),
        ("radial-352", 0.002, 512, 64),
        ("radial-90", 0.001, 30_000, 2000),
        ("radial-352", 0.001, 1024, 32),
    ]:
        shots = sample(code, p, int(full * scale), seed=SEED)
        shared = shots.first(int(few * scale))
        decoders = {name: ready(shots, name) for name in ("ldpc", "bposd", "relay-fast")}
        runs = defaultdict(list)
        for turn in np.array_split(np.arange(len(shared.events)), TURNS):
            part = Shots(shots.model, shots.events[turn], shots.flips[turn])
            runs["ldpc"].append(Run.of(decoders["ldpc"], part))
            for name in ("bposd", "relay-fast"):
                runs[name, "same"].append(Run.of(decoders[name], shared))
                runs[name, "full"].append(Run.of(decoders[name], shots))
        reference = Run.joined(runs["ldpc"])
        print(f"{code}, p = {p}\n  {'ldpc':11}{reference}")
        for name in ("bposd", "relay-fast"):
            same, whole = (Run.joined(runs[name, size]).seconds for size in ("same", "full"))
            print(
                f"  {name:11}{1e3 * whole:9.3f} ms a shot: {reference.seconds / whole:.0f}× "
                f"({reference.seconds / same:.0f}× on ldpc's shots alone)",
                flush=True,
            )


def agreement(scale: float) -> None:
    """Whether 16-bit messages fail as often as ldpc's doubles."""
    for code, p, count, settings in [
        ("radial-90", 0.004, 2500, {}),
        ("radial-90", 0.003, 6000, {"osd_order": 0}),
        ("radial-352", 0.004, 200, {"osd_order": 0, "max_iterations": 100}),
    ]:
        shots = sample(code, p, int(count * scale), seed=1)
        ours, theirs = (decode(shots, name, **settings) for name in ("bposd", "ldpc"))
        print(
            f"{code}, p = {p}, {settings}\n  bposd {ours}\n  ldpc  {theirs}\n  "
            f"{paired(ours, theirs)}"
        )


def accuracy(scale: float) -> None:
    for code, p, count in [("radial-90", 0.003, 30_000), ("radial-352", 0.004, 768)]:
        shots = sample(code, p, int(count * scale), seed=SEED)
        runs = {name: decode(shots, name) for name in ("bposd", "relay", "relay-fast")}
        print(f"{code}, p = {p}")
        for name, run in runs.items():
            print(
                f"  {name:11}{run}: {run.failed.sum() / runs['bposd'].failed.sum():.2f} of bposd's"
            )


def schedules(scale: float) -> None:
    for schedule in ("paper", "optimised"):
        shots = sample("radial-90", 0.001, int(500_000 * scale), seed=SEED, schedule=schedule)
        for name in ("bposd", "relay"):
            print(f"radial-90, p = 0.001, {schedule:9} {name:6}{decode(shots, name)}")


def _middle_window(shots: Shots) -> tuple[Window, np.ndarray]:
    """The bulk window, and syndromes drawn from its own faults."""
    sizes = np.full(17, shots.model.num_detectors // 17)
    window = cut_windows(read_faults(shots.model), sizes, 3, 1)[1].with_twins_merged()
    errors = np.random.default_rng(SEED).random((len(shots.events), len(window.probabilities)))
    syndromes = ((errors < window.probabilities).astype(np.uint8) @ window.checks) & 1
    every_flip = Window(
        window.checks, window.probabilities, window.checks, window.observable_flips, [0]
    )
    return every_flip, np.ascontiguousarray(syndromes)


def relay_peer(scale: float) -> None:
    """With the settings of Müller et al.: flooding, no scaling, and one solution."""
    import relay_bp  # pip install relay-bp==0.2.1

    relay = Relay(
        first_gamma=0.125,
        first_iterations=80,
        least_gamma=-0.24,
        most_gamma=0.66,
        leg_iterations=60,
        solutions=1,
        easy_iterations=0,
        scaling=1.0,
        layered=False,
    )
    legs = 30
    for code, p, count in [("radial-90", 0.003, 20_000), ("radial-352", 0.001, 4000)]:
        window, syndromes = _middle_window(sample(code, p, int(count * scale), seed=SEED))
        peer = relay_bp.RelayDecoderF32(
            scipy.sparse.csr_matrix(window.checks.T),
            error_priors=window.probabilities,
            gamma0=relay.first_gamma,
            pre_iter=relay.first_iterations,
            num_sets=legs,
            set_max_iter=relay.leg_iterations,
            gamma_dist_interval=(relay.least_gamma, relay.most_gamma),
            stop_nconv=relay.solutions,
        )
        budget = relay.first_iterations + legs * relay.leg_iterations
        with mock.patch.dict(DECODERS, relay=DECODERS["relay"]._replace(tuning=relay)):
            settings = DecoderSettings(decoder="relay", max_iterations=budget, osd_order=0)
            ours = inner_decoder(window, settings)
        flips = np.zeros((len(syndromes), window.observable_flips.shape[1]), np.uint8)
        decode_all(ours, syndromes[:0].copy(), flips[:0])
        times = [time.process_time()]
        corrections = peer.decode_batch(syndromes)
        times.append(time.process_time())
        decode_all(ours, syndromes.copy(), flips)
        times.append(time.process_time())
        theirs, mine = np.diff(times) / len(syndromes) * 1e6
        same = (((corrections @ window.observable_flips) & 1) == flips).all(axis=1).mean()
        print(
            f"{code}, p = {p}: relay-bp {theirs:.0f} µs a window, ours {mine:.1f} µs: "
            f"{theirs / mine:.0f}×; the same observables in {same:.1%}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    run_parts(parser, speed, accuracy, relay_peer, schedules, agreement)
