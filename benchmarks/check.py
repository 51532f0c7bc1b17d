"""What the check of a decoder costs, beside the rest of the same run."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial

from shots import run_parts

import radial
from radial.decoding.request import Request
from radial.sampling.simulation import Simulation
from radial.sampling.task import Task, vet
from radial.sweep.controller import Controller
from radial.sweep.settings.loading import load_config

PAPER = Request().as_in_the_paper(mends=False)


def seconds_of(function, *arguments, **options) -> float:
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def simulate(scale: float) -> None:
    """The first pass may compile."""
    for name in ("radial-90", "radial-90", "radial-352"):
        text = str(radial.memory_circuit(radial.load_code(name), p=0.002))
        shots, task = int(1000 * scale), Task(circuit=text, decoder=PAPER.default, seed=0)
        check = seconds_of(vet, PAPER, text)
        rest = seconds_of(partial(Simulation(task).run, 0, shots))
        print(f"{name}: {check:.2f} s to check, {rest:.2f} s for {shots:,} shots", flush=True)


def workflow(scale: float) -> None:
    """The `quick` preset, whose checks are shared among the cores before any job starts."""
    with tempfile.TemporaryDirectory() as out:
        controller = Controller(load_config([], {"out": out}))
        points = (work := controller.planner.work("decoding")).points
        checks = seconds_of(controller.check_decoders, work, cores=os.cpu_count())
        command = [sys.executable, "-m", "radial", "run", "--preset", "quick", "--out", out]
        whole = seconds_of(subprocess.run, command, check=True, capture_output=True)
    print(f"{len(points)} checks take {checks:.1f} s of {whole:.0f} s: {checks / whole:.1%}")


if __name__ == "__main__":
    run_parts(argparse.ArgumentParser(description=__doc__), simulate, workflow)
