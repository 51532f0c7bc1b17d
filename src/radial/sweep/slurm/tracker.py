"""Seeing a run's jobs through SLURM's queue, whatever happens to them there."""

import contextlib
import json
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from radial.base.errors import InputError, StorageError
from radial.base.files import write_atomically
from radial.store import layout
from radial.sweep import job_logs
from radial.sweep.slurm import commands
from radial.sweep.slurm.commands import JobId
from radial.sweep.slurm.queue import (
    REVOKED,
    Entry,
    Queue,
    is_hopeless,
    is_usual,
    longest_standstill,
)

_SHORTEST_POLL, _LONGEST_POLL = 2, 30
_LONGEST_COMPLETING = 300  # a dead node can keep a job in that state
# How often in a row a job may end like this, with nothing stored, before that is a failure.
_INTERRUPTIONS = {"PREEMPTED": 100, "NODE_FAIL": 10, "BOOT_FAIL": 10, "SIGNALLED": 10, "LOST": 2}
_REMEDIES = {
    "TIMEOUT": "it ran out of time; raise cluster.max_job_minutes, or use a longer partition",
    "OUT_OF_MEMORY": "it ran out of memory; raise cluster.max_mb_per_core if that is set",
    "CANCELLED": "someone cancelled it",
}
_SITE_KEYS = "check the account, partition, qos and limits under `cluster:`"


@dataclass
class Ticket:
    """One attempt at a job, over however many submissions its interruptions take.

    Attributes:
        folders: Where the job stores its work.
        at_longest: It asks for the most time allowed, so a retry could not have more.
        modest: For a retry, the options that ask for no more than the first attempt did.
    """

    name: str
    options: list[str]
    script: str
    folders: list[Path]
    at_longest: bool
    modest: list[str]
    job: JobId | None = None
    state: str = "UNSUBMITTED"
    reason: str = ""
    since: float = 0.0  # when the reason last changed
    held_since: float | None = None  # since when it has waited for reasons that are not usual
    stored: set[Path] = field(default_factory=set)
    fruitless: Counter[str] = field(default_factory=Counter)

    def files(self) -> set[Path]:
        return {path for folder in self.folders for path in folder.glob("*.h5")}


@dataclass(frozen=True)
class Pace:
    """In seconds, but for `max_jobs`. With no `poll`, the pause grows while nothing happens."""

    max_jobs: int
    patience: float
    poll: float | None = None
    first_poll: float = 0


class Tracker:
    def __init__(self, folder: Path, queue: Queue, pace: Pace) -> None:
        """`folder` is the run's own."""
        self._folder, self._queue, self._pace = folder, queue, pace
        self._tickets: dict[str, Ticket] = {}
        self._ended: set[JobId] = set()
        self._polled = self._ran = self._changed = self._submit_after = 0.0
        self._poll_after = time.monotonic() + pace.first_poll
        self._refused_since: float | None = None
        self._said: set[str] = set()
        self._published = ""
        self._was_accepted = self.stopped = False
        self.may_have_strays = False  # an sbatch that fails may have queued its job all the same

    def add(self, ticket: Ticket) -> None:
        self._tickets.setdefault(ticket.name, ticket)

    def step(self) -> dict[str, bool]:
        """Submit and poll if either is due; returns whether each job that ended succeeded.

        Raises:
            InputError: If SLURM will never run a job.
        """
        now, pace = time.monotonic(), self._pace
        room = self._queued < min(pace.max_jobs, len(self._tickets))
        pause = pace.poll or min(_LONGEST_POLL, max(_SHORTEST_POLL, (now - self._changed) / 10))
        due = self._tickets and now > max(self._polled + pause, self._poll_after)
        ended: dict[str, bool] = {}
        if due or (room and now >= self._submit_after):
            self._polled = now
            try:
                ended = dict(self._poll())
                if time.monotonic() >= self._submit_after:
                    self._submit()
            except commands.SlurmError as error:
                self._wait_out(error)
            self._publish()
        return ended

    @property
    def _queued(self) -> int:
        return sum(ticket.job is not None for ticket in self._tickets.values())

    def _say_once(self, topic: str, text: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            print(f"radial: {text}", file=sys.stderr, flush=True)

    def _wait_out(self, error: commands.SlurmError) -> None:
        now = time.monotonic()
        if self._refused_since is None:
            self._refused_since = now
        self._say_once(str(error), f"waiting for SLURM: {error}")
        pause = commands.pause_after(now - self._refused_since, error)
        self._submit_after = now + (pause if error.will_pass else min(pause, _LONGEST_POLL))
        for ticket in self._tickets.values():
            if not ticket.job:
                ticket.reason = str(error)

    def _give_way(self, ticket: Ticket, refusal: str) -> None:
        """A retry's larger request may be all that SLURM objects to."""
        if not ticket.modest:
            raise InputError(f"{refusal}; {_SITE_KEYS}")
        if ticket.job:
            commands.cancel(ticket.job)
            self._ended.add(ticket.job)
        ticket.options, ticket.modest = [*ticket.options, *ticket.modest], []
        ticket.job, ticket.state = None, "UNSUBMITTED"

    def _is_lasting(self, refusal: commands.SlurmError, ticket: Ticket) -> bool:
        """Once SLURM has taken a job of the run, unknown words pass, and the rest get patience."""
        if refusal.is_final and (ticket.modest or not self._was_accepted):
            return True
        doubtful = refusal.is_final or not (refusal.will_pass or self._was_accepted)
        refused = time.monotonic() - (self._refused_since or time.monotonic())
        return doubtful and refused > self._pace.patience

    def _submit(self) -> None:
        for ticket in [ticket for ticket in self._tickets.values() if not ticket.job]:
            if self.stopped or self._queued >= self._pace.max_jobs:
                ticket.reason = "cluster.max_jobs"
                continue
            ticket.stored = ticket.files()
            try:
                options = [*ticket.options, f"--comment={ticket.name}"]
                ticket.job = self._queue.submit(options, ticket.script)
            except commands.SlurmError as error:
                self.may_have_strays = True
                if not self._is_lasting(error, ticket):
                    raise
                self._give_way(ticket, f"SLURM refuses the jobs: {error}")
                continue
            print(f"{ticket.name} has been submitted as SLURM job {ticket.job}", file=sys.stderr)
            ticket.state, ticket.reason, ticket.held_since = "PENDING", "", None
            self._refused_since, self._changed, self._was_accepted = None, time.monotonic(), True

    def _adopt_or_cancel_strays(self, queue: dict[JobId, Entry]) -> None:
        """In a federation, one job has one number on several clusters."""
        for job, entry in queue.items():
            ticket = self._tickets.get(entry.comment)
            if ticket and ticket.job and ticket.job.number == job.number:
                continue
            if ticket and not ticket.job and job not in self._ended and entry.state != REVOKED:
                ticket.job = job
            elif entry.state not in (*commands.ENDED, REVOKED, "COMPLETING"):
                commands.cancel(job)
                self._ended.add(job)

    def _poll(self) -> Iterator[tuple[str, bool]]:
        queue = self._queue.read()
        if self._queued:  # a submit limit is no fault while our own jobs fill it
            self._refused_since = self._refused_since and max(
                self._refused_since, time.monotonic() - commands.LONGEST_PAUSE
            )
        self._adopt_or_cancel_strays(queue)
        for ticket in list(self._tickets.values()):
            if not (job := ticket.job):
                continue
            if error := self._queue.silent.get(job.cluster):
                self._say_once(str(error), f"waiting for SLURM: {error}")
                continue
            if (entry := queue.get(job)) and not self._is_over(ticket, job, entry):
                self._follow(ticket, entry)
                continue
            self._ended |= {job, *(other for other in queue if other.number == job.number)}
            state = entry.state if entry else commands.accounted_state(job)
            self._changed, self._submit_after = time.monotonic(), 0
            if (succeeded := self._outcome(ticket, state)) is not None:
                del self._tickets[ticket.name]
                yield ticket.name, succeeded

    def _is_over(self, ticket: Ticket, job: JobId, entry: Entry) -> bool:
        if entry.state == REVOKED:  # it runs on a cluster that we cannot see
            return (self._folder / f"{ticket.name}.done").exists()
        # After a node fails to start a job, SLURM holds it until someone steps in.
        completing = entry.state == ticket.state == "COMPLETING"
        stuck = completing and time.monotonic() - ticket.since > _LONGEST_COMPLETING
        if stuck := stuck or bool(re.search("requeued.held", entry.reason)):
            commands.cancel(job)
        return stuck or entry.state in commands.ENDED

    def _follow(self, ticket: Ticket, entry: Entry) -> None:
        now, reason = time.monotonic(), entry.reason * (entry.reason != "None")
        if (entry.state, reason) != (ticket.state, ticket.reason):
            ticket.state, ticket.reason, ticket.since = entry.state, reason, now
        if entry.state in ("RUNNING", REVOKED):
            self._ran = now
        if entry.state != "PENDING" or is_usual(reason):
            ticket.held_since = None
            return
        ticket.held_since = ticket.held_since or now
        problem = f"SLURM does not start job {ticket.job}: {reason}"
        self._say_once(reason, f"waiting: {problem}")
        standstill, patience = now - max(ticket.held_since, self._ran), self._pace.patience
        hopeless = is_hopeless(entry) and now - ticket.since > patience
        if hopeless or standstill > max(patience, longest_standstill(entry)):
            self._give_way(ticket, problem)
        elif standstill > patience and not is_hopeless(entry):
            advice = f"If that cannot change, stop the run and {_SITE_KEYS}"
            self._say_once(f"still {reason}", f"warning: {problem}. It still may. {advice}")

    def _outcome(self, ticket: Ticket, state: str) -> bool | None:
        """None if the job was only interrupted, and is to be submitted again."""
        log = self._folder / f"{ticket.name}.log"
        if state == "COMPLETED" or log.with_suffix(".done").exists():
            return True
        if state not in commands.ENDED or state == "FAILED":
            # The job's own last words are all there is, or more exact than SLURM's.
            failed = state == "FAILED" or job_logs.has_failed(log)
            state = "SIGNALLED" if job_logs.was_signalled(log) else "FAILED" if failed else "LOST"
        progressed = ticket.files() != ticket.stored
        ticket.fruitless = Counter() if progressed else ticket.fruitless + Counter([state])
        allowed = 0 if state == "TIMEOUT" and ticket.at_longest else _INTERRUPTIONS.get(state, -1)
        print(f"{ticket.name}: SLURM job {ticket.job} ended as {state}", file=sys.stderr)
        if ticket.fruitless[state] <= allowed:
            ticket.job, ticket.state, ticket.reason = None, "UNSUBMITTED", f"was {state}"
            return None
        if state != "FAILED" or not job_logs.has_failed(log):
            remedy = _REMEDIES.get(state, f"SLURM's own messages are in {ticket.name}.slurm-*")
            job_logs.add_failure(log, f"SLURM job {ticket.job} ended as {state}: {remedy}")
        return False

    def _publish(self) -> None:
        """For `radial status`, which then need not ask SLURM."""
        jobs = {
            t.name: {"slurm_job": t.job and str(t.job), "state": t.state, "reason": t.reason}
            for t in self._tickets.values()
        }
        if (text := json.dumps(jobs)) != self._published:
            with contextlib.suppress(StorageError):
                write_atomically(self._folder / layout.QUEUE, text)
                self._published = text
