"""Several small ranges of shots to one job, since starting a job takes seconds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from radial.sweep.planning.jobs import Capacity, Job


def _core_seconds(jobs: Iterable[Job]) -> float:
    return sum(job.ranks * job.seconds for job in jobs)


def _joined(jobs: list[Job], capacity: Capacity) -> Job:
    first, *others = jobs
    if not others:
        return first
    ranks = 1 if _core_seconds(jobs) < capacity.least_seconds else first.ranks
    return replace(
        first,
        title=f"{first.title}, and {len(others):,} more point{'s' * (len(others) > 1)}",
        ranks=ranks,
        seconds=_core_seconds(jobs) / ranks,
        megabytes=max(job.megabytes for job in jobs),
        folders=[folder for job in jobs for folder in job.folders],
        work={**first.work, "then": [job.work for job in others]},
    )


def packed(jobs: list[Job], capacity: Capacity) -> Iterator[Job]:
    """Into no fewer jobs than keep every slot busy. Those with more to do in turn have `then`."""
    chunks = [job for job in jobs if "first" in job.work]
    yield from (job for job in jobs if "first" not in job.work)
    share = max(capacity.least_seconds, _core_seconds(chunks) / (2 * capacity.slots))
    for ranks in sorted({job.ranks for job in chunks}, reverse=True):
        batch: list[Job] = []
        for job in (job for job in chunks if job.ranks == ranks):
            if batch and _core_seconds([*batch, job]) > min(share, ranks * capacity.seconds):
                yield _joined(batch, capacity)
                batch = []
            batch.append(job)
        yield _joined(batch, capacity)
