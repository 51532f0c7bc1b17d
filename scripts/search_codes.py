"""search_codes.py RECEIPT"""

import sys
from pathlib import Path

from radial.cli.messages import clear_errors
from radial.sweep.job_context import InterruptedJobError, JobContext
from radial.sweep.search_runner import SearchRunner

with clear_errors(InterruptedJobError):
    SearchRunner(JobContext(Path(sys.argv[1]))).run()
