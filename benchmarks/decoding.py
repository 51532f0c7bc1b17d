"""bposd and Relay-BP against ldpc and relay-bp: one run, one core, the same shots.

ldpc takes seconds for a radial-352 shot, so it sees only the first shots. Each ratio is given
twice: with ours on just those shots, where lanes stand idle, and on a full batch.
"""

import argparse
import time

import numpy as np
import scipy.sparse
from scipy.stats import binomtest
from shots import Run, Shots, decode, sample

from radial.decoding.faults import read_faults
from radial.decoding.lanes import LaneDecoder
from radial.decoding.relay import Relay
from radial.decoding.windows import Window, cut_windows

SEED = 2406


def paired(ours: Run, theirs: Run) -> str:
    """McNemar's exact test, on the shots that only one of the two failed."""
    mine = ours.failed[: len(theirs.failed)]
    only_ours, only_theirs = int((mine & ~theirs.failed).sum()), int((theirs.failed & ~mine).sum())
    chance = binomtest(only_ours, only_ours + only_theirs).pvalue if only_ours + only_theirs else 1
    return f"failed alone: ours {only_ours}, theirs {only_theirs} (p = {chance:.2f})"


def speed(scale: float) -> None:
    for code, p, full, few in [
        ("radial-90", 0.001, 30_000, 2000),
        ("radial-90", 0.002, 10_000, 500),
        ("radial-352", 0.001, 1024, 64),
        ("radial-352", 0.002, 512, 64),
    ]:
        shots = sample(code, p, int(full * scale), seed=SEED)
        shared = shots.first(int(few * scale))
        reference = decode(shared, "ldpc")
        print(f"{code}, p = {p}\n  {'ldpc':11}{reference}")
        for name in ("bposd", "relay-fast"):
            small, large = decode(shared, name), decode(shots, name)
            ratios = [reference.seconds / run.seconds for run in (small, large)]
            print(f"  {name:11}{large}: {ratios[1]:.0f}× ({ratios[0]:.0f}× on ldpc's shots alone)")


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
        ours = LaneDecoder(window, max_iterations=budget, osd_order=0, relay=relay)
        flips = np.zeros((len(syndromes), window.observable_flips.shape[1]), np.uint8)
        ours.decode(syndromes[:0].copy(), flips[:0])
        times = [time.process_time()]
        corrections = peer.decode_batch(syndromes)
        times.append(time.process_time())
        ours.decode(syndromes.copy(), flips)
        times.append(time.process_time())
        theirs, mine = np.diff(times) / len(syndromes) * 1e6
        same = (((corrections @ window.observable_flips) & 1) == flips).all(axis=1).mean()
        print(
            f"{code}, p = {p}: relay-bp {theirs:.0f} µs a window, ours {mine:.1f} µs: "
            f"{theirs / mine:.0f}×; the same observables in {same:.1%}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, accuracy, relay_peer, schedules, agreement)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every shot count")
    arguments = parser.parse_args()
    for part in [parts[name] for name in arguments.parts or parts]:
        print(f"== {part.__name__}", flush=True)
        part(arguments.scale)
