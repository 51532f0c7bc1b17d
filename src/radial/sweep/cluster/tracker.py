"""Seeing a run's jobs through SLURM's queue, whatever happens to them there."""

import contextlib
import json
import math
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from radial.base.errors import InputError, StorageError
from radial.base.files import write_atomically
from radial.sweep import layout
from radial.sweep.cluster import slurm
from radial.sweep.running import job_logs

_SHORTEST_POLL, _LONGEST_POLL = 2, 30
# Why a job may wait, and for how many seconds of a run's standing still before that is taken to be
# for ever. The first match counts. The second row's are also given while nodes are down.
_PATIENCE = {
    r"PartitionTimeLimit|PerJob|PerNode|MaxWall|QOSMin|Invalid(Account|QOS)|NotAllowed|Never": 0,
    r"PartitionNodeLimit|PartitionConfig|BadConstraints|ReservationDeleted": 3600,
    r"^$|Priority|Resources|BeginTime|Reservation|ReqNodeNotAvail|Nodes required": math.inf,
    r"": 24 * 3600,
}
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
    number: str | None = None
    state: str = "UNSUBMITTED"
    reason: str = ""
    since: float = 0.0  # when the reason last changed
    stored: set[Path] = field(default_factory=set)
    fruitless: Counter[str] = field(default_factory=Counter)

    def files(self) -> set[Path]:
        return {path for folder in self.folders for path in folder.glob("*.h5")}


class Tracker:
    def __init__(self, folder: Path, max_jobs: int) -> None:
        """`folder` is the run's own."""
        self._folder, self._run, self._max_jobs = folder, folder.name, max_jobs
        self._tickets: dict[str, Ticket] = {}
        self._ended: set[str] = set()
        self._polled = self._ran = self._changed = self._submit_after = 0.0
        self._refused_since: float | None = None
        self._published = self._last_refusal = ""
        self.stopped = False

    def add(self, ticket: Ticket) -> None:
        self._tickets.setdefault(ticket.name, ticket)

    def step(self) -> dict[str, bool]:
        """Submit and poll if either is due; returns whether each job that ended succeeded.

        Raises:
            InputError: If SLURM will never run a job.
        """
        now, waiting = time.monotonic(), any(not t.number for t in self._tickets.values())
        submitting = waiting and now >= self._submit_after and self._queued < self._max_jobs
        pause = min(_LONGEST_POLL, max(_SHORTEST_POLL, (now - self._changed) / 10))
        ended: dict[str, bool] = {}
        if self._tickets and (submitting or now - self._polled > pause):
            self._polled = now
            try:
                ended = dict(self._poll())
                if time.monotonic() >= self._submit_after:
                    self._submit()
            except slurm.SlurmError as error:
                self._wait_out(error)
            self._publish()
        return ended

    @property
    def _queued(self) -> int:
        return sum(ticket.number is not None for ticket in self._tickets.values())

    def _wait_out(self, error: slurm.SlurmError) -> None:
        now = time.monotonic()
        if self._refused_since is None:
            self._refused_since = now
        if str(error) != self._last_refusal:
            self._last_refusal = str(error)
            print(f"radial: waiting for SLURM: {error}", file=sys.stderr)
        self._submit_after = now + slurm.pause_after(now - self._refused_since, error)
        for ticket in self._tickets.values():
            if not ticket.number:
                ticket.reason = str(error)

    def _give_way(self, ticket: Ticket, refusal: str) -> None:
        """A retry's larger request may be all that SLURM objects to."""
        if not ticket.modest:
            raise InputError(f"{refusal}; {_SITE_KEYS}")
        if ticket.number:
            slurm.ask("scancel", ticket.number)
            self._ended.add(ticket.number)
        ticket.options, ticket.modest = [*ticket.options, *ticket.modest], []
        ticket.number, ticket.state = None, "UNSUBMITTED"

    def _submit(self) -> None:
        for ticket in [ticket for ticket in self._tickets.values() if not ticket.number]:
            if self.stopped or self._queued >= self._max_jobs:
                ticket.reason = "cluster.max_jobs"
                continue
            ticket.stored = ticket.files()
            marks = [f"--job-name={slurm.job_name(self._run)}", f"--comment={ticket.name}"]
            try:
                ticket.number = slurm.submit([*ticket.options, *marks], ticket.script)
            except slurm.SlurmError as error:
                if error.will_pass:
                    raise
                self._give_way(ticket, f"SLURM refuses the jobs: {error}")
                continue
            print(f"{ticket.name} has been submitted as SLURM job {ticket.number}", file=sys.stderr)
            ticket.state, ticket.reason = "PENDING", ""
            self._refused_since, self._changed = None, time.monotonic()

    def _poll(self) -> Iterator[tuple[str, bool]]:
        queue = slurm.queue(self._run)
        if self._queued:  # a submit limit is no fault while our own jobs fill it
            self._refused_since = self._refused_since and max(
                self._refused_since, time.monotonic() - slurm.LONGEST_PAUSE
            )
        # An sbatch that timed out may have queued its job all the same.
        unclaimed = {e.comment: n for n, e in queue.items() if n not in self._ended}
        for ticket in list(self._tickets.values()):
            ticket.number = ticket.number or unclaimed.get(ticket.name)
            if not ticket.number:
                continue
            entry = queue.get(ticket.number)
            if entry and entry.state not in slurm.ENDED and not self._is_stuck(ticket, entry):
                self._follow(ticket, entry)
                continue
            self._ended.add(ticket.number)
            state = entry.state if entry else slurm.accounted_state(ticket.number)
            self._changed, self._submit_after = time.monotonic(), 0
            if (succeeded := self._outcome(ticket, state)) is not None:
                del self._tickets[ticket.name]
                yield ticket.name, succeeded

    def _is_stuck(self, ticket: Ticket, entry: slurm.Entry) -> bool:
        """After a node fails to start a job, SLURM holds it until someone steps in."""
        completing = entry.state == ticket.state == "COMPLETING"
        stuck = completing and time.monotonic() - ticket.since > _LONGEST_COMPLETING
        if stuck := stuck or bool(re.search("requeued.held", entry.reason)):
            slurm.ask("scancel", str(ticket.number))
        return stuck

    def _follow(self, ticket: Ticket, entry: slurm.Entry) -> None:
        now, reason = time.monotonic(), entry.reason * (entry.reason != "None")
        if (entry.state, reason) != (ticket.state, ticket.reason):
            ticket.state, ticket.reason, ticket.since = entry.state, reason, now
        if entry.state == "RUNNING":
            self._ran = now
        patience = next(s for pattern, s in _PATIENCE.items() if re.search(pattern, reason))
        if entry.state == "PENDING" and now - max(ticket.since, self._ran) >= patience:
            self._give_way(ticket, f"SLURM does not start job {ticket.number}: {reason}")

    def _outcome(self, ticket: Ticket, state: str) -> bool | None:
        """None if the job was only interrupted, and is to be submitted again."""
        log = self._folder / f"{ticket.name}.log"
        if state == "COMPLETED" or log.with_suffix(".done").exists():
            return True
        if state not in slurm.ENDED or state == "FAILED":
            # The job's own last words are all there is, or more exact than SLURM's.
            failed = state == "FAILED" or job_logs.has_failed(log)
            state = "SIGNALLED" if job_logs.was_signalled(log) else "FAILED" if failed else "LOST"
        progressed = ticket.files() != ticket.stored
        ticket.fruitless = Counter() if progressed else ticket.fruitless + Counter([state])
        allowed = 0 if state == "TIMEOUT" and ticket.at_longest else _INTERRUPTIONS.get(state, -1)
        print(f"{ticket.name}: SLURM job {ticket.number} ended as {state}", file=sys.stderr)
        if ticket.fruitless[state] <= allowed:
            ticket.number, ticket.state, ticket.reason = None, "UNSUBMITTED", f"was {state}"
            return None
        if state != "FAILED" or not job_logs.has_failed(log):
            remedy = _REMEDIES.get(state, f"see {ticket.name}.slurm-{ticket.number} beside its log")
            job_logs.add_failure(log, f"SLURM job {ticket.number} ended as {state}: {remedy}")
        return False

    def _publish(self) -> None:
        """For `radial status`, which then need not ask SLURM."""
        jobs = {
            t.name: {"slurm_job": t.number, "state": t.state, "reason": t.reason}
            for t in self._tickets.values()
        }
        if (text := json.dumps(jobs)) != self._published:
            with contextlib.suppress(StorageError):
                write_atomically(self._folder / layout.QUEUE, text)
                self._published = text
