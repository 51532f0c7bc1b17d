"""What is done and what is left in an output folder, read without disturbing a run."""

import functools
import json
from collections import Counter
from pathlib import Path
from typing import Any

from radial.base.errors import InputError
from radial.studies.outcomes import count
from radial.sweep import layout, lock
from radial.sweep.jobs import ledger_of, point_title
from radial.sweep.searches import answer
from radial.sweep.store import Store

FAILED_MARK = "job failed with status"  # the rules append this to a failed job's log


def failed_jobs(run_folder: Path, *, running: bool) -> list[dict[str, str]]:
    """Jobs that started and left no receipt. During a run, only those known to have failed."""
    failed = []
    for log in sorted(run_folder.glob("*.log")):
        lines = log.read_text(errors="replace").strip().splitlines() or [""]
        marked = lines[-1].startswith(FAILED_MARK)
        is_job = log.with_suffix(".json").exists()
        if log.with_suffix(".done").exists() or not (marked or (is_job and not running)):
            continue
        ours = [line.removeprefix("radial: ") for line in lines if line.startswith("radial: ")]
        worded = [line for line in lines[:-1] if any(map(str.isalpha, line))]
        reason = (ours or worded or lines)[-1] if marked or ours else "it was killed"
        title = json.loads(log.with_suffix(".json").read_text())["title"] if is_job else log.stem
        failed.append({"job": title, "reason": reason, "log": str(log)})
    return failed


def _point_status(plan: dict[str, Any], store: Store) -> dict[str, Any]:
    ledger = ledger_of(plan, store)
    counts = count(store.outcomes(plan["key"]), ledger.end)
    return {
        "point": point_title(plan),
        "shots": counts.shots,
        "max_shots": plan["max_shots"],
        "failures": counts.failures,
        "max_failures": plan["max_failures"],
        "done": not ledger.gaps(),
    }


def _search_status(plans: list[dict[str, Any]], store: Store) -> list[dict[str, Any]]:
    records = functools.cache(store.records)
    total = Counter(plan["folder"] for plan in plans)
    done = Counter(plan["folder"] for plan in plans if answer(plan, records(plan["folder"])))
    return [{"searches": folder, "done": done[folder], "total": total[folder]} for folder in total]


def folder_status(out: Path) -> dict[str, Any]:
    if not (out / layout.PLANS).is_dir():
        raise InputError(
            f"{out} holds no run; give the output folder with --out, or start one with `radial run`"
        )
    store, stages = Store(out / layout.STORE), {}
    for stage in layout.STAGES:
        path = out / layout.PLANS / f"{stage}.json"
        if path.exists():
            try:
                plan = json.loads(path.read_text())
            except ValueError:
                raise InputError(f"{path} is corrupt; `radial run` writes it again") from None
            points = [_point_status(point, store) for point in plan["points"]]
            searches = _search_status(plan["searches"], store)
            done = sum(point["done"] for point in points) + sum(s["done"] for s in searches)
            total = len(points) + len(plan["searches"])
            stages[stage] = {
                "done": done,
                "left": total - done,
                "points": points,
                "searches": searches,
            }
    owner = lock.holder(out)
    running = owner is not None and not lock.is_stale(out, owner)
    runs = sorted((out / layout.RUNS).glob("*"))
    return {
        "running": running,
        "stages": stages,
        "failed_jobs": failed_jobs(runs[-1], running=running) if runs else [],
        "damaged_files": sorted(map(str, store.damaged)),
    }
