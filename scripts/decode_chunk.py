"""decode_chunk.py RECEIPT: run on every MPI rank."""

import sys
from pathlib import Path

from radial.sweep.running.decoding_job import decode_chunk
from radial.sweep.running.job_context import JobContext

decode_chunk(JobContext(Path(sys.argv[1])))
