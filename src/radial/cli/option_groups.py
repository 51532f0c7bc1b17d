"""Options that several commands share, declared once: the decoder's, and a whole task's."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeVar

import typer

import radial
from radial.base.errors import InputError, about, require_integer
from radial.base.kinds import Kind
from radial.circuits.noise import cycles_under, noise_at
from radial.cli.common import Hx, Hz, NoiseModel, ScheduleName, Seed, stim_kind
from radial.decoding.decoders import DECODERS, MATCHERS

if TYPE_CHECKING:
    from radial.studies.task import Task

T = TypeVar("T")


def taking(name: str, group: Callable[..., Any]) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Typer sees the group's parameters in place of `name`, which gets what the group returns."""
    shared = inspect.signature(group).parameters

    def decorate(command: Callable[..., T]) -> Callable[..., T]:
        @functools.wraps(command)
        def call(**options: Any) -> T:
            given = {key: options.pop(key) for key in shared if key in options}
            return command(**{name: group(**given)}, **options)

        own = inspect.signature(command).parameters.values()
        every = [each for one in own for each in (shared.values() if one.name == name else [one])]
        call.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        call.__annotations__ = {each.name: each.annotation for each in every}
        return call

    return decorate


def _round_sizes(text: str) -> int | list[int]:
    try:
        sizes = [int(size) for size in text.split(",")]
    except ValueError:
        raise InputError(f"--detectors-per-round takes 36 or 36,72,36, not {text!r}") from None
    return sizes if len(sizes) > 1 else sizes[0]


def decoder_options(
    *,
    window: Annotated[int, typer.Option(help="The rounds that are decoded at a time.")] = 3,
    commit: Annotated[int, typer.Option(help="The rounds by which a window moves on.")] = 1,
    max_iterations: Annotated[int, typer.Option(help="Of BP, for each window.")] = 1000,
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
) -> dict[str, Any]:
    """All of a decoder's settings but its name."""
    sizes = None if detectors_per_round is None else _round_sizes(detectors_per_round)
    return {
        "window": None if whole_history else window,
        "commit": commit,
        "max_iterations": max_iterations,
        "osd_order": osd_order,
        "detectors_per_round": sizes,
        "time_coordinate": time_coordinate,
    }


class Asked(NamedTuple):
    task: "Task"
    cycles: int | None
    file: str | None

    def blaming_the_file(self) -> contextlib.AbstractContextManager[None]:
        return about(self.file) if self.file else contextlib.nullcontext()


@taking("settings", decoder_options)
def task_options(
    *,
    code: Annotated[
        str | None,
        typer.Argument(
            help="A catalogue name, a code file, or a stim circuit.", show_default=False
        ),
    ] = None,
    hx: Hx = None,
    hz: Hz = None,
    p: Annotated[float | None, typer.Option("-p", help="The physical error rate.")] = None,
    cycles: Annotated[
        int | None, typer.Option(help="16 by default. For a stim circuit: how many it runs.")
    ] = None,
    basis: Annotated[str | None, typer.Option(help="Z (default) or X.")] = None,
    schedule: ScheduleName = None,
    noise: NoiseModel = None,
    decoder: Annotated[
        str, typer.Option(help=f"One of {', '.join(DECODERS | MATCHERS)}.")
    ] = "bposd",
    settings: dict[str, Any],
    basis_only: Annotated[
        bool, typer.Option("--basis-only", help="Keep only detectors of the observables' basis.")
    ] = False,
    seed: Seed = 0,
) -> Asked:
    from radial.circuits.memory import memory_text
    from radial.circuits.schedule_files import load_schedule
    from radial.circuits.stim_files import read_circuit
    from radial.decoding.settings import decoder_settings
    from radial.studies.cycle_count import count_cycles
    from radial.studies.task import Task

    require_integer("--seed", seed, 0)
    chosen = decoder_settings(decoder=decoder, **settings)
    if file := code if code and stim_kind(code) is Kind.CIRCUIT else None:
        unused = {"-p": p, "--basis": basis, "--schedule": schedule, "--noise": noise}
        given = [flag for flag, v in {**unused, "--hx": hx, "--hz": hz}.items() if v is not None]
        if given:
            raise InputError(f"{code} fixes its own noise and gates; drop {', '.join(given)}")
        text = read_circuit(Path(file))
        cycles = count_cycles(text, cycles)
    else:
        loaded = radial.load_code(code, hx=hx, hz=hz)
        if p is None:
            raise InputError("give the physical error rate with -p, for example -p 0.002")
        rates = noise_at(noise or "circuit", p)
        cycles = cycles_under(rates, 16 if cycles is None else cycles)
        gates = load_schedule(loaded, schedule)
        text = memory_text(loaded, gates, rates, cycles, basis or "Z", chosen.detectors)
    return Asked(Task(circuit=text, decoder=chosen, seed=seed, basis_only=basis_only), cycles, file)
