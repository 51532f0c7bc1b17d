"""The decoders' names and the rules for their settings, importable without any kernel."""

from radial.base.errors import InputError, require_integer, require_known
from radial.decoding.relay import RELAYS

DECODERS = ("bposd", "ldpc", *RELAYS)


def require_settings(
    *, decoder: str, window: int | None, commit: int, max_iterations: int, osd_order: int
) -> None:
    require_known("decoder", decoder, DECODERS)
    require_integer("commit", commit, 1)
    require_integer("max_iterations", max_iterations, 1, 10**9)
    require_integer("osd_order", osd_order, 0, 10**9)
    if window is not None:
        require_integer("window", window, 1)
        if commit > window:
            raise InputError(
                f"commit ({commit}) must not exceed window ({window}); "
                "lower commit or widen the window"
            )
