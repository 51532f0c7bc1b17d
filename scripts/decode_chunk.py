"""decode_chunk.py RECEIPT: run on every MPI rank."""

import sys
from pathlib import Path

from radial.sweep.running.decoding_job import decode_chunk
from radial.sweep.running.job_context import JobContext
from radial.sweep.running.splitting_job import split_chunk

context = JobContext(Path(sys.argv[1]))
(split_chunk if "replicas" in context.job["work"] else decode_chunk)(context)
