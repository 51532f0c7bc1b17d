"""Running a job's searches one after another, saving their state as they go."""

import json
import time
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from radial.circuits.schedule import Schedule
from radial.codes.css import CssCode
from radial.codes.radial import RadialCode
from radial.distance.bounds import Distance
from radial.distance.confinement import confinement_profile
from radial.distance.engines import outside_estimate
from radial.distance.native import NativeSearch
from radial.distance.problem import SECTORS, sector_problem
from radial.studies.circuit_distance import circuit_distance
from radial.sweep import hdf5
from radial.sweep.hdf5 import Content, Row
from radial.sweep.job_context import JobContext
from radial.sweep.searches import Search, answer, build_code, describe_distance
from radial.sweep.store import Checkpoint

UNFINISHED = -1  # the effort of a record that only serves for resuming


class _Found(NamedTuple):
    result: dict[str, Any]
    state: dict[str, Any] | None = None
    final: bool = False  # more effort would change nothing


def distance_summary(distance: Distance, code: CssCode) -> dict[str, Any]:
    summary = describe_distance(distance)
    if isinstance(code, RadialCode):
        summary |= {"a1": code.a1.tolist(), "a2": code.a2.tolist()}
    return summary


def native_steps(
    search: Search, code: CssCode, state: dict[str, Any] | None
) -> tuple[NativeSearch, Iterator[None]]:
    problems = {sector: sector_problem(code, sector) for sector in SECTORS}
    native = NativeSearch(problems, seed=_seed(search), state=state)
    steps = (
        native.prove(nodes=search.effort)
        if search.kind == "proof"
        else native.estimate(search.effort)
    )
    return native, steps


def _seed(search: Search) -> int:
    """The key holds the root seed, and gives each code its own random numbers."""
    return int(search.key[:7], 16)


class SearchRunner:
    def __init__(self, context: JobContext) -> None:
        self._context = context
        self._checkpoints: dict[str, Checkpoint] = {}
        self._records: dict[str, list[Row]] = {}
        self._unsaved: set[str] = set()

    def _record(self, search: Search, found: _Found, effort: int, seconds: float) -> None:
        """Replace this job's unfinished record of the search, if it has one."""
        records = self._records.setdefault(search.folder, [])
        records[:] = [r for r in records if (r["key"], r["effort"]) != (search.key, UNFINISHED)]
        progress = (found.state or {}).values()
        done = [
            s["cursor"]["nodes"] if search.kind == "proof" else s["tally"]["sets"] for s in progress
        ]
        records.append(
            {
                "key": search.key,
                "code": search.labels["code"],
                "settings": {**search.settings, **(search.code if "index" in search.code else {})},
                "effort": effort,
                "final": found.final,
                "seconds": seconds,
                "result": found.result,
                "reached": max(done, default=0) if search.kind == "estimate" else sum(done),
                "state": json.dumps(None if found.final else found.state),  # parsed only to resume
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

    def _run_native(self, search: Search, code: CssCode, earlier: list[Row]) -> None:
        usable = [
            record
            for record in earlier
            if record["reached"] <= search.effort and record["state"] != "null"
        ]
        start: Row = max(
            usable, key=lambda record: record["reached"], default={"state": "null", "seconds": 0}
        )
        started = noted = time.monotonic()
        native, steps = native_steps(search, code, json.loads(start["state"]))

        def note(effort: int) -> None:
            distance = native.result()
            final = effort != UNFINISHED and search.kind == "proof" and distance.certified
            found = _Found(distance_summary(distance, code), native.state(), final)
            self._record(search, found, effort, start["seconds"] + time.monotonic() - started)

        for _ in steps:
            if time.monotonic() - noted > 1:
                note(UNFINISHED)
                noted = time.monotonic()
            self._tick()
        note(search.effort)

    def _run_whole(self, search: Search, code: CssCode) -> dict[str, Any]:
        """These take seconds, or run in another program, and restart if interrupted."""
        if search.kind == "confinement":
            return asdict(
                confinement_profile(
                    code, max_weight=search.effort, engine=search.engine, progress=self._tick
                )
            )
        if search.kind == "circuit":
            fields: dict[str, Any] = {
                k: np.array(v, np.int64, ndmin=2) if isinstance(v, list) else v
                for k, v in search.settings["schedule"].items()
            }
            bounds = circuit_distance(
                code,
                Schedule(**fields),
                seed=_seed(search),
                max_steps=search.effort,
                progress=self._tick,
            )
            return {basis: asdict(basis_bounds) for basis, basis_bounds in bounds.items()}
        self._save(only_due=False)  # the program may run for long, and cannot be polled
        distance = outside_estimate(code, search.engine, sets=search.effort, seed=_seed(search))
        return distance_summary(distance, code)

    def run(self) -> None:
        self._context.catch_signals()
        searches = [Search(**fields) for fields in self._context.job["work"]["searches"]]
        stored = {
            folder: self._context.store.records(folder) for folder in {s.folder for s in searches}
        }
        try:
            for search in searches:
                if answer(search.plan(), stored[search.folder]):
                    continue  # by an earlier attempt at this job
                code, started = build_code(search.code), time.monotonic()
                if search.is_resumable:
                    own = [
                        r for r in self._records.get(search.folder, []) if r["key"] == search.key
                    ]
                    self._run_native(search, code, own + stored[search.folder].get(search.key, []))
                else:
                    result = self._run_whole(search, code)
                    self._record(search, _Found(result), search.effort, time.monotonic() - started)
                print(
                    f"{search.kind} {search.labels['code']}: {time.monotonic() - started:.1f} s",
                    flush=True,
                )
                self._tick()
        finally:
            self._save(only_due=False)
        self._context.finish()
