"""decode_chunk.py RECEIPT: run on every MPI rank."""

import sys
from pathlib import Path

from radial.sweep.job_context import JobContext
from radial.sweep.ranks import decode_chunk

decode_chunk(JobContext(Path(sys.argv[1])))
