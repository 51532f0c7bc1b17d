"""From a stage's plan and the store to its tables."""

import functools
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from radial.base.errors import InputError
from radial.base.files import write_atomically
from radial.studies.outcomes import count
from radial.studies.replicas import combined
from radial.sweep import layout
from radial.sweep.planning.jobs import ledger_of
from radial.sweep.planning.searches import answer, outcome
from radial.sweep.planning.splits import folder_of, replicas_of
from radial.sweep.store import hdf5
from radial.sweep.store.files import Store
from radial.sweep.store.hdf5 import Content, Row


def _incomplete(what: str) -> InputError:
    return InputError(f"the store no longer holds all of {what}; run again to recompute it")


def _point_row(plan: Row, store: Store) -> Row:
    ledger = ledger_of(plan, store)
    if ledger.gaps():
        raise _incomplete(f"task {plan['key']}")
    return {**plan, **vars(count(store.outcomes(plan["key"]), ledger.end))}


def _split_row(plan: Row, store: Store) -> Row:
    replicas = replicas_of(plan, store)
    if not all(replica.finished for replica in replicas):
        raise _incomplete(f"the replicas of {plan['key']}")
    return {**plan, **vars(combined(replicas))}


def _versions(store: Store, folders: Iterable[str]) -> dict[str, list[str]]:
    """Every version of each package that contributed."""
    seen: dict[str, set[str]] = {}
    for folder in folders:
        for content in store.contents(folder):
            for package, version in content.attributes["provenance"]["versions"].items():
                seen.setdefault(package, set()).add(version)
    return {package: sorted(versions) for package, versions in seen.items()}


def aggregate_stage(out: Path, stage: str, target: Path) -> None:
    plan: dict[str, Any] = json.loads((out / layout.PLANS / f"{stage}.json").read_text())
    store = Store(out / layout.STORE)
    records = functools.cache(store.records)
    tables = {"points": [_point_row(point, store) for point in plan["points"]]}
    tables["splits"] = [_split_row(split, store) for split in plan["splits"]]
    for search in plan["searches"]:
        record = answer(search, records(search["folder"]))
        if record is None:
            raise _incomplete(f"the {search['kind']} for {search['code']}")
        row = {**search, "seconds": record["seconds"], **outcome(search, record)}
        tables.setdefault(search["kind"], []).append(row)
    folders = {f"decoding/{point['key']}" for point in plan["points"]}
    folders |= {folder_of(split) for split in plan["splits"]}
    folders |= {search["folder"] for search in plan["searches"]}
    attributes = {"stage": stage, "settings": plan["settings"], "provenance": hdf5.provenance()}
    write_atomically(
        target,
        hdf5.encode(Content({**attributes, "computed_with": _versions(store, folders)}, tables)),
    )
    for older in target.parent.glob(f"{stage}-{layout.STAMP}.h5"):
        if older != target:
            older.unlink()


def merge_stages(aggregates: Iterable[Path], resolved_config: str, target: Path) -> None:
    merged = Content({"configuration": resolved_config, "provenance": hdf5.provenance()})
    for content in map(hdf5.read, aggregates):
        stage = content.attributes.pop("stage")
        merged.attributes[stage] = content.attributes
        merged.tables |= {f"{stage}_{name}": rows for name, rows in content.tables.items() if rows}
    write_atomically(target, hdf5.encode(merged))
