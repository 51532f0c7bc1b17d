"""search_codes.py RECEIPT"""

import sys
from pathlib import Path

from radial.cli.messages import clear_errors
from radial.distance.workers import Workers
from radial.sweep.running.job_context import InterruptedJobError, JobContext
from radial.sweep.running.search_job import SearchRunner

context = JobContext(Path(sys.argv[1]))
if context.job["ranks"] > 1:
    from radial.sweep.running import proof_ranks, world

    world.run_on_ranks(context, proof_ranks.lead, proof_ranks.serve)
else:
    with clear_errors(InterruptedJobError):
        context.catch_signals()
        SearchRunner(context, Workers()).run()
        context.finish()
