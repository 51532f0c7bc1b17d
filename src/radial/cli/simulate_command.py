"""The simulate command: one point, in one process."""

import contextlib
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import radial
from radial.base.errors import InputError, about, require_integer
from radial.base.kinds import Kind
from radial.circuits.noise import cycles_under, noise_at
from radial.cli import decoder_options as options
from radial.cli.common import (
    Hx,
    Hz,
    Json,
    NoiseModel,
    ScheduleName,
    Seed,
    progress,
    show,
    stim_kind,
)

if TYPE_CHECKING:
    from radial.decoding.rounds import Rounds
    from radial.decoding.sides import Sides
    from radial.studies.outcomes import Counts


def _shot_count(text: str) -> int:
    """Takes 1e6 as well as 1000000."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    require_integer("--shots", int(number) if number.is_integer() else text, 1)
    return int(number)


def _describe_sides(sizes: list[int]) -> str:
    if len(sizes) < 2:
        return "the detectors form one side, so there are no correlations between bases to use"
    shown = ", ".join(map(str, sizes[:4])) + ", …" * (len(sizes) > 4)
    return f"correlated across {len(sizes)} sides ({shown} detectors)"


def _report(
    counts: "Counts",
    rounds: "Rounds | None",
    sides: "Sides | None",
    cycles: int | None,
    as_json: bool,
) -> None:
    from radial.base.rates import exact_interval, per_cycle

    rates = [counts.failures / counts.shots, *exact_interval(counts.failures, counts.shots)]
    facts = {**vars(counts), "rate": rates[0], "interval": rates[1:], "cycles": cycles}
    facts |= {
        "rate_per_cycle": cycles and per_cycle(rates[0], cycles),
        "rounds": rounds and rounds.summary(),
    }
    facts |= {"sides": sides.sizes()} if sides else {}
    estimate = "rate {:.3g} a {each} (95% interval {:.2g} to {:.2g})"
    each_cycle = "no rate per cycle, as the number of cycles is not certain; state it with --cycles"
    if cycles:
        each_cycle = f"{cycles} cycle{'s' * (cycles > 1)}: " + estimate.format(
            *(per_cycle(rate, cycles) for rate in rates), each="cycle"
        )
    show(
        as_json,
        facts,
        f"{counts.failures:,} failures in {counts.shots:,} shots: "
        + estimate.format(*rates, each="shot")
        + f", {1e3 * counts.seconds / counts.shots:.3g} ms a shot",
        each_cycle,
        f"decoded in {rounds}" if rounds else "decoded by matching, over the whole history",
        *([_describe_sides(sides.sizes())] if sides else []),
    )


def simulate(
    code: Annotated[
        str | None,
        typer.Argument(
            help="A catalogue name, a code file, or a stim circuit.",
            show_default=False,
        ),
    ] = None,
    *,
    hx: Hx = None,
    hz: Hz = None,
    shots: Annotated[str, typer.Option(metavar="N")],
    p: Annotated[float | None, typer.Option("-p", help="The physical error rate.")] = None,
    cycles: Annotated[
        int | None, typer.Option(help="16 by default. For a stim circuit: how many it runs.")
    ] = None,
    basis: Annotated[str | None, typer.Option(help="Z (default) or X.")] = None,
    schedule: ScheduleName = None,
    noise: NoiseModel = None,
    decoder: options.DecoderOrMatcher = "bposd",
    window: int = 3,
    commit: int = 1,
    max_iterations: int = 1000,
    osd_order: options.OsdOrder = 4,
    whole_history: options.WholeHistory = False,
    detectors_per_round: options.RoundSizes = None,
    time_coordinate: options.TimeCoordinate = None,
    basis_only: Annotated[
        bool, typer.Option("--basis-only", help="Keep only detectors of the observables' basis.")
    ] = False,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Sample and decode a memory, or any stim circuit."""
    from radial.circuits.memory import memory_text
    from radial.circuits.schedule_files import load_schedule
    from radial.circuits.stim_files import read_circuit
    from radial.decoding.settings import decoder_settings
    from radial.studies.cycle_count import count_cycles
    from radial.studies.task import Task

    total = _shot_count(shots)
    require_integer("--seed", seed, 0)
    settings = decoder_settings(
        decoder=decoder,
        window=None if whole_history else window,
        commit=commit,
        max_iterations=max_iterations,
        osd_order=osd_order,
        detectors_per_round=options.round_sizes(detectors_per_round),
        time_coordinate=time_coordinate,
    )
    is_circuit = bool(code and stim_kind(code) is Kind.CIRCUIT)
    if is_circuit:
        unused: dict[str, object] = {
            "-p": p,
            "--basis": basis,
            "--schedule": schedule,
            "--noise": noise,
        }
        unused |= {"--hx": hx, "--hz": hz}
        if given := [flag for flag, value in unused.items() if value is not None]:
            raise InputError(f"{code} fixes its own noise and gates; drop {', '.join(given)}")
        text = read_circuit(Path(str(code)))
        cycles = count_cycles(text, cycles)
    else:
        loaded = radial.load_code(code, hx=hx, hz=hz)
        if p is None:
            raise InputError("give the physical error rate with -p, for example -p 0.002")
        rates = noise_at(noise or "circuit", p)
        cycles = cycles_under(rates, 16 if cycles is None else cycles)
        gates = load_schedule(loaded, schedule)
        text = memory_text(loaded, gates, rates, cycles, basis or "Z", settings.detectors)

    from radial.studies.simulation import Simulation

    with progress() as update:
        with about(code) if is_circuit else contextlib.nullcontext():
            simulation = Simulation(
                Task(circuit=text, decoder=settings, seed=seed, basis_only=basis_only)
            )
        counts = simulation.count(
            total, lambda c: update(f"{c.shots:,} shots, {c.failures:,} failures", c.shots / total)
        )
    _report(counts, simulation.rounds, simulation.sides, cycles, as_json)
