"""What is done and what is left in an output folder, read without disturbing a run."""

import contextlib
import functools
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from radial.base.errors import InputError
from radial.base.files import read_fresh
from radial.studies.outcomes import count
from radial.sweep import layout
from radial.sweep.planning.jobs import point_title
from radial.sweep.running import costs, job_logs, lock
from radial.sweep.running.costs import Cost
from radial.sweep.store.files import Store
from radial.sweep.store.reading import answer, ledger_of, replicas_of


@functools.lru_cache(maxsize=10_000)
def _described(path: Path) -> dict[str, Any]:
    try:
        job = json.loads(path.read_text())
    except (OSError, ValueError):  # aggregating and drawing have no description
        return {"job": path.stem, "cores": 1}
    return {"job": job["title"], "cores": job["ranks"]}


def _unfinished(folder: Path, *, running: bool) -> Iterator[dict[str, Any]]:
    """Each job of a run that is running, waiting, stopped or failed."""
    queue: dict[str, Any] = {}
    with contextlib.suppress(OSError, ValueError):
        queue = json.loads(read_fresh(folder / layout.QUEUE)) if running else {}
    planned = {path.stem for path in folder.glob("*-*.json")}
    logs, done = ({path.stem for path in folder.glob(f"*.{end}")} for end in ("log", "done"))
    for name in sorted((planned | logs) - done):
        log, job = folder / f"{name}.log", _described(folder / f"{name}.json")
        if entry := queue.get(name):
            started = entry["state"] in ("RUNNING", "COMPLETING", "REVOKED")
            entry = {**entry, "reason": entry["reason"] or job_logs.activity(log)}
            yield {**job, **entry, "state": "running" if started else "waiting"}
        elif job_logs.has_failed(log) or (name in planned & logs and not running):
            state = "stopped" if job_logs.was_stopped(log) else "failed"
            yield {**job, "state": state, "reason": job_logs.cause(log), "log": str(log)}
        elif running and name in planned:
            state = "running" if name in logs else "waiting"
            yield {**job, "state": state, "reason": job_logs.activity(log)}


def jobs_by_state(folder: Path, *, running: bool) -> dict[str, list[dict[str, Any]]]:
    jobs: dict[str, list[dict[str, Any]]] = {
        "running": [],
        "waiting": [],
        "failed": [],
        "stopped": [],
    }
    for job in _unfinished(folder, running=running):
        jobs[job.pop("state")].append(job)
    return jobs


def _point_status(plan: dict[str, Any], store: Store) -> tuple[dict[str, Any], Cost]:
    ledger = ledger_of(plan, store)
    counts = count(store.outcomes(plan["key"]), ledger.end)
    return {
        "point": point_title(plan),
        "shots": counts.shots,
        "max_shots": plan["max_shots"],
        "failures": counts.failures,
        "max_failures": plan["max_failures"],
        "done": not ledger.gaps(),
    }, costs.of_point(plan, ledger)


def _split_status(plan: dict[str, Any], store: Store) -> tuple[dict[str, Any], Cost]:
    replicas = replicas_of(plan, store)
    finished = sum(replica.finished for replica in replicas)
    return {
        "point": point_title(plan),
        "finished": finished,
        "replicas": len(replicas),
        "done": finished == len(replicas),
    }, costs.of_split(plan, replicas)


def _stage_status(plan: dict[str, Any], store: Store) -> tuple[dict[str, Any], list[Cost]]:
    records = functools.cache(store.records)
    points = [_point_status(point, store) for point in plan["points"]]
    splits = [_split_status(split, store) for split in plan.get("splits", [])]
    searches = [(search, records(search["folder"])) for search in plan["searches"]]
    total = Counter(search["folder"] for search, _ in searches)
    found = Counter(search["folder"] for search, stored in searches if answer(search, stored))
    done = sum(point["done"] for point, _ in points + splits) + found.total()
    each = [cost for _, cost in points + splits] + [costs.of_search(*search) for search in searches]
    return {
        "done": done,
        "left": len(each) - done,
        **costs.total(each),
        "points": [point for point, _ in points],
        "splits": [split for split, _ in splits],
        "searches": [{"searches": f, "done": found[f], "total": total[f]} for f in total],
    }, each


def folder_status(
    out: Path, stages: Sequence[str] = (), store: Store | None = None
) -> dict[str, Any]:
    """Of every planned stage by default. A `store` that is given again reads only new files."""
    if not (out / layout.PLANS).is_dir():
        raise InputError(
            f"{out} holds no run; give the output folder with --out, or start one with `radial run`"
        )
    store, by_stage, each = store or Store(out / layout.STORE), {}, []
    planned = sorted(path.stem for path in (out / layout.PLANS).glob("*.json"))
    for stage in stages or dict.fromkeys([*layout.STAGES, *planned]):
        if (path := out / layout.PLANS / f"{stage}.json").exists():
            try:
                plan = json.loads(read_fresh(path))
            except ValueError:
                raise InputError(f"{path} is corrupt; `radial run` writes it again") from None
            by_stage[stage], more = _stage_status(plan, store)
            each += more
    owner = lock.live_holder(out)
    running = owner is not None
    latest = max((out / layout.RUNS).glob("*/"), default=out / layout.RUNS)
    if owner and "run" in owner:
        latest = out / layout.RUNS / owner["run"]
    return {
        "running": running,
        **costs.total(each),
        "left_is_founded": costs.is_founded(each),
        "stages": by_stage,
        **{f"{state}_jobs": jobs for state, jobs in jobs_by_state(latest, running=running).items()},
        "damaged_files": sorted(map(str, store.damaged)),
    }
