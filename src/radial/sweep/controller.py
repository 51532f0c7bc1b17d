"""What the Snakefile asks: which jobs come next, how each is run, and which files are due.

A job's declared output is only a done marker in this run's own folder. Its results go to the store,
which Snakemake cannot delete, and from which every wave is planned.
"""

import atexit
import datetime
import functools
import json
import math
import sys
import uuid
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import yaml

from radial.base.clock import saying_if_slow
from radial.base.errors import InputError, about, require_known
from radial.base.files import digest, write_atomically
from radial.store import hdf5, layout
from radial.store.files import Store
from radial.sweep import launch, lock
from radial.sweep.planning.checks import Checks, announcements
from radial.sweep.planning.waves import DECODE, RULES, Capacity, Job, next_jobs, packed
from radial.sweep.planning.work import Targets, Work
from radial.sweep.settings.cluster import Cluster
from radial.sweep.settings.schema import Config
from radial.sweep.slurm import commands
from radial.sweep.slurm.controller_job import require_slurm
from radial.sweep.targets import TARGETS, target_groups

_MOST_IDLE_WAVES = 3
_LEAST_LOCAL_SECONDS = 20


class Wave(NamedTuple):
    """The done markers of the jobs that can run now. There are none once the target is done."""

    markers: list[str]
    is_last: bool


class Controller:
    def __init__(self, config: Config, run: str | None = None) -> None:
        now = datetime.datetime.now(datetime.UTC)
        self.out, self.id = config.out, run or f"{now:%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:6]}"
        self.folder = f"{layout.RUNS}/{self.id}"
        self.config, self.cluster = config, config.cluster
        with about("cluster.rules"):
            for rule in config.cluster.rules:
                require_known("rule", rule, RULES)
        self.clusters = {rule: config.cluster.of(rule) for rule in RULES}
        self.launches: dict[str, launch.Launch] = {}
        self.groups = target_groups(config.experiments)
        self.all_targets = [*config.experiments, *TARGETS]
        self.targets: list[str] = []
        if any(path.exists() and not path.is_dir() for path in (config.out, *config.out.parents)):
            raise InputError(f"{config.out} is a file, or lies under one; give a folder as --out")
        self.store = Store(config.out / layout.STORE)
        # `radial run` hands on the checks that it made while it read the settings.
        self.handed_checks = config.out / f"{self.folder}.{layout.CHECKS}"
        self.checks = Checks(config.out / layout.CHECKS, self.handed_checks)
        self._said: set[str] = set()
        self.planner = Targets(config, self.store, self.checks)
        self._waves: dict[tuple[str, int], Wave] = {}
        self._wave_digests: list[str] = []
        self._claimed: dict[str, list[str]] = {}  # for each folder, the markers of its latest jobs
        self.capacity = self.capacity_for(1)
        self._on_slurm = self._writing = False

    def capacity_for(self, cores: int | None, jobs: int | None = None) -> Capacity:
        """`cores` is None on SLURM, where a job is planned to take half of the longest allowed."""
        most = min(filter(None, [jobs, self.cluster.max_jobs]), default=None)
        slots = cores or most or launch.most_jobs(self.cluster)

        def capacity(cluster: Cluster) -> Capacity:
            if cores is not None:
                return Capacity(cores, 60 * cluster.job_minutes, slots, _LEAST_LOCAL_SECONDS)
            minutes = min(cluster.job_minutes, (cluster.max_job_minutes or math.inf) / 2)
            return Capacity(cluster.ranks, 60 * minutes, slots)

        rules = {rule: capacity(cluster) for rule, cluster in self.clusters.items()}
        return replace(capacity(self.cluster), rules=rules)

    def _heed_time_limits(self) -> None:
        longest_job = functools.cache(commands.longest_job)
        for rule, cluster in self.clusters.items():
            options = tuple(launch.site_options(cluster))
            allowed = longest_job(cluster.partition, cluster.account, cluster.qos, options)
            if allowed < (cluster.max_job_minutes or math.inf):
                limit = {"max_job_minutes": max(1, int(allowed))}
                self.clusters[rule] = cluster.model_copy(update=limit)

    def targets_for(self, names: Sequence[str]) -> list[str]:
        for name in names:
            require_known("target", name, self.groups)
            if not self.groups[name]:
                raise InputError("the configuration has no `experiments:`; `radial init` shows one")
        wanted = {target for name in names or ["all"] for target in self.groups[name]}
        return [target for target in self.all_targets if target in wanted]

    def choose(self, targets: Sequence[str]) -> None:
        self.targets = list(targets)
        for target in targets:
            self.planner.check(target)

    def aggregate(self, target: str) -> str:
        """Named by what the target asks for, so that any change to that makes it due."""
        stamp = self.planner.stamp(target)
        if self.config.pool_seeds:  # any shot may have come since the last run
            stamp = digest([stamp, self.id])
        return f"{layout.AGGREGATES}/{target}-{stamp}.h5"

    def start(self, *, cores: int | None, writing: bool, jobs: int | None = None) -> None:
        """Take the folder. Without `writing`, as in a dry run, nothing in it changes.

        Args:
            jobs: Snakemake's own limit on SLURM jobs.
        """
        self._on_slurm, self._writing = cores is None, writing
        if self._on_slurm and writing:
            require_slurm(self.cluster, self.out)
            self._heed_time_limits()
        self.capacity = self.capacity_for(cores, jobs)
        if not writing:
            return
        lock.acquire(self.out, self.id, on_slurm=self._on_slurm)
        atexit.register(lock.release, self.out, self.id)
        # A newer release's files are refused before anything is written beside them.
        for path in [*self.out.glob("results.h5"), *self.out.glob(f"{layout.AGGREGATES}/*.h5")]:
            try:
                hdf5.read(path)
            except hdf5.DamagedFileError as error:
                print(f"radial: {error}; it will be made again", file=sys.stderr)
                path.unlink()
        self.handed_checks.unlink(missing_ok=True)
        for path in (self.out / layout.PLANS).glob("*.json"):
            if path.stem not in self.all_targets:  # an experiment that was renamed or removed
                path.unlink()
        for target in self.targets:
            if self.wave(target, 0).markers:
                (self.out / self.aggregate(target)).unlink(missing_ok=True)
        write_atomically(self.out / layout.RESOLVED_CONFIG, self.resolved_config())

    def resolved_config(self) -> str:
        settings = self.config.model_dump(mode="json", exclude={"out"})
        return yaml.safe_dump(
            settings, sort_keys=False, default_flow_style=None, allow_unicode=True
        )

    def announce(self, target: str, work: Work) -> None:
        for line in announcements(target, work.every_point()):
            if target in self.targets and line not in self._said:
                print(line, file=sys.stderr, flush=True)
                self._said.add(line)

    def check_decoders(self, work: Work, *, cores: int = 1, only_stored: bool = False) -> None:
        """With `only_stored`, points that have no results yet are not checked."""
        points = [(point, f"decoding/{point.key}") for point in work.points]
        points += [(split.point, f"splitting/{split.key}") for split in work.splits]
        due = []
        for point, folder in points:
            for content in (stored := self.store.contents(folder)):
                point.recall_check(content.attributes.get("labels", {}).get("check"))
            due += [point] * bool(stored or self.config.pool_seeds or not only_stored)
        self.checks.make(due, cores)

    def _set_aside_damaged_files(self) -> None:
        while self.store.damaged and self._writing:
            path = self.store.damaged.pop()
            print(
                f"radial: {path} is truncated or corrupt; its work will be redone", file=sys.stderr
            )
            path.replace(path.with_suffix(".damaged"))

    def _register(self, name: str, job: Job) -> str:
        after = dict.fromkeys(m for folder in job.needs for m in self._claimed.get(folder, []))
        self.launches[name] = launch.Launch(job, self.clusters[job.rule], self._on_slurm, [*after])
        if self._writing:
            write_atomically(self.out / self.folder / f"{name}.json", json.dumps(vars(job)))
        for folder in job.folders:
            self._claimed.setdefault(folder, []).append(f"{self.folder}/{name}.done")
        return f"{self.folder}/{name}.done"

    def _unfinished_claims(self) -> dict[str, list[str]]:
        self._claimed = {
            folder: left
            for folder, markers in self._claimed.items()
            if (left := [marker for marker in markers if not (self.out / marker).exists()])
        }
        return dict(self._claimed)

    def _next_jobs(self, target: str, work: Work) -> list[Job]:
        if self._writing:
            with saying_if_slow(f"checking the decoders of {target}"):
                self.check_decoders(work)
            self.checks.save(self.out / layout.CHECKS)
        self.announce(target, work)
        jobs = next_jobs(work, self.store, self.capacity)
        self._set_aside_damaged_files()
        self._wave_digests.append(digest([target, [job.work for job in jobs]]))
        if jobs and self._wave_digests.count(self._wave_digests[-1]) > _MOST_IDLE_WAVES:
            raise InputError(
                f"jobs finish, but their results do not appear in {self.store.root}; check "
                "that all nodes share that folder"
            )
        if self._writing:
            write_atomically(self.out / layout.PLANS / f"{target}.json", json.dumps(work.plan()))
        return jobs

    def wave(self, target: str, index: int) -> Wave:
        """Planned when it is first asked for."""
        if (target, index) not in self._waves:
            busy, work = self._unfinished_claims(), self.planner.work(target)
            # Where another target's jobs add to a folder, this one waits for them, and plans again.
            free, awaited, put_off = [], list[str](), set(busy)
            jobs = self._next_jobs(target, work)
            for job in jobs:
                if put_off.isdisjoint(folders := [*job.folders, *job.needs]):
                    free.append(job)
                else:
                    awaited += [marker for folder in folders for marker in busy.get(folder, [])]
                    put_off.update(job.folders)
            has_more = work.may_grow or any(job.is_pilot for job in jobs)
            is_last, implied = not (awaited or has_more or work.every_point()), set[str]()
            for number, job in enumerate(packed(free, self.capacity.of(DECODE))):
                awaited.append(self._register(name := f"{job.rule}-{target}-{index}-{number}", job))
                implied.update(self.launches[name].after)
            markers = [marker for marker in dict.fromkeys(awaited) if marker not in implied]
            self._waves[target, index] = Wave(markers, is_last)
        return self._waves[target, index]

    def reported_targets(self) -> list[str]:
        """This run's targets, and any other that has been run and has nothing to compute."""

        def is_current(target: str) -> bool:
            try:
                return any(self.out.glob(f"{layout.AGGREGATES}/{target}-{layout.STAMP}.h5")) and (
                    (self.out / self.aggregate(target)).exists()
                    or not next_jobs(self.planner.work(target), self.store, self.capacity)
                )
            except InputError:  # a target that was not asked for may be misconfigured
                return False

        return [
            target for target in self.all_targets if target in self.targets or is_current(target)
        ]
