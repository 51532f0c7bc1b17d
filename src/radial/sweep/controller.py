"""What the Snakefile asks: which jobs come next, how each is run, and which files are due.

Jobs' declared outputs are only receipts in this run's own folder. Their results go to the store,
which Snakemake cannot delete, and from which every wave is planned.
"""

import atexit
import datetime
import json
import os
import sys
import uuid
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from radial.base.errors import InputError, require_known
from radial.base.files import digest, write_atomically
from radial.sweep import hdf5, launch, layout, lock
from radial.sweep.config import Config
from radial.sweep.jobs import Capacity, Job, next_jobs
from radial.sweep.stages import Stages
from radial.sweep.store import Store

RUN_VARIABLE = "RADIAL_RUN"  # tells the Snakemake inside a SLURM job which run it serves
_SLURM_SLOTS = 100
_MOST_IDLE_WAVES = 3


def capacity_of(config: Config, cores: int | None) -> Capacity:
    """`cores` is None on SLURM."""
    seconds = 60 * config.cluster.job_minutes
    if cores is None:
        return Capacity(config.cluster.ranks, seconds, _SLURM_SLOTS)
    return Capacity(cores, seconds, cores)


def stages_for(targets: Sequence[str]) -> list[str]:
    for target in targets:
        require_known("target", target, layout.TARGETS)
    wanted = {stage for target in targets or ["all"] for stage in layout.TARGETS[target]}
    return [stage for stage in layout.STAGES if stage in wanted]


class RunFolder:
    """The jobs of one run. This is all that a job's own Snakemake needs."""

    def __init__(self, out: Path, run: str) -> None:
        self.out, self.id = out, run
        self.folder = f"{layout.RUNS}/{run}"
        self._jobs: dict[str, dict[str, Any]] = {}

    @classmethod
    def inherited(cls) -> "RunFolder":
        folder = Path(os.environ[RUN_VARIABLE])
        return cls(folder.parents[1], folder.name)

    def job(self, name: str) -> dict[str, Any]:
        if name not in self._jobs:
            self._jobs[name] = json.loads((self.out / self.folder / f"{name}.json").read_text())
        return self._jobs[name]

    def resource(self, name: str, resource: str, attempt: int) -> Any:
        value = self.job(name)["resources"].get(resource)
        return value * attempt if value and resource in ("runtime", "mem_mb_per_cpu") else value


class Controller(RunFolder):
    def __init__(self, config: Config) -> None:
        now = datetime.datetime.now(datetime.UTC)
        super().__init__(config.out, f"{now:%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:6]}")
        self.config = config
        self.stages: list[str] = []
        if any(path.exists() and not path.is_dir() for path in (config.out, *config.out.parents)):
            raise InputError(f"{config.out} is a file, or lies under one; give a folder as --out")
        self.store = Store(config.out / layout.STORE)
        self.planner = Stages(config, self.store)
        self._waves: dict[tuple[str, int], list[str]] = {}
        self._wave_digests: list[str] = []
        self._capacity = capacity_of(config, 1)
        self._on_slurm = self._writing = False

    def choose(self, stages: Sequence[str]) -> None:
        self.stages = list(stages)
        for stage in stages:
            self.planner.check(stage)

    def aggregate(self, stage: str) -> str:
        """Named by what the stage asks for, so that any change to that makes it due."""
        return f"{layout.AGGREGATES}/{stage}-{self.planner.stamp(stage)}.h5"

    def start(self, *, cores: int | None, writing: bool) -> None:
        """Take the folder. Without `writing`, as in a dry run, nothing in it changes."""
        self._capacity, self._on_slurm = capacity_of(self.config, cores), cores is None
        self._writing = writing
        if not writing:
            return
        if self._on_slurm:
            launch.require_slurm(self.config.cluster, self.out)
        lock.acquire(self.out, self.id)
        atexit.register(lock.release, self.out, self.id)
        os.environ[RUN_VARIABLE] = str(self.out / self.folder)
        # A newer release's files are refused before anything is written beside them.
        for path in [*self.out.glob("results.h5"), *self.out.glob(f"{layout.AGGREGATES}/*.h5")]:
            try:
                hdf5.read(path)
            except hdf5.DamagedFileError as error:
                print(f"radial: {error}; it will be made again", file=sys.stderr)
                path.unlink()
        for stage in self.stages:
            if self.wave(stage, 0):
                (self.out / self.aggregate(stage)).unlink(missing_ok=True)
        resolved = yaml.safe_dump(
            self.config.model_dump(mode="json", exclude={"out"}),
            sort_keys=False,
            default_flow_style=None,
            allow_unicode=True,
        )
        write_atomically(self.out / layout.RESOLVED_CONFIG, resolved)

    def _set_aside_damaged_files(self) -> None:
        while self.store.damaged and self._writing:
            path = self.store.damaged.pop()
            print(
                f"radial: {path} is truncated or corrupt; its work will be redone", file=sys.stderr
            )
            path.replace(path.with_suffix(".damaged"))

    def _register(self, name: str, job: Job) -> str:
        cluster = self.config.cluster
        self._jobs[name] = {
            "title": job.title,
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

    def wave(self, stage: str, index: int) -> list[str]:
        """The receipts of one wave, planned when first asked for; empty once the stage is done."""
        if (stage, index) not in self._waves:
            work = self.planner.work(stage)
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
            self._waves[stage, index] = [
                self._register(f"{job.kind}-{stage}-{index}-{number}", job)
                for number, job in enumerate(jobs)
            ]
        return self._waves[stage, index]

    def reported_stages(self) -> list[str]:
        """This run's stages, and any other that has been run and has nothing to compute."""

        def is_current(stage: str) -> bool:
            try:
                return any(self.out.glob(f"{layout.AGGREGATES}/{stage}-*")) and (
                    (self.out / self.aggregate(stage)).exists()
                    or not next_jobs(self.planner.work(stage), self.store, self._capacity)
                )
            except InputError:  # a stage that was not asked for may be misconfigured
                return False

        return [stage for stage in layout.STAGES if stage in self.stages or is_current(stage)]
