"""aggregate.py TARGET AGGREGATE: run in the output folder."""

import sys
from pathlib import Path

from radial.base.errors import clear_errors
from radial.sweep.jobs.aggregate import aggregate_target

with clear_errors():
    aggregate_target(Path.cwd(), sys.argv[1], Path(sys.argv[2]))
