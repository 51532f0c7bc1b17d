"""The errors that a user can act on, and printing them without a traceback."""

import codecs
import contextlib
import difflib
import io
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal

from radial.base.clock import spare_the_process

USER_MISTAKE = 2  # the exit status
# What sinter, stim and ldpc call our keys.
_OTHERS_NAMES = {"max_errors": "max_failures", "rounds": "cycles", "max_iter": "max_iterations"}
_ASCII = {"≤": "<=", "≥": ">=", "≠": "!=", "±": "+-", "≈": "~", "⁻": "^-"}
_ASCII |= dict(zip("−–×·⟨⟩", "--x*<>", strict=True))


class InputError(ValueError):
    """A mistake in an argument, a setting or a file. The message gives cause and remedy."""


class EngineError(InputError):
    """An outside program is missing, failed or gave an incomplete answer."""


class StorageError(OSError):
    """A result could not be written."""


@contextlib.contextmanager
def about(subject: object) -> Iterator[None]:
    """Name the file or setting that any mistake or warning from within is about."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    for warning in caught:
        warnings.warn(f"{subject}: {warning.message}", warning.category, stacklevel=3)


def suggestion(name: object, known: Iterable[str]) -> str:
    """The nearest of the known names, or all of them when none is near.

    >>> suggestion("cycels", ["cycles", "basis"])
    "did you mean 'cycles'?"
    """
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    if _OTHERS_NAMES.get(str(name)) in names:
        nearest = [_OTHERS_NAMES[str(name)]]
    elif isinstance(name, int) and not nearest:
        return "within braces a comma starts a new key, so write 2000 or 2_000, not 2,000"
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"


def as_number(value: object) -> str:
    """The end of a message, for text that is a number as people write them. Else it is empty.

    >>> [as_number(text) for text in ("0.3%", "2,000", "0,003", "10k", "2 x 10^-3", "many")]
    ['; write 0.003', '; write 2000', '; write 0.003', '; write 10000', '; write 2e-3', '']
    """
    text = value.strip() if isinstance(value, str) else ""
    if re.fullmatch(r"[1-9]\d{0,2}([, ']\d{3})+", text):
        return "; write " + re.sub(r"\D", "", text)
    if power := re.fullmatch(r"(?:([\d.]+) *[x×*·] *)?10 *(?:\^|\*\*) *(-?\d+)", text):
        return f"; write {power[1] or 1}e{power[2]}"
    if parts := re.fullmatch(r"(\d*[.,]?\d+) *(%|k|M|)", text):
        shift = {"%": -2, "k": 3, "M": 6}.get(parts[2], 0)
        number = Decimal(parts[1].replace(",", ".")).scaleb(shift)
        return f"; write {number:f}" + " without quotes" * (text == f"{number:f}")
    return ""


def require_known(what: str, name: object, known: Iterable[str]) -> None:
    names = list(known)
    if name not in names:
        raise InputError(f"unknown {what} {name!r}: {suggestion(name, names)}")


def require_integer(what: str, value: object, least: int, most: int | None = None) -> None:
    whole = hasattr(value, "__index__") and not isinstance(value, bool)
    number = value.__index__() if whole else least - 1  # type: ignore[attr-defined]
    if number < least or (most is not None and number > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{what} must be an integer {span}, not {value!r}{as_number(value)}")


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = "".join(_ASCII.get(each, each) for each in error.object[error.start : error.end])
    return unicodedata.normalize("NFKC", text).encode("ascii", "replace").decode(), error.end


@contextlib.contextmanager
def clear_errors(*also: type[Exception]) -> Iterator[None]:
    """For our own processes, whose terminal may not have every symbol."""
    spare_the_process()
    codecs.register_error("radial", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="radial")
    expected: tuple[type[Exception], ...] = (InputError, StorageError, *also)
    warnings.formatwarning = lambda message, *_, **__: f"radial: warning: {message}\n"
    try:
        yield
    except expected as error:
        print(f"radial: {error}", file=sys.stderr)
        raise SystemExit(USER_MISTAKE if isinstance(error, InputError) else 1) from None
