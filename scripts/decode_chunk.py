"""decode_chunk.py MARKER: the job is described beside its done marker."""

import sys
from pathlib import Path

from radial.sweep.jobs.context import JobContext
from radial.sweep.jobs.decoding import decode_chunk

decode_chunk(JobContext(Path(sys.argv[1])))
