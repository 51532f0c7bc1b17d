"""A run's progress: a live panel in a terminal, and a line now and then in a log."""

import contextlib
import time
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from radial.base.errors import InputError
from radial.cli import status_text
from radial.cli.status_text import Report, duration
from radial.sweep import layout
from radial.sweep.running.status import folder_status
from radial.sweep.store.files import Store

_SHOWN_JOBS = 6
_FIRST_LINE_SECONDS, _LINE_SECONDS, _LONGEST_LINE_SECONDS = 4, 15, 600
_STEADY_SECONDS = 60  # before this, too little is stored to measure the run's pace


def _line(text: str, style: str = "") -> Text:
    return Text(text, style, no_wrap=True, overflow="ellipsis")


class Display:
    def __init__(self, out: Path, stages: Sequence[str], *, live: bool) -> None:
        self._out, self._stages, self._store = out, stages, Store(out / layout.STORE)
        self._console = Console(stderr=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._is_live = live and self._console.is_terminal and not self._console.is_dumb_terminal
        self._started = time.monotonic()
        self._due = self._started + _FIRST_LINE_SECONDS * (not self._is_live)
        self._first: tuple[float, float] | None = None  # the time and the core-seconds spent

    def say(self, line: str) -> None:
        with contextlib.suppress(OSError):  # the terminal may be gone, or the disk full
            self._console.out(line, highlight=False)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._live.stop()

    def update(self, *, planned: bool) -> None:
        """Until the run has taken the folder, the plans there are an earlier run's."""
        if (began := time.monotonic()) < self._due:
            return
        report = None
        with contextlib.suppress(InputError, OSError):  # nothing is planned yet
            report = folder_status(self._out, self._stages, self._store) if planned else None
        now = time.monotonic()
        if self._is_live:
            self._live.start()
            self._live.update(self._panel(report) if report else _line("planning"), refresh=True)
        elif report:
            done = [
                f"{n} {s['done']}/{s['done'] + s['left']}"
                for n, s in report["stages"].items()
                if s["done"] + s["left"]
            ]
            self.say("; ".join([*done, status_text.job_counts(report), self._times(report)]))
        else:
            self.say("planning")
        seldom = min(_LONGEST_LINE_SECONDS, max(_LINE_SECONDS, (now - self._started) / 4))
        # Reading a large store must not take the controller's one core.
        self._due = now + max(1 if self._is_live else seldom, 20 * (now - began))

    def _times(self, report: Report) -> str:
        """The pace is this run's own, so it allows for the queue."""
        elapsed, spent = time.monotonic() - self._started, 3600 * report["core_hours_spent"]
        then, before = self._first = self._first or (elapsed, spent)
        cores = (spent - before) / (elapsed - then) if elapsed - then > _STEADY_SECONDS else 0
        if not any(stage["left"] for stage in report["stages"].values()):
            left = "drawing"
        elif cores > 0 and report["left_is_founded"]:
            seconds = 3600 * report["core_hours_left"] / cores
            left = f"about {duration(seconds)} left" if seconds > 90 else "a minute or two left"
        else:
            left = "time left not yet known"
        return f"{duration(elapsed)} so far, {left}"

    def _panel(self, report: Report) -> RenderableType:
        stages = Table.grid(padding=(0, 2))
        for justify in ("left", "left", "right", "left"):
            stages.add_column(justify=justify, no_wrap=True)
        for name, stage in report["stages"].items():
            if total := stage["done"] + stage["left"]:
                bar = ProgressBar(total, stage["done"], width=16)
                stages.add_row(name, bar, f"{stage['done']:,}/{total:,}", status_text.shots(stage))
        jobs = [
            _line(f"  {state}  {status_text.job_line(job)}", "dim")
            for state in ("running", "failed", "waiting")
            for job in report[f"{state}_jobs"][:_SHOWN_JOBS]
            if state == "running" or job["reason"]
        ]
        return Group(
            stages,
            _line(status_text.job_counts(report)),
            *jobs[:_SHOWN_JOBS],
            _line(status_text.core_hours(report)),
            _line(self._times(report), "bold"),
        )
