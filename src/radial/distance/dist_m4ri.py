"""The program dist-m4ri (QEC-pages/dist-m4ri), in versions that print `dmin dmax steps`."""

import re
import shutil
from pathlib import Path

import numpy as np

from radial.base.errors import EngineError
from radial.base.types import Bits
from radial.distance.bounds import Bounds
from radial.distance.problem import Problem
from radial.distance.programs import Output, matrix_text, run_program

_FOREVER = 1e9  # its default of 60 s would cut results short without failing
_GRACE_SECONDS = 30


def command() -> list[str]:
    if program := shutil.which("dist_m4ri"):
        return [str(Path(program).absolute()), "debug=0", "threads=1"]
    raise EngineError(
        "the dist-m4ri engine needs the program `dist_m4ri` on PATH; "
        "install it from QEC-pages/dist-m4ri, or use the native engine"
    )


def _run(
    matrices: dict[str, Bits], time_limit: float | None, **options: object
) -> tuple[Output, list[int]]:
    options |= {name: f"{name}.mtx" for name in matrices}
    options["timeout"] = _FOREVER if time_limit is None else max(time_limit, 0.01)
    output = run_program(
        "dist-m4ri",
        [*command(), *(f"{name}={value}" for name, value in options.items())],
        {f"{name}.mtx": matrix_text(matrix) for name, matrix in matrices.items()},
        None if time_limit is None else time_limit + _GRACE_SECONDS,
    )
    numbers = re.search(r"^(\d+) (\d+) (\d+)\n", output.stdout, re.MULTILINE)
    if not numbers:
        if re.search(r"^-?\d+\n\Z", output.stdout, re.MULTILINE):
            raise EngineError("this dist_m4ri prints no count of completed steps; update it")
        raise output.unreadable("dist-m4ri")
    return output, [int(number) for number in numbers.groups()]


def estimate(problem: Problem, *, sets: int, seed: int, time_limit: float | None) -> Bounds:
    """At the time limit, `sets` in the result is less than was asked for."""
    output, (_, upper, steps) = _run(
        {"finH": problem.checks, "finL": problem.logicals},
        time_limit,
        method=1,
        steps=sets,
        wmin=0,
        seed=seed % (2**31 - 1) + 1,  # 0 would mean the clock
        outC="words.nz",
    )
    try:
        lines = output.files["words.nz"].splitlines()
        words = [[int(i) - 1 for i in line.split()[1:]] for line in lines if line[:1].isdigit()]
        witness = problem.verified(next(word for word in words if len(word) == upper))
    except (KeyError, ValueError, IndexError, StopIteration, RuntimeError):
        raise output.unreadable("dist-m4ri") from None
    return Bounds(lower=1, upper=upper, witness=witness, sets=steps, mean_hits=None)


def cluster_profile(checks: Bits, max_weight: int) -> list[int | None]:
    """The least non-zero syndrome weight at each error weight; None where there is none."""
    # The profile stops at the first logical. A check offered as the only logical gives none.
    no_logical = checks[[np.argmax(checks.any(axis=1))]]
    output, _ = _run(
        {"finH": checks, "finL": no_logical}, None, method=2, wmax=max_weight, smax=len(checks)
    )
    line = re.search(r"^# confinement: ([\d?,]+)\n", output.stderr, re.MULTILINE)
    if not line or len(entries := line[1].split(",")) != max_weight or "" in entries:
        raise output.unreadable("dist-m4ri")
    return [None if entry == "?" else int(entry) for entry in entries]
