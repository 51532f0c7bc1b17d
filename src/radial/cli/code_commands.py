"""Commands about one code: code, distance, confinement and search-code.

Each imports what it needs when it runs, so that --help and mistakes are answered at once.
"""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import radial
from radial.base.clock import saying_if_slow
from radial.base.errors import InputError, require_integer, require_known
from radial.base.files import require_output_file, write_atomically
from radial.cli.common import Code, Cores, Hx, Hz, Json, Seed, progress, show, span, until_stopped

_SHARES = (0.4, 0.75, 1)  # of a time limit, by which the draws, the climb and the proof end
Found = dict[str, Any]


def _document(
    loaded: "radial.CssCode", source: str | None, out: Path | None, *inputs: Path | None
) -> dict[str, Any]:
    """The code as JSON. `out` may be the code's own file only if all that it holds is kept."""
    from radial.codes import catalogue
    from radial.codes.io import code_files, supports_json

    file = Path(source) if source and source not in catalogue.NAMES else None
    kept = code_files.supports_document(file) if file else {}
    if out and out.exists() and not kept and any(map(out.samefile, filter(None, [file, *inputs]))):
        raise InputError(f"--out {out} would replace the input, in another format; name a new file")
    return supports_json.document(loaded, kept)


@saying_if_slow("reading the code")
def code(
    code: Code = None,
    hx: Hx = None,
    hz: Hz = None,
    out: Annotated[
        Path | None, typer.Option(help="Write hx, hz, lx and lz, or code.json, into this folder.")
    ] = None,
    matrix_format: Annotated[
        str, typer.Option("--format", help="mtx, alist, npy, npz, csv, txt or json.")
    ] = "mtx",
    as_json: Json = False,
) -> None:
    """Print a code's parameters, or write its matrices."""
    from radial.codes.io import supports_json
    from radial.codes.io.matrix_files import FORMATS, write_matrix

    require_known("matrix format", matrix_format, [*FORMATS, "json"])
    loaded = radial.load_code(code, hx=hx, hz=hz)
    if matrix_format != "json":
        files = (
            [out / f"{name}.{matrix_format}" for name in ("hx", "hz", "lx", "lz")] if out else []
        )
        for path in files:
            write_matrix(path, getattr(loaded, path.stem))
    elif out:
        files = [out if out.suffix.lower() == ".json" and not out.is_dir() else out / "code.json"]
        supports_json.write(files[0], _document(loaded, code, files[0], hx, hz))
    else:
        show(True, _document(loaded, code, None))
        return
    facts = {"name": loaded.name, "n": loaded.n, "k": loaded.k, "check_weight": loaded.check_weight}
    facts |= {"x_checks": len(loaded.hx), "z_checks": len(loaded.hz)}
    line = (
        "{name}: n = {n}, k = {k}, check weight {check_weight}, {x_checks} X and {z_checks} Z "
        "checks"
    )
    show(as_json, facts, line.format(**facts), *(f"wrote {path}" for path in files))


def distance(
    code: Code = None,
    hx: Hx = None,
    hz: Hz = None,
    exact: Annotated[bool, typer.Option("--exact", help="Prove the distance.")] = False,
    engine: Annotated[str, typer.Option(help="native, qdistrnd or dist-m4ri.")] = "native",
    sets: Annotated[int, typer.Option(help="Information sets for each sector.")] = 10_000,
    rounds: Annotated[
        int | None,
        typer.Option(help="Rounds of Stern's method for each sector; as many as --sets."),
    ] = None,
    both_sectors: Annotated[
        bool, typer.Option("--both-sectors", help="Prove each sector, not only the lesser.")
    ] = False,
    cores: Cores = 1,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds; then the bounds so far are given.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(help="A .json file to write: the code and its witnesses.")
    ] = None,
) -> None:
    """Estimate or prove a code's distance."""
    from radial.codes.io import supports_json

    loaded = radial.load_code(code, hx=hx, hz=hz)
    if out:
        if out.suffix.lower() != ".json":
            raise InputError(f"--out {out}: give the name of a file that ends in .json")
        if engine == "qdistrnd":
            raise InputError("QDistRnd reports no witness for --out; use native or dist-m4ri")
        require_output_file(out)
        content = _document(loaded, code, out, hx, hz)
    exact = exact or both_sectors
    found, status = until_stopped(
        lambda report: radial.find_distance(
            loaded,
            exact=exact,
            engine=engine,
            sets=sets,
            rounds=rounds,
            both_sectors=both_sectors,
            cores=cores,
            seed=seed,
            time_limit=time_limit,
            progress=report,
        ),
        lambda so_far: span(so_far.lower, so_far.upper),
    )
    found = replace(found, partial=True) if status else found
    state = (
        ("interrupted" if status else "stopped at the time limit")
        if found.partial
        else "proved"
        if found.certified
        else "estimate; --exact proves it"
    )
    lines = [f"{loaded.name}: {span(found.lower, found.upper)} ({state})"]
    for name, bounds in found.sectors.items():
        lines.append(f"  logical {name}: {span(bounds.lower, bounds.upper)}")
        if not exact:
            lines[-1] += f", {bounds.sets:,} information sets"
            if bounds.mean_hits is not None:
                lines[-1] += (
                    f", ⟨n⟩ = {bounds.mean_hits:.2f}, failure bound {bounds.failure_bound:.2g}"
                )
            lines[-1] += f", {bounds.rounds:,} rounds of Stern's method" * bool(bounds.rounds)
        if bounds.witness:
            lines.append(f"    witness: {' '.join(map(str, bounds.witness))}")
    if out:
        witnesses = {name: (b.lower, b.witness or []) for name, b in found.sectors.items()}
        supports_json.write(out, supports_json.with_witnesses(content, loaded, witnesses))
        lines.append(f"wrote {out}")
    facts = {
        "lower": found.lower,
        "upper": found.upper,
        "certified": found.certified,
        "partial": found.partial,
    }
    sectors = {
        name: {**asdict(b), "failure_bound": b.failure_bound} for name, b in found.sectors.items()
    }
    show(as_json, {**facts, "engine": engine, "sectors": sectors}, *lines)
    raise typer.Exit(status)


def confinement(
    code: Code = None,
    hx: Hx = None,
    hz: Hz = None,
    max_weight: Annotated[int, typer.Option(help="The largest error weight.")] = 8,
    engine: Annotated[
        str, typer.Option(help="native or dist-m4ri, for the cluster search.")
    ] = "native",
    as_json: Json = False,
) -> None:
    """Find a code's confinement profile.

    That is the least and the mean syndrome weight of X errors, by error weight.
    """
    loaded = radial.load_code(code, hx=hx, hz=hz)
    with progress("searching for confinement") as update:
        profile = radial.confinement_profile(
            loaded,
            max_weight=max_weight,
            engine=engine,
            progress=lambda share: update(f"searches {share:.0%} done", share),
        )
    rows = {
        "error weight": range(1, max_weight + 1),
        "cluster search": profile.cluster,
        "exact": profile.exact,
        "reduced weight": profile.reduced_weights,
        "mean": [mean and f"{mean:.2f}" for mean in profile.mean],
    }
    lines = [
        f"{name:15}" + "".join(f"{'–' if v is None else v:>7}" for v in row)
        for name, row in rows.items()
    ]
    show(as_json, asdict(profile), *lines)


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
