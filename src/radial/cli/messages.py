"""One message and an exit status, in place of a traceback."""

import contextlib
import sys
import warnings
from collections.abc import Iterator

from radial.base.clock import spare_the_process
from radial.base.errors import InputError, StorageError

USER_MISTAKE = 2


@contextlib.contextmanager
def clear_errors(*also: type[Exception]) -> Iterator[None]:
    spare_the_process()
    expected: tuple[type[Exception], ...] = (InputError, StorageError, *also)
    warnings.formatwarning = lambda message, *_, **__: f"radial: warning: {message}\n"
    try:
        yield
    except expected as error:
        print(f"radial: {error}", file=sys.stderr)
        raise SystemExit(USER_MISTAKE if isinstance(error, InputError) else 1) from None
