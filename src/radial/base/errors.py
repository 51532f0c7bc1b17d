"""The errors a user can act on. The command line prints them without a traceback."""

import contextlib
import difflib
import warnings
from collections.abc import Iterable, Iterator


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
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"


def require_known(what: str, name: object, known: Iterable[str]) -> None:
    names = list(known)
    if name not in names:
        raise InputError(f"unknown {what} {name!r}: {suggestion(name, names)}")


def require_integer(what: str, value: object, least: int, most: int | None = None) -> None:
    whole = hasattr(value, "__index__") and not isinstance(value, bool)
    number = value.__index__() if whole else least - 1  # type: ignore[attr-defined]
    if number < least or (most is not None and number > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{what} must be an integer {span}, not {value!r}")
