"""Running a job's searches one after another, saving their state as they go."""

import json
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from radial.base.clock import core_seconds
from radial.base.errors import clear_errors
from radial.base.types import Row
from radial.distance.branching import Branching, Explored, Subtree, Workers
from radial.store import hdf5
from radial.store.files import UNFINISHED, Checkpoint
from radial.sweep.jobs.context import InterruptedJobError, JobContext
from radial.sweep.searches.random_codes import code_reader
from radial.sweep.searches.search import Found, Given, Search
from radial.sweep.searches.table import KINDS, answer


class SearchRunner:
    def __init__(self, context: JobContext, workers: Workers) -> None:
        self._context, self._workers = context, workers
        self._code = code_reader(context.store, may_draw=not context.job["needs"])
        self._checkpoints: dict[str, Checkpoint] = {}
        self._records: dict[str, dict[str, list[Row]]] = {}  # this job's, by folder and key
        self._unsaved: set[str] = set()

    def _clock(self) -> float:
        """The ranks of a proof work in step."""
        return core_seconds() * self._workers.count

    def _own(self, search: Search) -> list[Row]:
        return self._records.setdefault(search.folder, {}).setdefault(search.key, [])

    def _record(self, search: Search, found: Found, effort: int, seconds: float) -> None:
        """Replace this job's unfinished record of the search, if it has one."""
        final, own = found.final and effort != UNFINISHED, self._own(search)
        record = {
            "key": search.key,
            "code": search.labels["code"],
            "settings": {**search.settings, **(search.code if "index" in search.code else {})},
            "effort": effort,
            "final": final,
            "seconds": seconds,
            "result": found.result,
            "reached": found.reached,
            "state": json.dumps(None if final else found.state),  # parsed only to resume
            "matrices": search.code if "hx" in search.code else None,  # for `radial verify`
        }
        own[:] = [*(each for each in own if each["effort"] != UNFINISHED), record]
        self._unsaved.add(folder := search.folder)
        self._checkpoints.setdefault(folder, Checkpoint(self._context.store.root / folder))

    def _save(self, *, only_due: bool) -> None:
        for folder in sorted(self._unsaved):
            if self._checkpoints[folder].due or not only_due:
                rows = [record for own in self._records[folder].values() for record in own]
                content = hdf5.Content({"provenance": hdf5.provenance()}, {"records": rows})
                self._checkpoints[folder].save(content)
                self._unsaved.remove(folder)

    def _tick(self, *_: object) -> None:
        self._context.check()
        self._save(only_due=True)

    def _run(self, search: Search, earlier: list[Row]) -> None:
        usable = [r for r in earlier if r["reached"] <= search.effort and r["state"] != "null"]
        last: Row = max(usable, key=lambda r: r["reached"], default={"state": "null", "seconds": 0})
        if search.engine != "native":  # another program may run for long, and cannot be polled
            self._save(only_due=False)
        started, noted = self._clock(), time.monotonic()
        given = Given(self._workers, self._code, json.loads(last["state"]), self._tick)
        steps, so_far = KINDS[search.kind].start(search, given)

        def note(effort: int) -> None:
            self._record(search, so_far(), effort, last["seconds"] + self._clock() - started)

        for _ in steps:
            if time.monotonic() - noted > 1:
                note(UNFINISHED)
                noted = time.monotonic()
            self._tick()
        note(search.effort)
        print(f"{search.kind} {search.labels['code']}: {self._clock() - started:.1f} s", flush=True)

    def run(self) -> None:
        searches = [Search(**fields) for fields in self._context.job["work"]["searches"]]
        stored = {name: self._context.store.records(name) for name in self._context.job["folders"]}
        try:
            for search in searches:
                if not answer(search.plan(), stored[search.folder]):  # by an earlier attempt
                    self._run(search, self._own(search) + stored[search.folder].get(search.key, []))
                    self._tick()
        finally:
            self._save(only_due=False)


class _Ranks(Workers):
    def __init__(self, world: Any) -> None:
        self.count, self._world = world.Get_size(), world
        self._known: list[Branching] = []  # which the other ranks have too

    def explore(
        self, branching: Branching, shares: Sequence[list[Subtree]], weight: int, budget: int
    ) -> list[Explored]:
        new = None if branching in self._known else replace(branching.problem)  # without its caches
        self._known += [branching] * (new is not None)
        self._world.bcast((new, self._known.index(branching), weight, budget))
        return list(
            self._world.gather(branching.explore(self._world.scatter(shares), weight, budget))
        )


def _lead(world: Any, context: JobContext) -> None:
    SearchRunner(context, _Ranks(world)).run()
    world.bcast(None)


def _serve(world: Any, context: JobContext) -> None:
    known: list[Branching] = []
    while order := world.bcast(None):
        new, index, weight, budget = order
        known += [Branching(new)] if new else []
        world.gather(known[index].explore(world.scatter(None), weight, budget))


def run_searches(context: JobContext) -> None:
    if context.job["ranks"] > 1:
        from radial.sweep.jobs.ranks import run_on_ranks  # which starts MPI

        run_on_ranks(context, _lead, _serve)
        return
    with clear_errors(InterruptedJobError):
        context.catch_signals()
        SearchRunner(context, Workers()).run()
        context.finish()
