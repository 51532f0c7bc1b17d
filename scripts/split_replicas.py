"""split_replicas.py MARKER: the job is described beside its done marker."""

import sys
from pathlib import Path

from radial.sweep.jobs.context import JobContext
from radial.sweep.jobs.splitting import split_replicas

split_replicas(JobContext(Path(sys.argv[1])))
