"""A process's time: measuring it, saving it, and a word to whoever waits."""

import atexit
import contextlib
import functools
import gc
import logging
import os
import threading
import time
from collections.abc import Iterator

QUIET_SECONDS = 4


def core_seconds() -> float:
    """Of this process and its ended children. Others' work on the machine does not add to it."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@functools.cache
def spare_the_process() -> None:
    """For our own processes. Idle BLAS threads and collecting at exit cost each half a second."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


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
