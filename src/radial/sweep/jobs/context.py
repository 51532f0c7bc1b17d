"""What a running job knows: its work, its store, and whether it has been told to stop."""

import json
import signal
import time
from pathlib import Path
from typing import Any

from radial.base.clock import spare_the_process
from radial.base.files import write_atomically
from radial.store import layout
from radial.store.files import Store
from radial.sweep import lock

_LOCK_CHECK_SECONDS = 3


class InterruptedJobError(Exception):
    """The job must stop. What it has done is saved first."""


class JobContext:
    def __init__(self, marker: Path) -> None:
        """`marker` is OUT/runs/RUN/JOB.done, and the work is described in JOB.json."""
        spare_the_process()
        self._marker = marker
        self.job: dict[str, Any] = json.loads(marker.with_suffix(".json").read_text())
        folder = marker.absolute().parent
        self._out, self._run = folder.parents[1], folder.name
        self.store = Store(self._out / layout.STORE)
        self._signal: str | None = None
        self._lock_checked = time.monotonic()

    def finish(self) -> None:
        write_atomically(self._marker, "")

    def catch_signals(self) -> None:
        def note(number: int, _: object) -> None:
            self._signal = signal.Signals(number).name

        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR1):
            signal.signal(number, note)

    def check(self) -> None:
        """Raise after a signal, or if the run ended or was taken over and left this job behind."""
        if self._signal:
            raise InterruptedJobError(f"stopped by {self._signal}")
        if time.monotonic() - self._lock_checked > _LOCK_CHECK_SECONDS:
            self._lock_checked = time.monotonic()
            if not lock.is_held_by(self._out, self._run):
                raise InterruptedJobError("stopped because its run no longer holds the folder")
