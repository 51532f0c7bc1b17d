"""write_report.py: run in the output folder."""

from pathlib import Path

from radial.base.errors import clear_errors
from radial.results.report import write_report

with clear_errors():
    write_report(Path.cwd())
