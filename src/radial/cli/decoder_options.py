"""The options that choose a decoder, for `simulate` and `decode`."""

from typing import Annotated

import typer

from radial.base.errors import InputError
from radial.decoding.decoders import DECODERS, MATCHERS

Decoder = Annotated[str, typer.Option(help=f"One of {', '.join(DECODERS)}.")]
DecoderOrMatcher = Annotated[str, typer.Option(help=f"One of {', '.join(DECODERS | MATCHERS)}.")]
OsdOrder = Annotated[int, typer.Option(help="0 is OSD-0; more is the combination sweep.")]
WholeHistory = Annotated[bool, typer.Option("--whole-history", help="Decode without windows.")]
RoundSizes = Annotated[str | None, typer.Option(help="One size, or each round's: 36,72,36.")]
TimeCoordinate = Annotated[
    int | None, typer.Option(help="The detector coordinate that counts rounds, from 0.")
]


def round_sizes(text: str | None) -> int | list[int] | None:
    if text is None:
        return None
    try:
        sizes = [int(size) for size in text.split(",")]
    except ValueError:
        raise InputError(f"--detectors-per-round takes 36 or 36,72,36, not {text!r}") from None
    return sizes if len(sizes) > 1 else sizes[0]
