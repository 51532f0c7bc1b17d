"""Running a job's searches one after another, saving their state as they go."""

import json
import time
from dataclasses import asdict
from typing import Any

from radial.base.clock import core_seconds
from radial.distance.confinement import confinement_profile
from radial.distance.engines import outside_estimate
from radial.distance.workers import Workers
from radial.studies.circuit_distance import circuit_distance
from radial.sweep.planning.searches import Search, build_code, build_schedule
from radial.sweep.running import resumable
from radial.sweep.running.job_context import JobContext
from radial.sweep.running.resumable import Found, distance_summary
from radial.sweep.store import hdf5
from radial.sweep.store.files import Checkpoint
from radial.sweep.store.hdf5 import Content, Row
from radial.sweep.store.reading import UNFINISHED, answer


class SearchRunner:
    def __init__(self, context: JobContext, workers: Workers) -> None:
        self._context, self._workers = context, workers
        self._checkpoints: dict[str, Checkpoint] = {}
        self._records: dict[str, list[Row]] = {}
        self._unsaved: set[str] = set()

    def _clock(self) -> float:
        """The ranks of a proof work in step."""
        return core_seconds() * self._workers.count

    def _record(self, search: Search, found: Found, effort: int, seconds: float) -> None:
        """Replace this job's unfinished record of the search, if it has one."""
        records = self._records.setdefault(search.folder, [])
        records[:] = [r for r in records if (r["key"], r["effort"]) != (search.key, UNFINISHED)]
        records.append(
            {
                "key": search.key,
                "code": search.labels["code"],
                "settings": {**search.settings, **(search.code if "index" in search.code else {})},
                "effort": effort,
                "final": found.final,
                "seconds": seconds,
                "result": found.result,
                "reached": found.reached,
                "state": json.dumps(None if found.final else found.state),  # parsed only to resume
                "matrices": search.code if "hx" in search.code else None,  # for `radial verify`
            }
        )
        self._unsaved.add(search.folder)
        self._checkpoints.setdefault(
            search.folder, Checkpoint(self._context.store.root / search.folder)
        )

    def _save(self, *, only_due: bool) -> None:
        for folder in sorted(self._unsaved):
            if self._checkpoints[folder].due or not only_due:
                content = Content(
                    {"provenance": hdf5.provenance()}, {"records": self._records[folder]}
                )
                self._checkpoints[folder].save(content)
                self._unsaved.remove(folder)

    def _tick(self, *_: object) -> None:
        self._context.check()
        self._save(only_due=True)

    def _run_in_steps(self, search: Search, earlier: list[Row]) -> None:
        usable = [
            record
            for record in earlier
            if record["reached"] <= search.effort and record["state"] != "null"
        ]
        start: Row = max(
            usable, key=lambda record: record["reached"], default={"state": "null", "seconds": 0}
        )
        started, noted = self._clock(), time.monotonic()
        steps, so_far = resumable.start(search, json.loads(start["state"]), self._workers)

        def note(effort: int) -> None:
            found = so_far()
            found = found._replace(final=found.final and effort != UNFINISHED)
            self._record(search, found, effort, start["seconds"] + self._clock() - started)

        for _ in steps:
            if time.monotonic() - noted > 1:
                note(UNFINISHED)
                noted = time.monotonic()
            self._tick()
        note(search.effort)

    def _run_whole(self, search: Search) -> dict[str, Any]:
        """These take seconds, or run in another program, and restart if interrupted."""
        code = build_code(search.code)
        if search.kind == "confinement":
            return asdict(
                confinement_profile(
                    code, max_weight=search.effort, engine=search.engine, progress=self._tick
                )
            )
        if search.kind == "circuit":
            bounds = circuit_distance(
                code,
                build_schedule(search.settings["schedule"]),
                seed=search.seed,
                max_steps=search.effort,
                progress=self._tick,
            )
            return {basis: asdict(basis_bounds) for basis, basis_bounds in bounds.items()}
        self._save(only_due=False)  # the program may run for long, and cannot be polled
        distance = outside_estimate(code, search.engine, sets=search.effort, seed=search.seed)
        return distance_summary(distance, code)

    def run(self) -> None:
        searches = [Search(**fields) for fields in self._context.job["work"]["searches"]]
        stored = {
            folder: self._context.store.records(folder) for folder in {s.folder for s in searches}
        }
        try:
            for search in searches:
                if answer(search.plan(), stored[search.folder]):
                    continue  # by an earlier attempt at this job
                started = self._clock()
                if search.is_resumable:
                    own = [
                        r for r in self._records.get(search.folder, []) if r["key"] == search.key
                    ]
                    self._run_in_steps(search, own + stored[search.folder].get(search.key, []))
                else:
                    result = self._run_whole(search)
                    self._record(search, Found(result), search.effort, self._clock() - started)
                print(
                    f"{search.kind} {search.labels['code']}: {self._clock() - started:.1f} s",
                    flush=True,
                )
                self._tick()
        finally:
            self._save(only_due=False)
