"""Every sampled point of several stores, with each shot counted once."""

import contextlib
import json
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from radial.base.types import Row
from radial.sampling.outcomes import count
from radial.store import layout, seeds
from radial.store.files import outcomes_in
from radial.store.hdf5 import Content
from radial.store.merging import read_source

_NOT_LABELS = ("key", "seed", "figure", "max_shots", "max_failures", "check", "auto")


def planned_labels(out: Path) -> dict[str, Row]:
    """By key. A run's plans have today's labels, and the store those of the first job."""
    labels: dict[str, Row] = {}
    for path in sorted((out / layout.PLANS).glob("*.json")):
        with contextlib.suppress(OSError, ValueError):
            labels |= {point["key"]: point for point in json.loads(path.read_bytes())["points"]}
    return labels


def has_untested_rounds(labels: Row) -> bool:
    """The first release decoded stim files in rounds that may have been wrong."""
    return labels["figure"] == "circuits" and not labels.get("rounds")


def _parts(source: Path) -> Iterator[Content]:
    planned = planned_labels(source)
    for folder in read_source(source):
        for part in folder.parts if folder.kind == "decoding" else ():
            stored = part.attributes["labels"]
            labels = part.attributes["labels"] = planned.get(stored["key"], stored)
            if has_untested_rounds(labels):
                text = f"{source}: out-of-date shots of {labels['code']} are left out"
                warnings.warn(f"{text}; `radial run` renews those still in use", stacklevel=1)
            else:
                yield part


def pool(sources: Sequence[Path]) -> list[Row]:
    """A row for each circuit and decoder setting."""
    rows, names, left_out = [], [], 0
    parts = (part for source in sources for part in _parts(source))
    for key, by_seed in seeds.by_point(parts).items():
        labels, counts = (
            next(iter(by_seed.values()))[0].attributes["labels"],
            seeds.pooled_counts(by_seed),
        )
        left_out += sum(count(outcomes_in(own)).shots for own in by_seed.values()) - counts["shots"]
        if counts["shots"]:
            rows.append({**labels, **counts, "key": key})
            names.append(repr(sorted((k, v) for k, v in labels.items() if k not in _NOT_LABELS)))
    if left_out:
        text = f"{left_out:,.0f} shots are left out, since a run stopped within their batches"
        warnings.warn(text, stacklevel=1)
    repeats = Counter(names)
    for row, name in zip(rows, names, strict=True):
        if repeats[name] > 1:  # as after a stim file was edited
            row["variant"] = f"task {row['key'][:6]}"
    return sorted(rows, key=lambda row: (row["code"], row["p"] or 0, row["key"]))
