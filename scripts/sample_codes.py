"""sample_codes.py MARKER: the job is described beside its done marker."""

import sys
from pathlib import Path

from radial.sweep.jobs.context import JobContext
from radial.sweep.jobs.searching import run_searches

run_searches(JobContext(Path(sys.argv[1])))
