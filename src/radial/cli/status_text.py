"""A folder's status in words, for `radial status` and for the display of a run."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

Report = Mapping[str, Any]


def duration(seconds: float) -> str:
    """
    >>> duration(50), duration(600), duration(9000)
    ('50 s', '10 min', '2.5 h')
    """
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _hours(hours: float) -> str:
    return f"{hours:,.{0 if hours >= 10 else 1 if hours >= 1 else 2}f}"


def core_hours(report: Report) -> str:
    left = report["core_hours_left"]
    rest = f"about {_hours(left)} left" if left else "none left"
    if not report["left_is_founded"]:
        rest = "too little is measured to say how many are left"
    return f"{_hours(report['core_hours_spent'])} core-hours spent, {rest}"


def job_counts(report: Report) -> str:
    """With the commonest reasons of those that run or wait."""
    parts = []
    for state in ("running", "waiting", "failed", *["stopped"] * bool(report["stopped_jobs"])):
        jobs = report[f"{state}_jobs"]
        reasons = Counter(job["reason"] for job in jobs if job["reason"] and "log" not in job)
        why = "; ".join(reason for reason, _ in reasons.most_common(2))
        parts.append(f"{len(jobs):,} {state}" + f" ({why})" * bool(why))
    return "jobs: " + ", ".join(parts)


def shots(stage: Report) -> str:
    totals = [sum(point[key] for point in stage["points"]) for key in ("shots", "failures")]
    parts = ["{:,} shots, {:,} failures".format(*totals)] * bool(stage["points"])
    replicas = sum(split["finished"] for split in stage["splits"])
    return ", ".join(parts + [f"{replicas:,} replicas"] * bool(stage["splits"]))


def job_line(job: Report) -> str:
    """The title comes last, since a narrow terminal cuts the line."""
    number = f"[{job['slurm_job']}] " if job.get("slurm_job") else ""
    return number + f"({job['reason']}) " * bool(job["reason"]) + str(job["job"])
