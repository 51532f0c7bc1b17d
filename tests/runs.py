"""Driving the real command, as a user would."""

import contextlib
import csv
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import sinter
import yaml

import radial
from radial.store import hdf5
from radial.store.files import Store
from radial.sweep.controller import Controller
from radial.sweep.settings.loading import load_config

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
BIN = Path(sys.executable).parent
NO_POINTS = {"p": []}
STARTED = []
# A user's sinter decoder. It returns CHANGED, which stands for an expression.
MATCHER = """
from pathlib import Path
import numpy as np, pymatching, sinter

class Mine(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        return Compiled(dem)

class Compiled(sinter.CompiledDecoder):
    def __init__(self, dem):
        self.graph, self.seen = pymatching.Matching(dem), 0

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        self.seen += len(shots := bit_packed_detection_event_data)
        answers = self.graph.decode_batch(shots, bit_packed_shots=True, bit_packed_predictions=True)
        return CHANGED

def decoders():
    return {"mine": Mine()}
"""


def one_sweep(**sweep):
    """Settings for a few seconds of decoding on the smallest radial code."""
    against_p = {"p": 0.004, "cycles": 4, "max_shots": 5000, "max_failures": 100, **sweep}
    others = dict.fromkeys(("against_cycles", "iterations", "surface"), NO_POINTS)
    return {
        "decoding": {"codes": ["example-24"], "against_p": against_p, **others},
        "plot": {"dpi": 40},
    }


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def shell(script, folder):
    """Runs it as a reader of the manual would, with the environment active."""
    environment = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"}
    command = ["bash", "-ec", script]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def queued(*options, fields="%i"):
    command = ["squeue", "--noheader", "--all", f"--format={fields}", *options]
    return subprocess.check_output(command, text=True).splitlines()


def state_of_runs(folder):
    """The last words of the runs in a folder, the processes at work there, and SLURM's view."""
    patterns = ["output.txt", "slurm-*.out", "runs/*.log", "runs/*/*.log.*", "runs/*/*.slurm-*"]
    logs = {path for pattern in patterns for path in folder.rglob(pattern) if path.exists()}
    lines = []
    for log in sorted(logs, key=lambda path: path.stat().st_mtime)[-6:]:
        lines.append(f"{log.relative_to(folder)}, {time.time() - log.stat().st_mtime:.0f} s old:")
        lines += [f"    {line}" for line in log.read_text(errors="replace").splitlines()[-8:]]
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if Path(process.cwd()).is_relative_to(folder):
                use = f"{process.status()} after {sum(process.cpu_times()[:2]):.0f} s of CPU"
                lines.append(f"{use}: {' '.join(process.cmdline()):.160}")
    for log in sorted(Path("/run/slurm").glob("*.log")):  # those of slurm/local_cluster.sh
        last = log.read_text(errors="replace").splitlines()[-4:]
        lines += [f"{log.stem}: {line}" for line in last]
    return "\n".join(lines)


class Project:
    """A folder with a config.yaml, and its results."""

    def __init__(self, folder, settings, out="results"):
        self.folder, self.out = folder, folder / out
        folder.mkdir(exist_ok=True)
        self.configure(settings)

    def configure(self, settings):
        (self.folder / "config.yaml").write_text(json.dumps(settings))

    def start(self, *arguments, command=(BIN / "radial",), **options):
        with (self.folder / "output.txt").open("w") as log:
            process = subprocess.Popen(
                [*command, *arguments],
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # A shell starts background commands with Ctrl-C ignored, and children inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                **options,
            )
        STARTED.append(process)
        return process

    @property
    def output(self):
        return (self.folder / "output.txt").read_text()

    def radial(self, *arguments, status=0, **options):
        assert self.start(*arguments, **options).wait(600) == status, self.output
        return self.output

    def run(self, *arguments, **options):
        """The rules that ran, with their number of jobs, and the titles of the computing jobs."""
        before = set(self.out.glob("runs/*/*-*.json"))
        output = self.radial("run", *arguments, "--out", self.out, "--verbose", **options)
        self.jobs = [
            json.loads(path.read_text())
            for path in sorted(set(self.out.glob("runs/*/*-*.json")) - before)
        ]
        return {
            line.split("Rule: ")[1].rstrip(")")
            for line in output.splitlines()
            if line.startswith("Finished jobid")
        }

    @property
    def works(self):
        """Of the last run's jobs, of which one may take several points in turn."""
        return [work for job in self.jobs for work in (job["work"], *job["work"].get("then", []))]

    def status(self):
        command = [BIN / "radial", "status", "--json", "--out", self.out]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    def counts(self):
        rows = sinter.read_stats_from_csv_files(self.out / "decoding.csv")
        return {row.strong_id: (row.shots, row.errors, row.custom_counts) for row in rows}

    def stored_files(self):
        return sorted(self.out.glob("store/*/*/*.h5"))

    def stored_spans(self):
        store = Store(self.out / "store")
        keys = [path.name for path in self.out.glob("store/decoding/*")]
        return {key: sorted((o.first, o.stop) for o in store.outcomes(key)) for key in keys}

    def assert_no_shot_was_decoded_twice(self):
        for spans in self.stored_spans().values():
            # A run that was stopped has gaps, for the shots that its lanes still held.
            assert all(stop <= first for (_, stop), (first, _) in itertools.pairwise(spans))


def table(project, name):
    with (project.out / "tables" / f"{name}.csv").open() as stream:
        return list(csv.DictReader(stream))


def workers(process, script):
    found = []
    for child in psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if "".join(child.cmdline()[1:2]).endswith(script):
                found.append(child)
    return found


def kill_everything(process, number=signal.SIGKILL):
    """The launcher may give ranks their own process group, so each is signalled."""
    children = psutil.Process(process.pid).children(recursive=True)
    for pid in [process.pid, *(child.pid for child in children)]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)
    process.wait(60)
    assert not [child for child in psutil.wait_procs(children, 20)[1] if child.status() != "zombie"]


def share_a_proof(folder, cluster, *options):
    """A code of 544 qubits is expected to be hard, but with equal matrices this one is not."""
    code = radial.random_radial_code(r=4, s=17, equal=True)
    distance = {"ensembles": [], "deep": [], "codes": "mine", "sets": 1, "rounds": 0}
    distance |= {"code_proof_nodes": 1e10, "both_sectors": True}
    settings = {"codes": {"mine": {"s": 17, "a1": code.a1.tolist(), "a2": code.a2.tolist()}}}
    settings |= {"distance": distance, "cluster": cluster, "plot": {"dpi": 40}}
    project = Project(folder, settings)
    project.run("distance", *options)
    assert sorted(job["ranks"] for job in project.jobs) == [1, 2]
    (proof,) = hdf5.read(project.out / "results.h5").tables["distance_proof"]
    alone = radial.find_distance(code, exact=True, both_sectors=True).sectors
    for name, bounds in proof["sectors"].items():
        assert bounds["lower"] == bounds["upper"] == alone[name].lower


def work(folder, settings, target):
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    config = load_config([folder / "config.yaml"], {"out": str(folder / "out")})
    resolved = yaml.safe_dump(config.model_dump(mode="json"))
    (folder / "resolved.yaml").write_text(resolved)
    assert load_config([folder / "resolved.yaml"]).model_dump() == config.model_dump()
    return Controller(config).planner.work(target)
