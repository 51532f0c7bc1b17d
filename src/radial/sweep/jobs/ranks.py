"""Running a job on its MPI ranks. Rank 0 coordinates, and every rank works.

Each gets its next order as soon as it is free. Rank 0 works in a second thread, so that its main
thread can always answer, save and react to signals. It is the only writer, and only its main thread
calls MPI.
"""

import contextlib
import os
import re
import socket
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from radial.base.errors import InputError, StorageError
from radial.sweep.jobs.context import InterruptedJobError, JobContext
from radial.sweep.jobs.pmi import lines_that_slurm_can_read

with lines_that_slurm_can_read():
    from mpi4py import MPI  # which starts MPI

_POLL_SECONDS = 0.005
Worker = Callable[[Any], Any]  # from an order to its reply
Role = Callable[[Any, JobContext], None]


class RankError(Exception):
    """Another rank's failure, which rank 0 reports."""


def _unlink_shared_memory(world: Any) -> None:
    """MPICH leaves its file behind when killed, and a later job of the same number cannot start.

    Once every rank has mapped the file, none needs its name.
    """
    world.Barrier()
    with contextlib.suppress(OSError):
        maps = Path("/proc/self/maps").read_text(errors="replace")
        for path in set(re.findall(r"/dev/shm/mpich_shm_\w+$", maps, re.MULTILINE)):
            Path(path).unlink(missing_ok=True)


def run_on_ranks(context: JobContext, lead: Role, serve: Role) -> None:
    """Any failure ends every rank at once, after rank 0 has saved what is done."""
    world, ranks = MPI.COMM_WORLD, context.job["ranks"]
    # All ranks hold on through a signal, so that the launcher lets rank 0 save.
    context.catch_signals()
    try:
        if world.Get_size() != ranks:
            raise InputError(
                f"this job asked for {ranks} MPI ranks but its world has {world.Get_size()}, so "
                "the launcher does not fit the MPI library. Set cluster.launcher (or "
                "cluster.local_launcher): 'srun --mpi=pmi2' suits the bundled MPICH, and "
                "'srun --mpi=pmix' suits Open MPI; `srun --mpi=list` shows the choices"
            )
        _unlink_shared_memory(world)
        if world.Get_rank() == 0:
            lead(world, context)
            context.finish()
        else:
            serve(world, context)
    except BaseException as error:
        known = isinstance(error, InputError | StorageError | InterruptedJobError | RankError)
        print(f"radial: {error}" if known else traceback.format_exc(), file=sys.stderr, flush=True)
        if world.Get_size() > 1:
            time.sleep(0.5)  # lets the launcher pass the message on
            world.Abort(1)
        os._exit(1)  # without waiting for the decoding thread


class Coordinator(Protocol):
    def first_order(self, rank: int) -> Any:
        """None dismisses the rank."""

    def next_order(self, rank: int, host: str, reply: Any) -> Any: ...

    def save(self, *, only_due: bool) -> None: ...


Assignment = tuple[Callable[[int], Coordinator], Worker]  # the first takes the number of ranks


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


def _lead(coordinator: Coordinator, worker: Worker, world: Any, context: JobContext) -> None:
    thread, status = ThreadPoolExecutor(1), MPI.Status()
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
            give(rank, coordinator.first_order(rank))
        while busy:
            context.check()
            coordinator.save(only_due=True)
            if own and own.done():
                rank, report = 0, own.result()
            elif world.iprobe(status=status):
                report = world.recv(source=(rank := status.Get_source()))
            else:
                wait([own], _POLL_SECONDS) if own else time.sleep(_POLL_SECONDS)
                continue
            if report.error:
                raise RankError(f"rank {rank} on {report.host}: {report.error}")
            give(rank, coordinator.next_order(rank, report.host, report.reply))
    finally:
        coordinator.save(only_due=False)


def _serve(worker: Worker, world: Any) -> None:
    while True:  # after an error, rank 0 ends the job
        while not world.iprobe(source=0):  # a blocking receive would spin on its core
            time.sleep(_POLL_SECONDS / 5)
        if (order := world.recv(source=0)) is None:
            return
        world.send(_carry_out(worker, order), dest=0)


def coordinate(context: JobContext, assignments: Callable[[], Iterator[Assignment]]) -> None:
    """One after another."""

    def lead(world: Any, context: JobContext) -> None:
        for make_coordinator, worker in assignments():
            _lead(make_coordinator(world.Get_size()), worker, world, context)

    def serve(world: Any, _: JobContext) -> None:
        for _coordinator, worker in assignments():
            _serve(worker, world)

    run_on_ranks(context, lead, serve)
