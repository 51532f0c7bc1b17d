"""Getting MPI's start past a fault in `srun --mpi=pmi2`.

SLURM tells a rank that it may publish values of 1,024 bytes, but reads only 1,024 bytes of the
whole line, and never answers a longer one. MPICH cuts its address into values of the size allowed,
so a job on several nodes hangs unless each happens to compress. While MPI starts, we pass its
messages on and name a size that fits.
"""

import contextlib
import os
import select
import signal
import socket
from collections.abc import Iterator

# The rest of a line is its command, the job's number and a key of up to 64 bytes.
_PROMISED, _FITTING = b" vallen_max=1024", b" vallen_max=896"


def _relay(rank: socket.socket, slurm: socket.socket) -> None:
    while True:
        for source in select.select([rank, slurm], [], [])[0]:
            if not (message := source.recv(2**16)):
                return
            (slurm if source is rank else rank).sendall(message.replace(_PROMISED, _FITTING))


@contextlib.contextmanager
def lines_that_slurm_can_read() -> Iterator[None]:
    if not {"PMI_FD", "PMI_JOBID"} <= os.environ.keys():  # the second is SLURM's own
        yield
        return
    descriptor = int(os.environ["PMI_FD"])
    near, far = socket.socketpair()
    with socket.socket(fileno=os.dup(descriptor)) as slurm:
        if not (relay := os.fork()):  # not a thread, since MPI holds the GIL as it starts
            try:
                near.close()
                _relay(far, slurm)
            finally:
                os._exit(0)
        with near, far:
            os.dup2(near.fileno(), descriptor)
        try:
            yield
        finally:
            os.dup2(slurm.fileno(), descriptor)
            os.kill(relay, signal.SIGKILL)
            os.waitpid(relay, 0)
