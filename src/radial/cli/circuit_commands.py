"""Commands about a code's circuit: circuit, circuit-distance and search-schedule."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import radial
from radial.base.clock import saying_if_slow
from radial.base.errors import InputError, about
from radial.base.files import require_output_file
from radial.circuits.noise import noise_at, with_rates
from radial.cli.common import (
    Code,
    Cores,
    Hx,
    Hz,
    Json,
    NoiseModel,
    ScheduleName,
    Seed,
    show,
    span,
    stim_kind,
    until_stopped,
)

_RATE_HELP = "A separate rate for {}, instead of -p."


@saying_if_slow("building the circuit")
def circuit(
    code: Code = None,
    *,
    hx: Hx = None,
    hz: Hz = None,
    p: Annotated[float, typer.Option("-p", help="The physical error rate.")],
    cycles: int = 16,
    basis: Annotated[str, typer.Option(help="Z or X.")] = "Z",
    schedule: ScheduleName = None,
    noise: NoiseModel = None,
    detectors: Annotated[
        str, typer.Option(help="basis, or both for the correlated decoder.")
    ] = "basis",
    p_idle: Annotated[float | None, typer.Option(help=_RATE_HELP.format("idle qubits"))] = None,
    p_gate: Annotated[float | None, typer.Option(help=_RATE_HELP.format("CX gates"))] = None,
    p_reset: Annotated[float | None, typer.Option(help=_RATE_HELP.format("resets"))] = None,
    p_measure: Annotated[float | None, typer.Option(help=_RATE_HELP.format("measurements"))] = None,
) -> None:
    """Print a memory experiment as stim text."""
    from radial.circuits.memory import memory_text
    from radial.circuits.schedule_files import load_schedule

    loaded = radial.load_code(code, hx=hx, hz=hz)
    separate = {"idle": p_idle, "gate": p_gate, "reset": p_reset, "measure": p_measure}
    given = {kind: rate for kind, rate in separate.items() if rate is not None}
    rates = with_rates(noise_at(noise or "circuit", p), given)
    gates = load_schedule(loaded, schedule)
    print(memory_text(loaded, gates, rates, cycles, basis, detectors), end="")


def _model_distance(path: Path, as_json: bool, **options: Any) -> NoReturn:
    from radial.circuit_distance.memories import model_distance
    from radial.circuits.stim_files import read_model

    model = read_model(path)
    with about(path):
        found, status = until_stopped(
            lambda report: model_distance(model, progress=report, **options),
            lambda bounds: span(bounds.lower, bounds.upper),
        )
    certified = found.lower == found.upper
    facts = {"lower": found.lower, "upper": found.upper, "certified": certified}
    show(
        as_json,
        {**facts, "witness": found.witness},
        f"{path.name}: circuit distance {span(found.lower, found.upper)}"
        f" ({'proved' if certified else 'not proved'})",
        "faults that flip an observable and trip no detector:",
        *(f"  {fault}" for fault in found.witness),
    )
    raise typer.Exit(status)


def circuit_distance(
    code: Annotated[
        str | None,
        typer.Argument(help="A code, a stim circuit, or an error model.", show_default=False),
    ] = None,
    hx: Hx = None,
    hz: Hz = None,
    schedule: ScheduleName = None,
    basis: Annotated[str | None, typer.Option(help="Z or X; both by default.")] = None,
    time_limit: Annotated[
        float, typer.Option(help="Seconds; then the bounds so far are given.")
    ] = 60,
    seed: Seed = 0,
    cores: Cores = 1,
    as_json: Json = False,
) -> None:
    """Bound or prove a circuit's distance.

    That is the fewest faults that flip an observable without tripping a detector. It takes a code,
    a stim circuit or an error model.
    """
    from radial.circuit_distance import memories as study
    from radial.circuits.memory import as_basis
    from radial.circuits.schedule_files import load_schedule

    if code and stim_kind(code):
        if hx or hz or schedule or basis:
            raise InputError("--hx, --hz, --schedule and --basis are for codes, not stim files")
        _model_distance(Path(code), as_json, seed=seed, cores=cores, time_limit=time_limit)
    loaded = radial.load_code(code, hx=hx, hz=hz)

    def describe(bases: dict[str, study.CircuitBounds]) -> str:
        return ", ".join(f"{name} memory {span(b.lower, b.upper)}" for name, b in bases.items())

    bases, status = until_stopped(
        lambda report: study.circuit_distance(
            loaded,
            load_schedule(loaded, schedule),
            bases="ZX" if basis is None else as_basis(basis),
            seed=seed,
            cores=cores,
            time_limit=time_limit,
            progress=report,
        ),
        describe,
    )
    lower = min(bounds.lower for bounds in bases.values())
    name, weakest = min(bases.items(), key=lambda item: item[1].upper)
    show(
        as_json,
        {
            "lower": lower,
            "upper": weakest.upper,
            "certified": lower == weakest.upper,
            "witness": weakest.witness,
            "witness_cycles": weakest.cycles,
            "bases": {n: asdict(b) for n, b in bases.items()},
        },
        f"{loaded.name}: circuit distance {span(lower, weakest.upper)} ({describe(bases)})",
        f"faults that spoil the {weakest.cycles}-cycle {name} memory:",
        *(f"  {fault}" for fault in weakest.witness),
    )
    raise typer.Exit(status)


def search_schedule(
    code: Code = None,
    *,
    hx: Hx = None,
    hz: Hz = None,
    out: Annotated[Path, typer.Option(help="The YAML file to write, for --schedule.")],
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds; 60 unless --tries is given.")
    ] = None,
    tries: Annotated[
        int | None, typer.Option(help="Orders to try in each basis, reproducibly.")
    ] = None,
    staggered: Annotated[
        bool, typer.Option("--staggered", help="Do not let X and Z gates interleave.")
    ] = False,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Search for a gate order with a higher circuit distance.

    Every order tried has the depth of the code's usual schedule.
    """
    from radial.circuits.schedule_files import write_schedule
    from radial.optimise import schedule_search as study

    loaded = radial.load_code(code, hx=hx, hz=hz)
    require_output_file(out)

    def describe(scores: dict[str, study.Score]) -> list[str]:
        return [f"{basis} memory: {score}" for basis, score in scores.items()]

    (schedule, scores), status = until_stopped(
        lambda report: study.search_schedule(
            loaded,
            seed=seed,
            time_limit=60 if time_limit is None and tries is None else time_limit,
            tries=tries,
            interleave=not staggered,
            progress=report,
        ),
        lambda so_far: "; ".join(describe(so_far[1])),
    )
    origin = (
        f"From `radial search-schedule` on {loaded.name}, seed {seed}"
        + f", {tries} tries" * bool(tries)
        + ", --staggered" * staggered
        + ", cut short" * bool(status)
    )
    write_schedule(out, schedule, comment="\n".join([origin, *describe(scores)]))
    facts = {
        b: {
            "distance": s.distance,
            "lightest_failures": -s.minus_failures or None,
            "exact": s.exact,
        }
        for b, s in scores.items()
    }
    show(as_json, {"file": str(out), "bases": facts}, *describe(scores), f"wrote {out}")
    raise typer.Exit(status)
