"""Keeping a job's MPI ranks busy: each gets its next order from rank 0 as soon as it is free.

Rank 0 works too, in a second thread, so that its main thread can always answer, save and react
to signals. It is the only writer, and only its main thread calls MPI.
"""

import socket
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Protocol

from mpi4py import MPI

from radial.base.errors import InputError
from radial.sweep.running.job_context import JobContext
from radial.sweep.running.world import RankError, run_on_ranks

Worker = Callable[[Any], Any]  # from an order to its reply
_POLL_SECONDS = 0.005


class Foreman(Protocol):
    def first_order(self, rank: int) -> Any:
        """None dismisses the rank."""

    def next_order(self, rank: int, host: str, reply: Any) -> Any: ...

    def save(self, *, only_due: bool) -> None: ...


Hire = Callable[[int], Foreman]


class _Report(NamedTuple):
    host: str
    reply: Any = None
    error: str | None = None


def _carry_out(worker: Worker, order: Any) -> _Report:
    try:
        return _Report(socket.gethostname(), worker(order))
    except Exception as error:
        text = str(error) if isinstance(error, InputError) else traceback.format_exc()
        return _Report(socket.gethostname(), error=text)


def _lead(hire: Hire, worker: Worker, world: Any, context: JobContext) -> None:
    foreman, thread, status = hire(world.Get_size()), ThreadPoolExecutor(1), MPI.Status()
    own: Future[_Report] | None = None
    busy: set[int] = set()

    def give(rank: int, order: Any) -> None:
        nonlocal own
        busy.discard(rank) if order is None else busy.add(rank)
        if rank:
            world.send(order, dest=rank)
        else:
            own = None if order is None else thread.submit(_carry_out, worker, order)

    try:
        for rank in range(world.Get_size()):
            give(rank, foreman.first_order(rank))
        while busy:
            context.check()
            foreman.save(only_due=True)
            if own and own.done():
                rank, report = 0, own.result()
            elif world.iprobe(status=status):
                report = world.recv(source=(rank := status.Get_source()))
            else:
                wait([own], _POLL_SECONDS) if own else time.sleep(_POLL_SECONDS)
                continue
            if report.error:
                raise RankError(f"rank {rank} on {report.host}: {report.error}")
            give(rank, foreman.next_order(rank, report.host, report.reply))
    finally:
        foreman.save(only_due=False)


def _serve(worker: Worker, world: Any) -> None:
    while True:  # after an error, rank 0 ends the job
        while not world.iprobe(source=0):  # a blocking receive would spin on its core
            time.sleep(_POLL_SECONDS / 5)
        if (order := world.recv(source=0)) is None:
            return
        world.send(_carry_out(worker, order), dest=0)


def run_farms(context: JobContext, farms: Callable[[], Iterator[tuple[Hire, Worker]]]) -> None:
    """One after another. Each makes rank 0's foreman from the number of ranks, and a worker."""

    def lead(world: Any, context: JobContext) -> None:
        for hire, worker in farms():
            _lead(hire, worker, world, context)

    def serve(world: Any, _: JobContext) -> None:
        for _hire, worker in farms():
            _serve(worker, world)

    run_on_ranks(context, lead, serve)
