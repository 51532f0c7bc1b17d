"""Decoding a sample of a task's stored shots again."""

import itertools
import random
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from radial.base.clock import core_seconds
from radial.studies.outcomes import BATCH_SHOTS, Outcome, count
from radial.studies.simulation import Simulation, sampler_fingerprint
from radial.studies.task import Task
from radial.sweep.planning.jobs import point_title
from radial.sweep.store import hdf5
from radial.sweep.store.files import outcomes_in
from radial.sweep.store.hdf5 import Content, Row
from radial.sweep.store.pooling import has_untested_rounds
from radial.sweep.store.portable import Folder
from radial.sweep.verifying.tally import Verified

_FEWEST_SHOTS, _SLICE_SECONDS = 16, 0.5
_FALSE_ALARM = 1e-5  # of one comparison of rates; a store can have hundreds


def _task_of(settings: Row, circuit: str) -> Task:
    fields = ("decoder", "seed", "basis_only", "rounds")
    return Task.from_stored(
        {"circuit": circuit, **{k: settings[k] for k in fields if k in settings}}
    )


def _same_samples(part: Content) -> bool:
    if "sampler" in part.attributes:
        return bool(part.attributes["sampler"] == sampler_fingerprint())
    theirs, ours = part.attributes["provenance"], hdf5.provenance()
    return bool(
        theirs["machine"] == ours["machine"]
        and theirs["versions"]["stim"] == ours["versions"]["stim"]
    )


def _slices(outcomes: Sequence[Outcome], source: random.Random) -> Iterator[Outcome]:
    """Batches, or parts of slow ones, each once: in turn, one with a failure and any one."""
    totals, size = count(outcomes), BATCH_SHOTS
    while size > _FEWEST_SHOTS and size * totals.seconds / totals.shots > _SLICE_SECONDS:
        size //= 2
    failing = [(n, int(shot) // size) for n, o in enumerate(outcomes) for shot in o.failed]
    source.shuffle(failing)
    ranges = [range(o.first // size, -(-o.stop // size)) for o in outcomes]
    starts = np.cumsum([0, *map(len, ranges)])

    def anywhere() -> Iterator[tuple[int, int]]:
        for index in source.sample(range(starts[-1]), min(starts[-1], 100_000)):
            n = int(np.searchsorted(starts, index, side="right")) - 1
            yield n, ranges[n][index - starts[n]]

    seen = set()
    for place in filter(
        None, itertools.chain.from_iterable(itertools.zip_longest(failing, anywhere()))
    ):
        if place not in seen:
            seen.add(place)
            outcome, first = outcomes[place[0]], place[1] * size
            yield outcome.clipped(max(first, outcome.first), min(first + size, outcome.stop))


def _check_part(
    simulation: Simulation, part: Content, name: str, seconds: float, found: Verified, seed: int
) -> None:
    outcomes, same_samples = list(outcomes_in([part])), _same_samples(part)
    deadline, fresh, differing = core_seconds() + seconds, [], []
    for stored in _slices(outcomes, random.Random(seed)):
        fresh.append(again := simulation.run(stored.first, stored.stop))
        if not (
            np.array_equal(again.failed, stored.failed)
            and np.array_equal(again.wrong, stored.wrong)
        ):
            differing.append((stored, again))
        if core_seconds() > deadline:
            break
    ours, theirs = count(fresh), count(outcomes)
    if not differing and (same_samples or ours.failures):
        found.identical_shots += ours.shots
    elif same_samples:
        stored, again = differing[0]
        counts = f"{len(stored.failed)} are stored as failing, and {len(again.failed)} fail here"
        unlike = ", but not alike" * (len(stored.failed) == len(again.failed))
        span = f"{stored.first:,} to {stored.stop:,}"
        found.mismatches.append(f"{name}: of shots {span}, {counts}{unlike}")
    else:
        found.compared_shots += ours.shots
        table = [[each.failures, each.shots - each.failures] for each in (ours, theirs)]
        agree = scipy.stats.fisher_exact(table).pvalue > _FALSE_ALARM
        (found.notes if agree else found.mismatches).append(
            f"{name}: stim's samples differ here, so rates were compared, and they "
            f"{'agree' if agree else 'differ'}: {ours.failures:,} of {ours.shots:,} fail here, and "
            f"{theirs.failures:,} of {theirs.shots:,} are stored as failing"
        )


def check_shots(
    folder: Folder, planned: dict[str, Row], seconds: float, found: Verified, seed: int
) -> None:
    """`planned` has newer labels, by key."""
    about, key = folder.parts[0].attributes, folder.name.partition("/")[2]
    labels = planned.get(key, about["labels"])
    name = f"{folder.name} ({point_title(labels)})"
    if folder.circuit is None:
        found.mismatches.append(f"{name}: its circuit is missing, so its counts cannot be checked")
    elif (
        has_untested_rounds(labels) or (task := _task_of(about["task"], folder.circuit)).key != key
    ):
        found.notes.append(f"{name}: not decoded, since this release decodes it otherwise")
    else:
        found.tasks += 1
        simulation = Simulation(task)
        for part in folder.parts:
            _check_part(simulation, part, name, seconds / len(folder.parts), found, seed)
