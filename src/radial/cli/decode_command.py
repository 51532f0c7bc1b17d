"""The decode command: from an error model and a file of shots to predicted observables."""

import os
import warnings
from pathlib import Path
from typing import Annotated

import typer

from radial.base.errors import InputError, about, require_known
from radial.base.files import atomic_stream, require_output_file
from radial.cli.common import Json, progress, show
from radial.cli.option_groups import decoder_options, describe_decoder, taking
from radial.decoding.request import Request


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
