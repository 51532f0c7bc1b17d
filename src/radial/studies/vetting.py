"""Checking, and if need be choosing, the decoder of a memory or of a stim circuit."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import stim

from radial.circuits.noise import Noise, Rates
from radial.circuits.observable_basis import keep_observable_basis
from radial.circuits.stim_files import error_model
from radial.codes.bicycles import BicycleCode
from radial.codes.css import CssCode
from radial.codes.radial import RadialCode
from radial.decoding.request import Choice, Request
from radial.decoding.settings import Matching

if TYPE_CHECKING:
    from radial.decoding.rounds import Rounds


def for_memory(request: Request, code: CssCode, rates: Rates) -> Request:
    """The paper's families under gate noise keep its decoder, so that their rates compare."""
    usual = isinstance(code, RadialCode | BicycleCode) and isinstance(rates, Noise)
    return request.as_in_the_paper(mends=False) if usual else request


def vet(
    request: Request, circuit: str | Callable[[str], str], *, basis_only: bool = False
) -> tuple[Choice, "Rounds"]:
    """Also gives the rounds that were found.

    Args:
        circuit: Stim text, or for a memory of ours, its writer, which takes `detectors`.
    """
    from radial.decoding.choice import Subject, choose  # loads the kernels

    def subject(detectors: str) -> Subject:
        whole = stim.Circuit(circuit if isinstance(circuit, str) else circuit(detectors))
        kept = keep_observable_basis(whole) if basis_only else whole
        return Subject(
            error_model(kept, decompose=isinstance(request.default, Matching)), request, kept
        )

    first = subject(request.default.detectors)
    both = None if isinstance(circuit, str) or basis_only else partial(subject, "both")
    return choose(request, first, both), first.rounds
