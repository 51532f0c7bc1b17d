"""merge_stages.py RESULTS AGGREGATE...: run in the output folder."""

import sys
from pathlib import Path

from radial.base.text import read_text
from radial.cli.messages import clear_errors
from radial.sweep.layout import RESOLVED_CONFIG
from radial.sweep.running.aggregate import merge_stages

with clear_errors():
    merge_stages(map(Path, sys.argv[2:]), read_text(Path(RESOLVED_CONFIG)), Path(sys.argv[1]))
