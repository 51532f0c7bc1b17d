"""The search-code command."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from radial.base.errors import InputError, require_integer
from radial.base.files import require_output_file, write_atomically
from radial.cli.common import Cores, Json, Seed, show, span, until_stopped

_SHARES = (0.4, 0.75, 1)  # of a time limit, by which the draws, the climb and the proof end
Found = dict[str, Any]


def _verdict(found: Found) -> str:
    state = "proved" if found["certified"] else "not proved"
    changes = f", with {found['changed_exponents']} exponents changed"
    return (
        f"{span(found['lower'], found['upper'])} ({state}); {found['lightest_logicals']:,} "
        f"lightest logicals found; random code {found['index']}"
        + changes
        * bool(found["changed_exponents"])
    )


def _progress(found: Found) -> str:
    bounds = span(found["lower"], found["upper"])
    return f"{found['stage']}: {found['drawn']:,} codes drawn, the best has {bounds}"


def _replace(out: Path, text: str) -> list[str]:
    """What the file held may have taken hours to find, so it is kept."""
    notes = [f"wrote {out}"]
    if out.is_file() and (old := out.read_bytes()) not in (b"", text.encode()):
        copies = (out.with_name(f"{out.name}.{number}") for number in itertools.count(1))
        write_atomically(copy := next(path for path in copies if not path.exists()), old)
        notes.append(f"what it held before is in {copy}")
    write_atomically(out, text)
    return notes


def search_code(
    *,
    r: Annotated[int, typer.Option("--r", help="The number of rings.")],
    s: Annotated[int, typer.Option("--s", help="The number of spokes, a prime.")],
    count: Annotated[int, typer.Option(help="Random codes to draw.")] = 1000,
    climb: Annotated[
        int | None, typer.Option(help="Changes of one exponent to try; as many as --count.")
    ] = None,
    proof_nodes: Annotated[
        float, typer.Option(help="The budget for proving the winner; 1e7 take about a second.")
    ] = 2e9,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds; then the best code so far is given.")
    ] = None,
    seed: Seed = 0,
    cores: Cores = 1,
    out: Annotated[Path, typer.Option(help="The YAML file to write, for use as CODE.")],
    as_json: Json = False,
) -> None:
    """Search for a radial code of high, proved distance."""
    from radial.distance.branching import Workers
    from radial.distance.engines import deadline_after
    from radial.optimise.code_search import MOST_DRAWS, CodeSearch

    require_integer("--count", count, 1, MOST_DRAWS)
    require_integer("--climb", climb := count if climb is None else climb, 0)
    if not 0 <= proof_nodes < math.inf:
        raise InputError(f"--proof-nodes must be a number of nodes, not {proof_nodes}")
    started, deadline = time.monotonic(), deadline_after(time_limit)
    search, workers = CodeSearch(r, s, seed), Workers(cores)
    require_output_file(out)
    phases: dict[str, Iterator[None]] = {
        "drawing": search.draw(count),
        "climbing": search.climb(climb),
        "proving": search.prove(int(proof_nodes), workers),
    }

    def run(report: Callable[[Found], None]) -> Found:
        def so_far(*, partial: bool) -> Found:
            return {**search.summary(), "drawn": search.drawn, "partial": partial}

        late = False
        for (phase, steps), share in zip(phases.items(), _SHARES, strict=True):
            for _ in (step for step in steps if search.drawn):
                report({**so_far(partial=True), "stage": phase})
                if time.monotonic() > started + share * (deadline - started):
                    late = True
                    break
        return so_far(partial=late)

    found, status = until_stopped(run, _progress)
    origin = f"radial search-code --r {r} --s {s} --count {count} --climb {climb} --seed {seed}"
    lines = [f"# From `{origin}`{', cut short' * found['partial']}", f"# {_verdict(found)}"]
    lines += [f"s: {s}", *(f"{a}: {found[a]}" for a in ("a1", "a2")), ""]
    notes = [f"stopped early, with {found['drawn']:,} codes drawn"] * found["partial"]
    notes += _replace(out, "\n".join(lines))
    n, k = 2 * r * r * s, 2 * (r - 1) ** 2
    facts = {**found, "n": n, "k": k, "file": str(out)}
    show(as_json, facts, f"[[{n}, {k}]]: {_verdict(found)}", *notes)
    raise typer.Exit(status)
