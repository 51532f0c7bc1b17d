"""What a decoding job costs beside decoding: overheads, memory, long experiments, and ranks."""

import contextlib
import cProfile
import json
import pstats
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import radial
from radial.circuits.memory import memory_text
from radial.circuits.schedule_files import load_schedule
from radial.studies.simulation import Simulation
from radial.studies.task import Task
from radial.sweep.store import OutcomeWriter, Store


def overheads(name: str, p: float, seconds: float = 10) -> None:
    """Everything outside the kernel counts, setting up the windows included."""
    code = radial.load_code(name)
    circuit = memory_text(code, load_schedule(code), radial.Noise.uniform(p), 16, "Z")
    task = Task(circuit=circuit, decoder={"decoder": "bposd", "window": 3}, seed=0)
    Simulation(task)  # loads the kernel
    with tempfile.TemporaryDirectory() as folder, cProfile.Profile() as profile:
        started, shots = time.perf_counter(), 0
        simulation, writer = Simulation(task), OutcomeWriter(Store(Path(folder)), task.key, {})
        while time.perf_counter() - started < seconds:
            outcome = simulation.run(shots, shots + simulation.parcel_shots)
            shots = outcome.stop
            writer.add(outcome, 0)
            writer.save()
        total = time.perf_counter() - started
    timings = pstats.Stats(profile).stats
    kernel = sum(
        row[3]
        for (file, _, function), row in timings.items()
        if file.endswith("lanes.py") and function == "decode"
    )
    print(f"{name}, p = {p}: sampling, windowing and storage take {1 - kernel / total:.1%}")


def job(code: str, *, ranks: int, cycles: int, shots: int) -> tuple[float, float, float]:
    """Through the real workflow: the job's time by the clock, a rank's peak MB, and ms a shot."""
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
        Path(folder, "config.yaml").write_text(json.dumps({"decoding": decoding}))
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
    return seconds, peak / 1024, 1e3 * float(row[3]) / int(row[0])


def main() -> None:
    overheads("radial-90", 0.001)
    overheads("radial-352", 0.001)
    one, two = (job("radial-90", ranks=ranks, cycles=16, shots=160_000) for ranks in (1, 2))
    print(f"radial-90: {one[0]:.1f} s on one rank, {two[0]:.1f} s on two: {one[0] / two[0]:.2f}×")
    few = job("radial-90", ranks=1, cycles=16, shots=40_000)
    print(f"  a rank's peak: {few[1]:.0f} MB for 40,000 shots, {one[1]:.0f} MB for 160,000")
    for cycles, shots in ((16, 576), (90, 128), (360, 128)):
        _, megabytes, milliseconds = job("radial-352", ranks=1, cycles=cycles, shots=shots)
        print(
            f"radial-352, {cycles} cycles: {milliseconds / cycles:.2f} ms each, {megabytes:.0f} MB"
        )


if __name__ == "__main__":
    main()
