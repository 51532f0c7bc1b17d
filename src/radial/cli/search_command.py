"""The search-code command."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from radial.base.errors import InputError, require_integer
from radial.base.files import require_writable, write_atomically
from radial.cli.common import Cores, Json, Seed, progress, show, span

_SHARES = (0.4, 0.75, 1)  # of a time limit, by which the draws, the climb and the proof end


def _verdict(found: dict[str, Any]) -> str:
    state = "proved" if found["certified"] else "not proved"
    changes = f", with {found['changed_exponents']} exponents changed"
    return (
        f"{span(found['lower'], found['upper'])} ({state}); {found['lightest_logicals']:,} "
        f"lightest logicals found; random code {found['index']}"
        + changes
        * bool(found["changed_exponents"])
    )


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
    """Search for a radial code with a high distance, and prove it."""
    from radial.distance.engines import deadline_after
    from radial.distance.workers import Workers
    from radial.studies.code_search import MOST_DRAWS, CodeSearch

    require_integer("--count", count, 1, MOST_DRAWS)
    require_integer("--climb", climb := count if climb is None else climb, 0)
    if not 0 <= proof_nodes < math.inf:
        raise InputError(f"--proof-nodes must be a number of nodes, not {proof_nodes}")
    if out.is_dir():
        raise InputError(f"--out {out} is a folder; give the name of a file")
    started, deadline = time.monotonic(), deadline_after(time_limit)
    search, workers = CodeSearch(r, s, seed), Workers(cores)
    require_writable(out.parent)
    origin = f"radial search-code --r {r} --s {s} --count {count} --climb {climb} --seed {seed}"

    def write(*, partial: bool) -> dict[str, Any]:
        found = search.summary()
        lines = [f"# From `{origin}`{', cut short' * partial}", f"# {_verdict(found)}", f"s: {s}"]
        write_atomically(out, "\n".join([*lines, *(f"{a}: {found[a]}" for a in ("a1", "a2")), ""]))
        return found

    stages: dict[str, Iterator[None]] = {
        "drawing": search.draw(count),
        "climbing": search.climb(climb),
        "proving": search.prove(int(proof_nodes), workers),
    }
    partial = False
    try:
        with progress() as update:
            for (stage, steps), share in zip(stages.items(), _SHARES, strict=True):
                for _ in steps:
                    if not search.drawn:
                        continue
                    bounds = span(search.lower, search.leader.upper)
                    update(f"{stage}: {search.drawn:,} codes drawn, the best has {bounds}")
                    if time.monotonic() > started + share * (deadline - started):
                        partial = True
                        break
    except KeyboardInterrupt:
        if search.drawn:
            write(partial=True)
        raise
    found = write(partial=partial)
    n, k = 2 * r * r * s, 2 * (r - 1) ** 2
    facts = {**found, "n": n, "k": k, "drawn": search.drawn, "partial": partial, "file": str(out)}
    stopped = [f"stopped at the time limit, with {search.drawn:,} codes drawn"] * partial
    show(as_json, facts, f"[[{n}, {k}]]: {_verdict(found)}", *stopped, f"wrote {out}")
