"""What a decoding job costs beside decoding: overheads, memory, long experiments, and ranks."""

import cProfile
import json
import pstats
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


def overheads(name: str, p: float, seconds: float = 15) -> None:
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
    """Through the real workflow: the ranks' time by the clock, their peak MB, and ms a shot."""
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
        seconds = peak = 0.0
        while run.poll() is None:
            before = time.perf_counter()
            time.sleep(0.1)
            try:
                workers = [
                    process.memory_info().rss
                    for process in psutil.Process(run.pid).children(recursive=True)
                    if "".join(process.cmdline()[1:2]).endswith("decode_chunk.py")
                ]
            except psutil.NoSuchProcess:
                workers = [0]
            seconds += (time.perf_counter() - before) * bool(workers)
            peak = max([peak, *workers])
        row = Path(folder, "results", "decoding.csv").read_text().splitlines()[1].split(",")
    return seconds, peak / 2**20, 1e3 * float(row[3]) / int(row[0])


def main() -> None:
    overheads("radial-90", 0.001)
    overheads("radial-352", 0.001)
    one, two = (job("radial-352", ranks=ranks, cycles=16, shots=8192) for ranks in (1, 2))
    print(
        f"radial-352, 8,192 shots: {one[0]:.1f} s on one rank, {two[0]:.1f} s on two: "
        f"{one[0] / two[0]:.2f}×"
    )
    print(f"  16 cycles: {one[2] / 16:.3f} ms a cycle, {max(one[1], two[1]):.0f} MB a rank")
    for cycles in (90, 360):
        _, megabytes, milliseconds = job("radial-352", ranks=1, cycles=cycles, shots=128)
        print(
            f"  {cycles} cycles: {milliseconds / cycles:.3f} ms a cycle, {megabytes:.0f} MB a rank"
        )
    for shots in (40_000, 160_000):
        print(
            f"radial-90, {shots:,} shots: "
            f"{job('radial-90', ranks=2, cycles=16, shots=shots)[1]:.0f} MB a rank"
        )


if __name__ == "__main__":
    main()
