"""Commands about one point's shots, in one process: simulate, rare and decode."""

import math
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from radial.base import limits
from radial.base.errors import InputError, about, require_integer, require_known
from radial.base.files import atomic_stream, require_output_file
from radial.cli.common import Json, progress, show, until_stopped
from radial.cli.option_groups import Asked, decoder_options, describe_decoder, taking, task_options
from radial.decoding.request import Choice, Request
from radial.splitting.replicas import POPULATION, REPLICAS, Replica, combined

if TYPE_CHECKING:
    from radial.dem.rounds import Rounds
    from radial.sampling.simulation import Decoding


def _shot_count(text: str) -> int:
    """Takes 1e6 as well as 1000000."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    require_integer("--shots", int(number) if number.is_integer() else text, 1)
    return int(number)


def _describe_bases(sizes: list[int]) -> str:
    if len(sizes) < 2:
        return "the detectors form one basis, so there are no correlations between bases to use"
    shown = ", ".join(map(str, sizes[:4])) + ", …" * (len(sizes) > 4)
    return f"correlated across {len(sizes)} bases ({shown} detectors)"


def _estimate(rates: Sequence[float], each: str) -> str:
    return "rate {:.3g} a {each} (95% interval {:.2g} to {:.2g})".format(*rates, each=each)


def _each_cycle(rates: Sequence[float], cycles: int | None, k: int) -> tuple[dict[str, Any], str]:
    from radial.stats.rates import cycle_estimate

    if not cycles:
        facts = dict.fromkeys(("cycles", "rate_per_cycle", "interval_per_cycle"))
        reason = "the number of cycles is not certain; state it with --cycles"
        return facts, f"no rate per cycle, as {reason}"
    estimate = cycle_estimate(rates, cycles, k)
    best, *interval = estimate.known()
    text = _estimate(estimate, "cycle")
    if estimate.is_lower_limit:
        text = (
            f"rate at least {estimate.low:.2g} a cycle; this is only a lower limit, as the rate "
            "a shot has saturated; use fewer cycles"
        )
    facts = {"cycles": cycles, "rate_per_cycle": best, "interval_per_cycle": interval}
    return facts, f"{cycles} cycle{'s' * (cycles > 1)}: {text}"


def _context(
    rates: Sequence[float], asked: Asked, decoding: "Decoding", choice: Choice, rounds: "Rounds"
) -> tuple[dict[str, Any], list[str]]:
    """The rate per cycle and how the shots were decoded, as facts and as lines."""
    facts, each_cycle = _each_cycle(rates, asked.cycles, decoding.circuit.num_observables)
    how, lines = describe_decoder(choice, rounds)
    facts["rounds"] = rounds.summary()
    if not asked.request.default.row.windowed:
        facts["rounds"], lines[0] = None, "decoded by matching, over the whole history"
    if bases := decoding.bases:
        facts["sides"] = bases.sizes()
        lines.append(_describe_bases(bases.sizes()))
    return facts | how, [each_cycle, *lines]


@taking("asked", task_options)
def simulate(
    *, shots: Annotated[str, typer.Option(metavar="N")], asked: Asked, as_json: Json = False
) -> None:
    """Sample and decode a memory, or any stim circuit."""
    total = _shot_count(shots)

    from radial.sampling.simulation import Simulation
    from radial.stats.rates import exact_interval

    with progress("preparing the decoder") as update:
        task, choice, rounds = asked.checked()
        with asked.blaming_the_file():
            simulation = Simulation(task)
        counts = simulation.count(
            total, lambda c: update(f"{c.shots:,} shots, {c.failures:,} failures", c.shots / total)
        )
    rates = [counts.failures / counts.shots, *exact_interval(counts.failures, counts.shots)]
    facts, lines = _context(rates, asked, simulation, choice, rounds)
    show(
        as_json,
        {**vars(counts), "rate": rates[0], "interval": rates[1:], **facts},
        f"{counts.failures:,} failures in {counts.shots:,} shots: {_estimate(rates, 'shot')}, "
        f"{1e3 * counts.seconds / counts.shots:.3g} ms a shot",
        *lines,
    )


@taking("asked", task_options)
def rare(
    *,
    replicas: Annotated[int, typer.Option(help="Independent estimates to average.")] = REPLICAS,
    population: Annotated[
        int, typer.Option(help="The failing sets of faults that each replica follows.")
    ] = POPULATION,
    asked: Asked,
    as_json: Json = False,
) -> None:
    """Estimate a failure rate too low to sample, by splitting.

    It reads low if it never meets the likeliest way to fail. The manual's page on rare failures
    says where it has been checked. To store replicas or spread them over cores, use `method: rare`
    in an experiment.
    """
    require_integer("--replicas", replicas, 1, limits.MAX_REPLICAS)
    require_integer("--population", population, 2, limits.MAX_POPULATION)

    from radial.splitting.multilevel import Splitting

    with progress("preparing the decoder"):
        task, choice, rounds = asked.checked()
        with asked.blaming_the_file():
            splitting = Splitting(task, population)

    def search(report: Callable[[list[Replica]], None]) -> list[Replica]:
        so_far: list[Replica] = []
        for index in range(replicas):
            for replica in splitting.steps(Replica(index=index)):
                report(so_far := [*so_far[:index], replica])
        return so_far

    def describe(so_far: list[Replica]) -> str:
        last = so_far[-1]
        phase = f"{len(last.sets)} failures" if last.level is None else f"{last.level} levels left"
        return f"replica {len(so_far)} of {replicas}: {phase}"

    with asked.blaming_the_file():
        begun, status = until_stopped(search, describe)
    if finished := [replica for replica in begun if replica.finished]:
        result = combined(finished)
        rates = [result.rate, result.lower, result.upper]
        facts, lines = _context(rates, asked, splitting, choice, rounds)
        show(
            as_json,
            asdict(result) | facts,
            f"by splitting: {_estimate(rates, 'shot')}",
            *(f"DO NOT TRUST THIS: {doubt}" for doubt in result.doubts),
            f"{result.replicas:,} replica{'s' * (result.replicas > 1)} in {result.seconds:,.1f} s, "
            f"worth {result.ancestors:.0f} independent failures; the largest replica holds "
            f"{result.largest_share:.0%}",
            *lines,
        )
    raise typer.Exit(status)


@taking("request", decoder_options)
def decode(
    *,
    dem: Annotated[Path, typer.Option(help="A detector error model, or its stim circuit.")],
    source: Annotated[Path, typer.Option("--in", help="The shots' detection events.")],
    in_format: Annotated[str, typer.Option(help="b8, 01 or dets.")] = "01",
    appended_observables: Annotated[
        bool,
        typer.Option(
            "--appended-observables", help="Shots end with their true flips; count the failures."
        ),
    ] = False,
    out: Annotated[Path, typer.Option(help="The file to write the predicted flips to.")],
    out_format: Annotated[str, typer.Option(help="b8 or 01.")] = "01",
    request: Request,
    as_json: Json = False,
) -> None:
    """Predict the observables of shots in a stim shot file."""
    from radial.circuits.shot_files import IN_FORMATS, OUT_FORMATS, ShotFile, shot_bytes
    from radial.circuits.stim_files import read_model
    from radial.decoding.choice import Subject, choose
    from radial.decoding.pipeline import pipeline_of

    require_known("--in-format", in_format, IN_FORMATS)
    require_known("--out-format", out_format, OUT_FORMATS)
    model = read_model(dem, decompose=not request.default.row.windowed)
    if not (detectors := model.num_detectors):
        raise InputError(f"{dem}: it declares no detectors, so nothing can be decoded")
    require_output_file(out)
    if os.path.realpath(out) in map(os.path.realpath, (dem, source)):
        raise InputError(f"--out {out} is one of the inputs; name a new file")
    # In the dets format, observables are told apart by name.
    observables = model.num_observables * (appended_observables or in_format == "dets")
    file, shots, failures = ShotFile(source, in_format, detectors, observables), 0, 0
    flipped = False
    with progress("preparing the decoder") as update:
        total = sum(map(len, file)) if os.path.isfile(source) else 0  # noqa: PTH113 (can raise)
        with about(dem):
            choice = choose(request, subject := Subject(model, request))
            pipeline = pipeline_of(model, choice.decoder)
            if choice.warning:
                warnings.warn(choice.warning, stacklevel=1)
        with atomic_stream(out) as stream:
            for piece in file:
                flips = pipeline.decode(piece[:, :detectors], first=shots)[0]
                stream.write(shot_bytes(flips, out_format))
                if appended_observables:
                    failures += int((flips != piece[:, detectors:]).any(axis=1).sum())
                    flipped |= bool(piece[:, detectors:].any())
                shots += len(piece)
                update(f"{shots:,} shots", shots / total if total else None)
            if not shots:
                raise InputError(f"{source}: holds no shots")
    if failures and not flipped:
        warnings.warn(
            f"{source}: no shot flips an observable, so it may not hold them", stacklevel=1
        )
    how, lines = describe_decoder(choice, subject.rounds)
    facts = {"shots": shots, "rounds": subject.rounds.summary(), "file": str(out), **how}
    show(
        as_json,
        facts | ({"failures": failures} if appended_observables else {}),
        f"wrote {out}: {shots:,} shots" + f", {failures:,} failures" * appended_observables,
        *lines,
    )
