"""The GAP package QDistRnd (Pryadko, Shabashov and Kozin, JOSS 7, 4120)."""

import importlib.metadata
import re
import shutil
from pathlib import Path

from radial.base.errors import EngineError
from radial.distance.bounds import Bounds
from radial.distance.problem import Problem
from radial.distance.programs import matrix_text, run_program

# Unless it is reseeded, GAP repeats the same random numbers in every run.
_SCRIPT = """
if LoadPackage("QDistRnd") = fail then Error("GAP has no QDistRnd package"); fi;
SetPrintFormattingStatus("*stdout*", false);
Reset(GlobalMersenneTwister, {seed});;
checks := ReadMTXE("checks.mtx", 0)[3];;
stabilisers := ReadMTXE("stabilisers.mtx", 0)[3];;
weight := DistRandCSS(checks, stabilisers, {sets}, 0, 8 : field := GF(2));;
Print("\\nweight ", weight, " end\\n");
QUIT;
"""


def command() -> list[str]:
    """The `qdistrnd` extra's GAP, or else the one on PATH."""
    options = ["-q", "-A", "-r", "--quitonbreak"]
    try:
        root = Path(str(importlib.metadata.distribution("passagemath-gap").locate_file("gap")))
        if (root / "gap").is_file():
            return [str(root / "gap"), "-l", str(root), *options]
    except importlib.metadata.PackageNotFoundError:
        pass
    if program := shutil.which("gap"):
        return [program, *options]
    raise EngineError(
        "the qdistrnd engine needs GAP: install radial's `qdistrnd` extra "
        "(pip install passagemath-gap), or put a `gap` that has QDistRnd on PATH"
    )


def estimate(problem: Problem, *, sets: int, seed: int, time_limit: float | None) -> Bounds:
    assert problem.stabilisers is not None
    files = {
        "checks.mtx": matrix_text(problem.checks),
        "stabilisers.mtx": matrix_text(problem.stabilisers),
        "run.g": _SCRIPT.format(seed=seed, sets=sets),
    }
    output = run_program("QDistRnd", [*command(), "run.g"], files, time_limit)
    # An early stop prints a negative weight, which does not match.
    weight = re.search(r"^weight (\d+) end$", output.stdout, re.MULTILINE)
    hits = re.search(r"<n>=(\d+\.?\d*(?:e[-+]?\d+)?)", output.stdout)
    if not weight or not hits or not 1 <= int(weight[1]) <= problem.columns:
        raise output.unreadable("QDistRnd")
    return Bounds(lower=1, upper=int(weight[1]), witness=None, sets=sets, mean_hits=float(hits[1]))
