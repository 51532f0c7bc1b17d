"""The simulate command: one point, in one process."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

import radial
from radial.base.errors import InputError, require_integer
from radial.cli.common import Hx, Hz, Json, ScheduleName, Seed, progress, show


def _round_sizes(text: str | None) -> int | list[int] | None:
    if text is None:
        return None
    try:
        sizes = [int(size) for size in text.split(",")]
    except ValueError:
        raise InputError(f"--detectors-per-round takes 36 or 36,72,36, not {text!r}") from None
    return sizes if len(sizes) > 1 else sizes[0]


def _shot_count(text: str) -> int:
    """Takes 1e6 as well as 1000000."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    require_integer("--shots", int(number) if number.is_integer() else text, 1)
    return int(number)


def simulate(
    code: Annotated[
        str | None,
        typer.Argument(
            help="A catalogue name, a YAML file with s, a1 and a2, or a .stim file.",
            show_default=False,
        ),
    ] = None,
    *,
    hx: Hx = None,
    hz: Hz = None,
    shots: Annotated[str, typer.Option(metavar="N")],
    p: Annotated[float | None, typer.Option("-p", help="The physical error rate.")] = None,
    cycles: Annotated[int | None, typer.Option(help="16 by default.")] = None,
    basis: Annotated[str | None, typer.Option(help="Z (default) or X.")] = None,
    schedule: ScheduleName = None,
    decoder: Annotated[str, typer.Option(help="bposd, ldpc, relay or relay-fast.")] = "bposd",
    window: int = 3,
    commit: int = 1,
    max_iterations: int = 1000,
    osd_order: Annotated[int, typer.Option(help="0 is OSD-0; more is the combination sweep.")] = 4,
    whole_history: Annotated[
        bool, typer.Option("--whole-history", help="Decode without windows.")
    ] = False,
    detectors_per_round: Annotated[
        str | None, typer.Option(help="One size, or each round's: 36,72,36.")
    ] = None,
    time_coordinate: Annotated[
        int | None, typer.Option(help="The detector coordinate that counts rounds, from 0.")
    ] = None,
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
    from radial.decoding.settings import require_settings
    from radial.studies.task import Task

    total = _shot_count(shots)
    require_integer("--seed", seed, 0)
    settings: dict[str, Any] = {
        "decoder": decoder,
        "window": None if whole_history else window,
        "commit": commit,
        "max_iterations": max_iterations,
        "osd_order": osd_order,
    }
    require_settings(**settings)
    if code and code.lower().endswith(".stim"):
        unused = {
            "-p": p,
            "--cycles": cycles,
            "--basis": basis,
            "--schedule": schedule,
            "--hx": hx,
            "--hz": hz,
        }
        if given := [flag for flag, value in unused.items() if value is not None]:
            raise InputError(
                f"{code} fixes its own noise, length and gates; drop {', '.join(given)}"
            )
        text = read_circuit(Path(code))
    else:
        loaded = radial.load_code(code, hx=hx, hz=hz)
        if p is None:
            raise InputError("give the physical error rate with -p, for example -p 0.002")
        noise, length = radial.Noise.uniform(p), 16 if cycles is None else cycles
        text = memory_text(loaded, load_schedule(loaded, schedule), noise, length, basis or "Z")
    settings |= {
        "detectors_per_round": _round_sizes(detectors_per_round),
        "time_coordinate": time_coordinate,
    }

    from radial.studies.simulation import Simulation

    with progress() as update:
        simulation = Simulation(
            Task(circuit=text, decoder=settings, seed=seed, basis_only=basis_only)
        )
        counts = simulation.count(
            total, lambda c: update(f"{c.shots:,} shots, {c.failures:,} failures", c.shots / total)
        )
    rate = counts.failures / total
    error = (
        f"{rate:.3g} ± {math.sqrt(rate * (1 - rate) / total):.1g}"
        if counts.failures
        else f"below {1 - 0.05 ** (1 / total):.2g} at 95% confidence"
    )
    show(
        as_json,
        vars(counts),
        f"{counts.failures:,} failures in {total:,} shots: rate {error} "
        f"({1e3 * counts.seconds / total:.3g} ms a shot)",
    )
