"""merge_results.py RESULTS AGGREGATE...: run in the output folder."""

import sys
from pathlib import Path

from radial.base.errors import clear_errors
from radial.base.text import read_text
from radial.store.layout import RESOLVED_CONFIG
from radial.sweep.jobs.aggregate import merge_results

with clear_errors():
    merge_results(map(Path, sys.argv[2:]), read_text(Path(RESOLVED_CONFIG)), Path(sys.argv[1]))
