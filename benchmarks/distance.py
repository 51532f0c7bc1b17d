"""Searches and proofs, each against a peer in the same run, in CPU time."""

import argparse
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

from shots import run_parts

import radial
from radial.codes.catalogue import FOUND
from radial.distance.information_sets import InformationSets
from radial.distance.problem import SECTORS, sector_problem
from radial.distance.stern import Stern
from radial.distance.tally import Tally

SETS = {"native": 50_000, "dist-m4ri": 10_000, "qdistrnd": 2000}
TURNS = 3
PROOF = """
import sys, time, radial
radial.find_distance(radial.load_code("radial-90"), exact=True)  # compiles
name = sys.argv[1]
drawn = name.isdigit() and radial.random_radial_code(r=4, s=11, index=int(name))
code = drawn or radial.load_code(name)
started = time.process_time()
found = radial.find_distance(code, exact=True)
print(time.process_time() - started, found.lower)
"""


def cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def _seconds_per_set(code: radial.CssCode, engine: str, sets: int) -> float:
    """The difference between a long run and a short one leaves start-up out."""
    radial.find_distance(code, engine=engine, sets=1, rounds=0)
    times = [cpu_seconds()]
    for count in (1, 1 + sets):
        radial.find_distance(code, engine=engine, sets=count, rounds=0)
        times.append(cpu_seconds())
    return (times[2] - 2 * times[1] + times[0]) / (len(SECTORS) * sets)


def engines(scale: float, other: Path | None) -> None:
    code, costs = radial.load_code("radial-352"), {}
    for engine, sets in SETS.items():
        try:
            costs[engine] = _seconds_per_set(code, engine, int(sets * scale))
        except radial.InputError as error:
            print(f"{engine}: left out ({error})")
        else:
            ratio = costs[engine] / costs["native"]
            print(f"{engine:10}{1e6 * costs[engine]:8.1f} µs a set, {ratio:.1f}× native's")


def light(scale: float, other: Path | None) -> None:
    """How often each method finds a logical of weight 26, the least known, in a (4,23) code.

    A find counts once for each run of 20 sets or rounds, so that Stern's repeats do not.
    """
    problem, rates = sector_problem(radial.random_radial_code(r=4, s=23), "X"), []
    for method, seconds in ((Stern, 10), (InformationSets, 90)):
        search, done, finds = method(problem, 0), 0, 0
        search.extend(Tally(), 1)  # compiles
        started = time.process_time()
        while (spent := time.process_time() - started) < seconds * scale:
            search.extend(tally := Tally(sets=done), done := done + 20)
            assert len(tally.words[0]) >= 26
            finds += len(tally.words[0]) == 26
        rates.append(finds / spent)
        print(
            f"{method.__name__}: {finds} finds in {spent:.0f} s, {1e6 * spent / done:.0f} µs a try"
        )
    print(f"Stern's method is {rates[0] / rates[1]:.0f}× as fast")


def proofs(scale: float, other: Path | None) -> None:
    """radial-352 has twice the symmetry of a random code, so one of those is proved too."""
    sources = {"this": Path(radial.__file__).parents[1], "other": other}
    for code in ("radial-352", "1"):
        seconds = {name: 0.0 for name, source in sources.items() if source}
        for name in list(seconds) * TURNS:
            environment = {**os.environ, "PYTHONPATH": str(sources[name])}
            output = subprocess.check_output([sys.executable, "-c", PROOF, code], env=environment)
            spent, distance = output.split()
            seconds[name] += float(spent) / TURNS
        ratio = f", {seconds['other'] / seconds['this']:.1f}× as fast as the other" if other else ""
        print(f"code {code}: d = {int(distance)} in {seconds['this']:.2f} s{ratio}", flush=True)


def cores(scale: float, other: Path | None) -> None:
    radial.find_distance(radial.load_code("radial-90"), exact=True)  # compiles
    seconds = []
    for count in (1, 2, 1):
        started = time.monotonic()
        assert radial.find_distance(
            radial.load_code("radial-352-22"), exact=True, cores=count
        ).certified
        seconds.append(time.monotonic() - started)
    ratio = (seconds[0] + seconds[2]) / 2 / seconds[1]
    print(f"radial-352-22: {seconds[1]:.1f} s by the clock on two cores, {ratio:.2f}× one")


def catalogue(scale: float, other: Path | None) -> None:
    for name in FOUND:
        started, found = cpu_seconds(), radial.find_distance(radial.load_code(name), exact=True)
        print(f"{name}: {found.lower} ≤ d ≤ {found.upper} in {cpu_seconds() - started:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", type=Path, metavar="SRC", help="another checkout's src folder")
    run_parts(parser, engines, light, proofs, cores, catalogue)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
