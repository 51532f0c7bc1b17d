"""report.html: one self-contained page with the claims, every figure and every table."""

import base64
import csv
from pathlib import Path

import jinja2

from radial.base.files import write_atomically
from radial.base.yaml_files import read_yaml
from radial.results.paper.claims import check_claims
from radial.results.sinter_csv import all_points, write_counts
from radial.results.tables import write_table
from radial.sweep.layout import WORKFLOW
from radial.sweep.outputs import FIGURES, TABLES
from radial.sweep.store import hdf5

_TEXTS = WORKFLOW / "workflow" / "report"
_READING_ORDER = ("decoding", "distance", "confinement", "diagrams", "beyond")


def _table(path: Path) -> list[list[str]]:
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


def _core_hours(results: hdf5.Content, stage: str) -> float:
    """Work that several figures or depths share is counted once."""
    rows = [row for name, rows in results.tables.items() if name.startswith(stage) for row in rows]
    longest = {row["key"]: row["seconds"] for row in sorted(rows, key=lambda row: row["seconds"])}
    return float(sum(longest.values()) / 3600)


def write_report(out: Path) -> None:
    """Also writes decoding.csv and the table of claims, which likewise draw on all stages."""
    results = hdf5.read(out / "results.h5")
    write_counts(out / "decoding.csv", all_points(results))
    claims = check_claims(results)
    write_table(out / "tables", "claims", [claim._asdict() for claim in claims])
    stages = [
        {
            "name": stage,
            "figures": {
                name: base64.b64encode((out / "figures" / f"{name}.png").read_bytes()).decode()
                for name in FIGURES[stage]
            },
            "tables": {name: _table(out / "tables" / f"{name}.csv") for name in TABLES[stage]},
            "best_codes": results.tables.get(f"{stage}_best", []),
            "core_hours": _core_hours(results, stage),
            **results.attributes[stage],
        }
        for stage in _READING_ORDER
        if stage in results.attributes
    ]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    template = environment.from_string((_TEXTS / "report.html").read_text(encoding="utf-8"))
    page = template.render(
        claims=claims,
        stages=stages,
        captions=read_yaml(_TEXTS / "captions.yaml"),
        **{k: results.attributes[k] for k in ("configuration", "provenance")},
    )
    write_atomically(out / "report.html", page)
