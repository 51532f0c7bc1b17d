"""What the Snakefile asks: which jobs come next, how each is run, and which files are due.

Jobs' declared outputs are only receipts in this run's own folder. Their results go to the store,
which Snakemake cannot delete, and from which every wave is planned.
"""

import atexit
import datetime
import json
import math
import sys
import uuid
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import yaml

from radial.base.clock import saying_if_slow
from radial.base.errors import InputError, require_known
from radial.base.files import digest, write_atomically
from radial.sweep import layout
from radial.sweep.cluster import slurm
from radial.sweep.planning.checks import Checks, announcements
from radial.sweep.planning.jobs import Capacity, Job, next_jobs
from radial.sweep.planning.packing import packed
from radial.sweep.planning.stages import Stages, Work
from radial.sweep.running import launch, lock
from radial.sweep.settings.cluster import Cluster
from radial.sweep.settings.schema import Config
from radial.sweep.store import hdf5
from radial.sweep.store.files import Store

_MOST_IDLE_WAVES = 3
_LEAST_LOCAL_SECONDS = 20


def capacity_of(cluster: Cluster, cores: int | None, jobs: int | None = None) -> Capacity:
    """`cores` is None on SLURM, where a job is planned to take half of the longest allowed."""
    if cores is not None:
        return Capacity(cores, 60 * cluster.job_minutes, cores, _LEAST_LOCAL_SECONDS)
    minutes = min(cluster.job_minutes, (cluster.max_job_minutes or math.inf) / 2)
    return Capacity(cluster.ranks, 60 * minutes, jobs or launch.most_jobs(cluster))


class Controller:
    def __init__(self, config: Config, run: str | None = None) -> None:
        now = datetime.datetime.now(datetime.UTC)
        self.out, self.id = config.out, run or f"{now:%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:6]}"
        self.folder = f"{layout.RUNS}/{self.id}"
        self.config, self.cluster = config, config.cluster
        self._jobs: dict[str, dict[str, Any]] = {}
        self.targets = layout.targets(config.experiments)
        self.all_stages = [*config.experiments, *layout.STAGES]
        self.stages: list[str] = []
        if any(path.exists() and not path.is_dir() for path in (config.out, *config.out.parents)):
            raise InputError(f"{config.out} is a file, or lies under one; give a folder as --out")
        self.store = Store(config.out / layout.STORE)
        # `radial run` hands on the checks that it made while it read the settings.
        self.handed_checks = config.out / f"{self.folder}.{layout.CHECKS}"
        self.checks = Checks(config.out / layout.CHECKS, self.handed_checks)
        self._said: set[str] = set()
        self.planner = Stages(config, self.store, self.checks)
        self._waves: dict[tuple[str, int], list[str]] = {}
        self._wave_digests: list[str] = []
        self._claimed: dict[str, list[str]] = {}  # the receipts of each task's latest jobs
        self._capacity = capacity_of(config.cluster, 1)
        self._on_slurm = self._writing = False

    @property
    def max_jobs(self) -> int:
        return self._capacity.slots

    def job(self, name: str) -> dict[str, Any]:
        return self._jobs[name]

    def resource(self, name: str, resource: str, attempt: int) -> Any:
        """Time and memory grow with each attempt, up to the site's limits."""
        value = self._jobs[name]["resources"].get(resource)
        limits = {
            "runtime": self.cluster.max_job_minutes,
            "mem_mb_per_cpu": self.cluster.max_mb_per_core,
        }
        if value and resource in limits:
            return min(value * attempt, limits[resource] or value * attempt)
        return value

    def stages_for(self, targets: Sequence[str]) -> list[str]:
        for target in targets:
            require_known("target", target, self.targets)
            if not self.targets[target]:
                raise InputError("the configuration has no `experiments:`; `radial init` shows one")
        wanted = {stage for target in targets or ["all"] for stage in self.targets[target]}
        return [stage for stage in self.all_stages if stage in wanted]

    def choose(self, stages: Sequence[str]) -> None:
        self.stages = list(stages)
        for stage in stages:
            self.planner.check(stage)

    def aggregate(self, stage: str) -> str:
        """Named by what the stage asks for, so that any change to that makes it due."""
        stamp = self.planner.stamp(stage)
        if self.config.pool_seeds:  # any shot may have come since the last run
            stamp = digest([stamp, self.id])
        return f"{layout.AGGREGATES}/{stage}-{stamp}.h5"

    def start(self, *, cores: int | None, writing: bool, jobs: int | None = None) -> None:
        """Take the folder. Without `writing`, as in a dry run, nothing in it changes.

        Args:
            jobs: Snakemake's own limit on SLURM jobs.
        """
        self._on_slurm, self._writing, cluster = cores is None, writing, self.cluster
        if self._on_slurm and writing:
            launch.require_slurm(cluster, self.out)
            site = cluster.partition, cluster.account, cluster.qos, launch.site_options(cluster)
            if (allowed := slurm.longest_job(*site)) < (cluster.max_job_minutes or math.inf):
                self.cluster = cluster.model_copy(update={"max_job_minutes": max(1, int(allowed))})
        jobs = min(filter(None, [jobs, cluster.max_jobs]), default=None)
        self._capacity = capacity_of(self.cluster, cores, jobs)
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
            if path.stem not in self.all_stages:  # an experiment that was renamed or removed
                path.unlink()
        for stage in self.stages:
            if self.wave(stage, 0):
                (self.out / self.aggregate(stage)).unlink(missing_ok=True)
        write_atomically(self.out / layout.RESOLVED_CONFIG, self.resolved_config())

    def resolved_config(self) -> str:
        settings = self.config.model_dump(mode="json", exclude={"out"})
        return yaml.safe_dump(
            settings, sort_keys=False, default_flow_style=None, allow_unicode=True
        )

    def announce(self, stage: str, work: Work) -> None:
        for line in announcements(stage, work.every_point()):
            if stage in self.stages and line not in self._said:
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
        cluster = self.cluster
        self._jobs[name] = {
            "title": job.title,
            "folders": job.folders,
            "threads": 1 if self._on_slurm else job.ranks,
            "command": launch.job_command(job, cluster, on_slurm=self._on_slurm),
            "resources": launch.slurm_resources(job, cluster) if self._on_slurm else {},
        }
        if self._writing:
            write_atomically(
                self.out / self.folder / f"{name}.json",
                json.dumps({**asdict(job), **self._jobs[name]}),
            )
        return f"{self.folder}/{name}.done"

    def _unfinished_claims(self) -> dict[str, list[str]]:
        self._claimed = {
            task: left
            for task, receipts in self._claimed.items()
            if (left := [receipt for receipt in receipts if not (self.out / receipt).exists()])
        }
        return dict(self._claimed)

    def wave(self, stage: str, index: int) -> list[str]:
        """The receipts of one wave, planned when first asked for; empty once the stage is done."""
        if (stage, index) not in self._waves:
            busy = self._unfinished_claims()
            work = self.planner.work(stage)
            if self._writing:
                with saying_if_slow(f"checking the decoders of {stage}"):
                    self.check_decoders(work)
                self.checks.save(self.out / layout.CHECKS)
            self.announce(stage, work)
            jobs = next_jobs(work, self.store, self._capacity)
            self._set_aside_damaged_files()
            self._wave_digests.append(digest([stage, [job.work for job in jobs]]))
            if jobs and self._wave_digests.count(self._wave_digests[-1]) > _MOST_IDLE_WAVES:
                raise InputError(
                    f"jobs finish, but their results do not appear in {self.store.root}; check "
                    "that all nodes share that folder"
                )
            if self._writing:
                write_atomically(self.out / layout.PLANS / f"{stage}.json", json.dumps(work.plan()))
            # Where another stage is decoding a task, this one waits for those jobs.
            receipts = [receipt for job in jobs for receipt in busy.get(job.folders[0], [])]
            free = [job for job in jobs if job.folders[0] not in busy]
            for number, job in enumerate(packed(free, self._capacity)):
                receipts.append(self._register(f"{job.kind}-{stage}-{index}-{number}", job))
                for task in job.folders if job.kind == "decode" else ():
                    self._claimed.setdefault(task, []).append(receipts[-1])
            self._waves[stage, index] = list(dict.fromkeys(receipts))
        return self._waves[stage, index]

    def reported_stages(self) -> list[str]:
        """This run's stages, and any other that has been run and has nothing to compute."""

        def is_current(stage: str) -> bool:
            try:
                return any(self.out.glob(f"{layout.AGGREGATES}/{stage}-{layout.STAMP}.h5")) and (
                    (self.out / self.aggregate(stage)).exists()
                    or not next_jobs(self.planner.work(stage), self.store, self._capacity)
                )
            except InputError:  # a stage that was not asked for may be misconfigured
                return False

        return [stage for stage in self.all_stages if stage in self.stages or is_current(stage)]
