"""The clock for costs, and a word to whoever waits."""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Iterator

QUIET_SECONDS = 3


def core_seconds() -> float:
    """Of this process and its ended children. Others' work on the machine does not add to it."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@contextlib.contextmanager
def saying_if_slow(activity: str) -> Iterator[None]:
    say = logging.getLogger("radial").warning
    timer = threading.Timer(QUIET_SECONDS, say, ["radial: note: %s", activity])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
