"""aggregate_stage.py STAGE AGGREGATE: run in the output folder."""

import sys
from pathlib import Path

from radial.cli.messages import clear_errors
from radial.sweep.running.aggregate import aggregate_stage

with clear_errors():
    aggregate_stage(Path.cwd(), sys.argv[1], Path(sys.argv[2]))
