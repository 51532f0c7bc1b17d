"""Tune the decoders that run in legs by coordinate descent, from the constants now in use.

The cost is mean log(failures) + price × mean log(time). Its seed is used nowhere else, so the
other benchmarks measure the outcome on fresh shots.
"""

import math
import sys
from dataclasses import replace
from statistics import fmean

from shots import decode, sample

from radial.decoding.table import DECODERS
from radial.decoding.tunings import Memory

TUNING_SEED = 987_654
TIME_PRICE = {"relay": 0.05, "relay-fast": 3.0, "correlated": 0.3}
RELAY_GRID = {
    "scaling": [0.8, 0.9, 0.95, 1.0],
    "first_gamma": [0.0, 0.15, 0.3, 0.45, 0.6],
    "first_iterations": [6, 12, 20, 40],
    "leg_iterations": [6, 10, 15, 25],
    "least_gamma": [-0.5, -0.35, -0.24, -0.1],
    "most_gamma": [0.5, 0.66, 0.85, 1.0],
    "solutions": [1, 3, 5, 9],
    "easy_iterations": [0, 2, 3, 5],
}
CORRELATED_GRID = {
    "scaling": [0.8, 0.9, 0.97],
    "first_gamma": [0.0, 0.15, 0.3],
    "leg_iterations": [5, 7, 10, 14],
    "least_gamma": [-0.3, -0.2, -0.1],
    "most_gamma": [0.0, 0.1, 0.25],
    "noise": [0.6, 1.0, 1.4],
    "holding_gamma": [0.0, 0.1, 0.2],
    "easy_iterations": [6, 8, 10],
    "quiet_legs": [4, 6, 9],
}
HARD = [("radial-90", 0.003, 10_000), ("radial-352", 0.005, 128)]
EASY = ("radial-352", 0.001, 512)


def tune(name: str) -> None:
    both = name == "correlated"
    detectors = "both" if both else "basis"
    points = [sample(*point, seed=TUNING_SEED, detectors=detectors) for point in (*HARD, EASY)]
    price = TIME_PRICE[name]

    def cost(tuning: Memory) -> float:
        DECODERS[name] = DECODERS[name]._replace(tuning=tuning)
        runs = [decode(shots, name) for shots in points]
        failures = [int(run.failed.sum()) for run in runs[:-1]]
        print(f"  {failures} failures, {[round(1e3 * r.seconds, 2) for r in runs]} ms")
        # The hard radial-352 point is there for its failures; nobody runs it for speed.
        seconds = fmean(math.log(run.seconds) for run in (runs[0], runs[-1]))
        return fmean(math.log(count + 5) for count in failures) + price * seconds

    best = DECODERS[name].tuning
    best_cost = cost(best)
    for key, values in (CORRELATED_GRID if both else RELAY_GRID).items():
        if name == "relay-fast" and key in ("solutions", "easy_iterations"):
            continue
        here = values.index(getattr(best, key))
        for step in (1, -1):
            index = here + step
            while 0 <= index < len(values):
                print(f"{name}: {key} = {values[index]}", end="", flush=True)
                candidate = replace(best, **{key: values[index]})
                if (candidate_cost := cost(candidate)) >= best_cost:
                    break
                best, best_cost, index = candidate, candidate_cost, index + step
            if getattr(best, key) != values[here]:
                break
    print(f"{name}: {best}", flush=True)


if __name__ == "__main__":
    for decoder in sys.argv[1:] or TIME_PRICE:
        tune(decoder)
