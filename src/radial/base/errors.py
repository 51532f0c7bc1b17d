"""The errors a user can act on. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in an argument, a setting or a file. The message gives cause and remedy."""


class EngineError(InputError):
    """An outside program is missing, failed or gave an incomplete answer."""


class StorageError(OSError):
    """A result could not be written."""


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
