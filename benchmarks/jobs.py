"""What a decoding job costs beside decoding: overheads, memory, long experiments, and ranks."""

import argparse
import contextlib
import cProfile
import json
import math
import pstats
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil
from shots import run_parts

import radial
from radial.circuits.memory import memory_text
from radial.circuits.schedule_files import load_schedule
from radial.decoding.settings import DecoderSettings
from radial.studies.simulation import Simulation
from radial.studies.task import Task
from radial.sweep.planning.jobs import point_title
from radial.sweep.running import forecast
from radial.sweep.running.controller import Controller
from radial.sweep.settings.loading import load_config
from radial.sweep.store.files import OutcomeWriter, Store


def _overheads(name: str, p: float, seconds: float = 10) -> None:
    """Everything outside the kernel counts, setting up the windows included."""
    code = radial.load_code(name)
    circuit = memory_text(code, load_schedule(code), radial.Noise.uniform(p), 16, "Z")
    task = Task(circuit=circuit, decoder=DecoderSettings(), seed=0)
    Simulation(task)  # loads the kernel
    with tempfile.TemporaryDirectory() as folder, cProfile.Profile() as profile:
        started, shots = time.perf_counter(), 0
        simulation, writer = Simulation(task), OutcomeWriter(Store(Path(folder)), task.key, {})
        while time.perf_counter() - started < seconds:
            first, shots = shots, shots + simulation.parcel_shots
            for outcome in simulation.advance(first, shots):
                writer.add(outcome, 0)
            writer.save()
        total = time.perf_counter() - started
    timings = pstats.Stats(profile).stats
    kernel = sum(
        row[3]
        for (file, _, function), row in timings.items()
        if file.endswith("lanes.py") and function == "advance"
    )
    print(f"{name}, p = {p}: sampling, windowing and storage take {1 - kernel / total:.1%}")


class Job(NamedTuple):
    seconds: float  # by the clock
    megabytes: float  # a rank's peak
    milliseconds: float  # a shot
    lanes: str  # as the job's log says


def job(code: str, *, ranks: int, shots: int, cycles: int = 16, **decoder) -> Job:
    """Through the real workflow."""
    sweep = {"p": 0.002, "cycles": cycles, "max_shots": shots, "max_failures": None}
    empty = {"p": []}
    decoding = {
        "codes": code,
        "against_p": sweep,
        "against_cycles": empty,
        "iterations": empty,
        "surface": empty,
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(
            json.dumps({"decoding": decoding, "decoder": decoder})
        )
        command = [sys.executable, "-m", "radial", "run", "decoding", "--cores", str(ranks)]
        run = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
        peak = 0
        while run.poll() is None:
            time.sleep(1)  # looking more often would take time from the ranks
            with contextlib.suppress(psutil.NoSuchProcess, FileNotFoundError):
                for process in psutil.Process(run.pid).children(recursive=True):
                    if "".join(process.cmdline()[1:2]).endswith("decode_chunk.py"):
                        status = Path(f"/proc/{process.pid}/status").read_text()
                        peak = max([peak, *map(int, re.findall(r"VmHWM:\s+(\d+)", status))])
        (receipt,) = Path(folder).glob("results/runs/*/decode-*.done")
        seconds = receipt.stat().st_mtime - receipt.with_suffix(".json").stat().st_mtime
        row = Path(folder, "results", "decoding.csv").read_text().splitlines()[1].split(",")
        logs = "".join(path.read_text() for path in Path(folder).rglob("decode*.log"))
    lanes = ", ".join(re.findall(r"lanes \S+ busy", logs))
    return Job(seconds, peak / 1024, 1e3 * float(row[3]) / int(row[0]), lanes)


def overheads(scale: float) -> None:
    _overheads("radial-90", 0.001, 10 * scale)
    _overheads("radial-352", 0.001, 10 * scale)


def ranks(scale: float) -> None:
    """One rank runs before and after two, since a shared machine's speed drifts."""
    for code, shots, iterations in [("radial-352", 4096, 10_000), ("radial-90", 120_000, 1000)]:
        shots, seconds = int(shots * scale), []
        for count in (1, 2, 1):
            run = job(code, ranks=count, shots=shots, max_iterations=iterations)
            seconds.append(run.seconds)
            working = run.milliseconds * shots / (1e3 * count * run.seconds)
            print(
                f"{code}, {iterations:,} iterations, {count} ranks: {run.seconds:.1f} s, decoding "
                f"for {working:.0%} of it; {run.lanes}; {run.megabytes:.0f} MB",
                flush=True,
            )
        print(f"  two ranks give {(seconds[0] + seconds[2]) / 2 / seconds[1]:.2f}× one")


def cycles(scale: float) -> None:
    for decoder in ({"name": "correlated", "window": 5}, {"name": "bposd"}):
        for count, shots in ((16, 512), (90, 96), (360, 48)):
            run = job("radial-352", ranks=1, cycles=count, shots=int(shots * scale), **decoder)
            each = f"{run.milliseconds / count:.2f} ms each, {run.megabytes:.0f} MB"
            print(f"radial-352, {decoder}, {count} cycles: {each}", flush=True)


def estimate(scale: float) -> None:
    """The dry run's time for a shot against the real one, on the paper preset's dearest points."""
    with tempfile.TemporaryDirectory() as folder:
        config = load_config([], {"preset": "paper", "out": folder})
        points = Controller(config).planner.work("decoding").points
    guesses = []
    for code in {point.labels.code for point in points}:
        family = list({p.key: p for p in points if p.labels.code == code}.values())
        probes = forecast.calibrate(family)
        for point in family:
            each, rate = forecast.predict(point, probes)
            shots = min(point.max_shots, (point.max_failures or math.inf) / max(rate, 1e-18))
            guesses.append((each * shots / 3600, each, shots, point))
    guesses.sort(key=lambda guess: -guess[0])
    guessed = real = 0.0
    for hours, each, shots, point in guesses[:8]:
        counts = Simulation(point.make_task()).count(max(256, int(15 * scale / each)))
        measured = counts.seconds / counts.shots
        guessed, real = guessed + hours, real + hours * measured / each
        print(
            f"{point_title(point.plan())}: {shots:,.0f} shots, {hours:.1f} core-hours at "
            f"{1e3 * each:.1f} ms; measured {1e3 * measured:.1f} ms on {counts.shots:,}",
            flush=True,
        )
    total = sum(guess[0] for guess in guesses)
    print(f"these make {guessed:.0f} of {total:.0f} core-hours, and {real:.0f} as measured")


if __name__ == "__main__":
    run_parts(argparse.ArgumentParser(description=__doc__), overheads, ranks, cycles, estimate)
