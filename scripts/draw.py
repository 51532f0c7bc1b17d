"""draw.py AGGREGATE STYLE: run in the output folder."""

import json
import sys
from pathlib import Path

from radial.base.errors import clear_errors
from radial.results.draw import draw_target
from radial.store import hdf5

with clear_errors():
    draw_target(
        hdf5.read(Path(sys.argv[1])), Path.cwd(), **json.loads(Path(sys.argv[2]).read_text())
    )
