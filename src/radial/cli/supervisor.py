"""Running Snakemake as a child: keeping its output, showing progress, and making sure it ends."""

import contextlib
import ctypes
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable, Mapping

import psutil

from radial.cli.display import Display
from radial.store import layout
from radial.sweep import lock
from radial.sweep.controller import Controller
from radial.sweep.slurm import commands
from radial.sweep.slurm.controller_job import ControllerJob
from radial.sweep.slurm.queue import Queue

_GRACE_SECONDS = 15  # SLURM kills 30 s after its SIGTERM, and a successor is submitted in between
_PR_SET_PDEATHSIG = 1
_HANDED_OVER = 75  # "try again later": not 0, which would tell a waiting script that all is done
_ASIDES = ("radial: warning", "radial: note", "radial: waiting", "radial: finished")
_OURS = ("radial: ", "  log: ")


def _bind_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background commands ignore it
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


class Supervisor:
    def __init__(self, controller: Controller, *, on_slurm: bool, verbose: bool) -> None:
        self._out, self._run, self._on_slurm = controller.out, controller.id, on_slurm
        number = on_slurm and commands.INHERITED.get("SLURM_JOB_ID")
        self._job = ControllerJob(number, controller.cluster, self._out) if number else None
        self._log = self._out / layout.RUNS / f"{self._run}.log"
        self._display = Display(self._out, controller.targets, live=not verbose)
        self._verbose, self._explained, self._stopping = verbose, False, False
        self._tail: deque[str] = deque(maxlen=12)
        self._signal: signal.Signals | None = None

    def _relay(self, lines: Iterable[str]) -> None:
        for line in lines:
            with contextlib.suppress(OSError), self._log.open("a", errors="replace") as log:
                log.write(line)
            self._tail.append(line.rstrip())
            ours = line.startswith(_OURS) and not (self._signal or self._stopping)
            self._explained |= ours and not line.startswith(_ASIDES)
            if ours or self._verbose:
                self._display.say(line.rstrip())

    def _note(self, number: int, _: object) -> None:
        self._signal = self._signal or signal.Signals(number)

    def _stop(self, child: psutil.Popen) -> None:
        """Jobs save their work when asked to stop. Whatever has not ended soon after is killed."""
        self._stopping, family = True, [child]
        with contextlib.suppress(psutil.Error):
            family += child.children(recursive=True)
            child.send_signal(signal.SIGINT)
        for process in family[1:]:
            with contextlib.suppress(psutil.Error):
                if not process.children():  # a launcher would not give its ranks time to save
                    process.terminate()
        for process in psutil.wait_procs(family, _GRACE_SECONDS)[1]:
            with contextlib.suppress(psutil.Error):
                process.kill()

    def _watch(self, child: psutil.Popen) -> bool:
        """Until Snakemake ends or has to; says whether that is for the job's time limit."""
        while child.poll() is None and not self._signal:
            if self._job and self._job.time_is_short():
                return True
            self._display.update(planned=lock.is_held_by(self._out, self._run))
            time.sleep(0.1)
        return bool(self._signal and self._job and self._job.was_ended_for_good())

    def run(self, command: list[str], environment: Mapping[str, str]) -> int:
        """The exit status."""
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._note)
        self._log.parent.mkdir(exist_ok=True)
        child = psutil.Popen(
            command,
            cwd=self._out,  # so that Snakemake keeps its own files there
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            preexec_fn=_bind_to_parent,
        )
        relay = threading.Thread(target=self._relay, args=[child.stdout], daemon=True)
        relay.start()
        try:
            hand_over = self._watch(child)
        finally:
            if (status := child.poll()) is None or self._signal:
                with contextlib.suppress(OSError):
                    (self._log.with_suffix("") / layout.STOPPED).touch()
            if status is None:
                self._stop(child)
            relay.join(2)
            self._display.close()
            if self._on_slurm and status != 0 and not Queue(self._log.with_suffix("")).cancel():
                self._display.say(
                    "radial: SLURM does not answer; the run's jobs will stop themselves"
                )
            lock.release(self._out, self._run)
        return self._conclude(status, hand_over=hand_over)

    def _conclude(self, status: int | None, *, hand_over: bool) -> int:
        say = self._display.say
        if status == 0:
            if not self._explained:
                say(f"radial: up to date; open {self._out / 'report.html'}")
            return 0
        if hand_over and self._job:
            successor = self._job.submit_successor(sys.argv[1:], lambda: self._signal)
            say(f"radial: this job is ending; SLURM job {successor} carries on")
            return _HANDED_OVER
        if self._signal:
            say(f"radial: stopped by {self._signal.name}; the same command carries on")
            return 128 + self._signal
        if not (self._explained or self._verbose):
            say("\n".join(self._tail))
        if status != 2:
            say(f"radial: Snakemake's output is in {self._log}")
        return 2 if status == 2 else 1
