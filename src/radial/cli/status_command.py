"""The status command."""

from collections.abc import Iterator
from typing import Annotated

import typer

from radial.base.clock import saying_if_slow
from radial.cli import display
from radial.cli.common import Json, Out, show
from radial.cli.display import Report

_MOST_JOBS = 10  # of each state, unless all are asked for


def _summary(report: Report) -> Iterator[str]:
    for name, target in report["stages"].items():
        counts = f"{name}: {target['done']:,} done, {target['left']:,} left"
        if target["done"] + target["left"]:
            yield "; ".join(filter(None, [counts, display.shots(target)]))
    yield display.core_hours(report)
    yield display.job_counts(report)


def _jobs(report: Report, most: int | None) -> Iterator[str]:
    for state in ("running", "waiting", "stopped", "failed"):
        jobs = report[f"{state}_jobs"]
        yield from [""] * bool(jobs)
        for job in jobs[:most]:
            if state == "failed":
                yield f"failed: {job['job']}\n  {job['reason']}\n  log: {job['log']}"
            else:
                yield f"{state}: {display.job_line(job)}"
        if most and jobs[most:]:
            yield f"and {len(jobs) - most:,} more; --all lists them"
    yield from (f"\ndamaged, and to be recomputed: {path}" for path in report["damaged_files"])


def _tasks(report: Report) -> Iterator[str]:
    for name, target in report["stages"].items():
        yield f"\n{name}:"
        for group in target["searches"]:
            state = "done" if group["done"] == group["total"] else "left"
            yield f"  {state}  {group['searches']}: {group['done']}/{group['total']}"
        for point in target["points"]:
            limit = "" if point["max_failures"] is None else f"/{point['max_failures']:,}"
            yield (
                f"  {'done' if point['done'] else 'left'}  {point['point']}: {point['shots']:,}/"
                f"{point['max_shots']:,} shots, {point['failures']:,}{limit} failures"
            )
        for split in target["splits"]:
            counts = f"{split['finished']:,}/{split['replicas']:,} replicas"
            yield f"  {'done' if split['done'] else 'left'}  {split['point']}: {counts}"


@saying_if_slow("reading the store")
def status(
    out: Out = None,
    as_json: Json = False,
    everything: Annotated[
        bool, typer.Option("--all", help="List every job, point and search.")
    ] = False,
) -> None:
    """Show how far a run is, and the state of its jobs."""
    from radial.sweep.progress import folder_status
    from radial.sweep.settings.loading import default_files, load_config

    folder = out or load_config(default_files()).out
    report = folder_status(folder)
    show(
        as_json,
        report,
        f"{folder}: {'a run is in progress' if report['running'] else 'no run is in progress'}",
        *_summary(report),
        *_jobs(report, None if everything else _MOST_JOBS),
        *(_tasks(report) if everything else ()),
    )
