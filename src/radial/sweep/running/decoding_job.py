"""Decoding one chunk of shots on MPI ranks.

Ranks ask rank 0 for a parcel of shots whenever they are free. Rank 0 decodes too, in a second
thread, so that its main thread can always answer, save and react to signals. It is the only
writer, and only its main thread calls MPI.
"""

import math
import socket
import time
import traceback
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from mpi4py import MPI

from radial.base.errors import InputError
from radial.base.files import write_atomically
from radial.studies.outcomes import Outcome
from radial.studies.simulation import Simulation
from radial.studies.task import Task
from radial.sweep.planning.jobs import ledger_of
from radial.sweep.running.dispenser import Dispenser, Parcel
from radial.sweep.running.job_context import JobContext
from radial.sweep.running.world import RankError, run_on_ranks
from radial.sweep.store.files import OutcomeWriter

_POLL_SECONDS = 0.005
_REPORT_SECONDS = 30
_NO_SHOTS = (0, 0)


class _Report(NamedTuple):
    host: str
    outcomes: list[Outcome]
    appetite: int = 0  # the size of parcel that suits this rank; 0 once it has finished
    busy_share: float = 1.0  # of its lanes
    error: str | None = None
    rounds: dict[str, Any] | None = None  # only in a rank's first report


class _Worker:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._simulation: Simulation | None = None

    def handle(self, parcel: Parcel | None) -> _Report:
        """The first parcel is empty. None says to finish the shots that the decoder still holds."""
        host, starting = socket.gethostname(), self._simulation is None
        try:
            simulation = self._simulation = self._simulation or Simulation(self._task)
            outcomes = simulation.advance(*parcel or _NO_SHOTS, drain=parcel is None)
        except Exception as error:
            known = isinstance(error, InputError)
            return _Report(host, [], error=str(error) if known else traceback.format_exc())
        return _Report(
            host,
            outcomes,
            appetite=simulation.parcel_shots if parcel else 0,
            busy_share=simulation.stream.busy_share(),
            rounds=simulation.rounds.summary() if starting and simulation.rounds else None,
        )


def _coordinate(world: Any, context: JobContext) -> None:
    work, size = context.job["work"], world.Get_size()
    task = Task.from_stored(work["task"])
    ledger = ledger_of(work["plan"], context.store)
    dispenser = Dispenser(ledger, work["first"], work["stop"], size)
    hosts = [""] * size
    attributes = {"task": task.settings, "labels": work["plan"], "rank_hosts": hosts}
    writer = OutcomeWriter(context.store, task.key, attributes)
    circuit = context.store.root / "decoding" / task.key / "circuit.stim"
    if not circuit.exists():
        write_atomically(circuit, task.circuit)
    worker, thread = _Worker(task), ThreadPoolExecutor(1)
    own: Future[_Report] | None = thread.submit(worker.handle, _NO_SHOTS)
    reported, status = -math.inf, MPI.Status()
    busy_shares: list[float] = []  # of the ranks that have finished
    try:
        while len(busy_shares) < size:
            context.check()
            writer.save_if_due()
            if own and own.done():
                rank, report = 0, own.result()
            elif world.iprobe(status=status):
                rank = status.Get_source()
                report = world.recv(source=rank)
            else:
                wait([own], _POLL_SECONDS) if own else time.sleep(_POLL_SECONDS)
                continue
            if report.error:
                raise RankError(f"rank {rank} on {report.host}: {report.error}")
            hosts[rank] = report.host
            if report.rounds:
                attributes["rounds"] = report.rounds
            for outcome in report.outcomes:
                ledger.add(outcome)
                writer.add(outcome, rank)
            if not report.appetite:
                busy_shares.append(report.busy_share)
                own = own if rank else None
            elif rank:
                world.send(dispenser.take(rank, report.appetite), dest=rank)
            else:
                own = thread.submit(worker.handle, dispenser.take(rank, report.appetite))
            if report.outcomes and time.monotonic() - reported > _REPORT_SECONDS:
                print(f"{ledger.shots:,} shots, {ledger.failures:,} failures", flush=True)
                reported = time.monotonic()
        busy = f"lanes {sum(busy_shares) / size:.1%} busy"
        print(f"{ledger.shots:,} shots, {ledger.failures:,} failures; {busy}", flush=True)
    finally:
        writer.save()


def _serve(world: Any, context: JobContext) -> None:
    worker = _Worker(Task.from_stored(context.job["work"]["task"]))
    world.send(report := worker.handle(_NO_SHOTS), dest=0)
    while report.appetite or report.error:  # after an error, rank 0 ends the job
        while not world.iprobe(source=0):  # a blocking receive would spin on its core
            time.sleep(_POLL_SECONDS / 5)
        world.send(report := worker.handle(world.recv(source=0)), dest=0)


def decode_chunk(context: JobContext) -> None:
    run_on_ranks(context, _coordinate, _serve)
