"""Running a job on its MPI ranks: rank 0 leads, and the others serve."""

import contextlib
import os
import re
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mpi4py import MPI

from radial.base.errors import InputError, StorageError
from radial.sweep.running.job_context import InterruptedJobError, JobContext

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
