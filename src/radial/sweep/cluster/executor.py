"""Snakemake's SLURM executor, with our own way of submitting and following jobs.

The plugin still turns a job's resources and its own options into those of sbatch. Left to itself,
it waits for ever for a job that was preempted or has left squeue, counts a refusal as a failure,
needs sacct, and drops SLURM_CONF.
"""

import asyncio
import shlex
import signal
import sys
from collections.abc import AsyncIterator
from typing import Any, ClassVar

from snakemake_executor_plugin_slurm import Executor
from snakemake_executor_plugin_slurm.submit_string import get_submit_command
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

from radial.base.errors import InputError
from radial.sweep import layout
from radial.sweep.cluster import slurm
from radial.sweep.cluster.tracker import Ticket, Tracker
from radial.sweep.running import launch
from radial.sweep.running.controller import Controller

_TICK_SECONDS = 0.5
# SLURM kills a job as soon as its script ends, so the script waits while the job saves its work.
_SCRIPT_HEAD = "#!/bin/bash\nset -euo pipefail\ntrap : TERM"


class PatientExecutor(Executor):  # type: ignore[misc]
    controller: ClassVar[Controller]

    def __post_init__(self) -> None:
        self._folder = self.controller.out / self.controller.folder
        self._tracker = Tracker(self._folder, self.controller.cluster.max_jobs)
        # Jobs that a killed controller left in the queue would only take up places.
        for queue in sorted(self._folder.parent.glob(f"*/{layout.QUEUE}"))[-1:]:
            if slurm.folders_of(queue.parent.name) == {str(self.controller.out)}:  # not a copy's
                slurm.cancel(queue.parent.name)

    def _options(self, job: Any, name: str) -> list[str]:
        place = {
            key: shlex.quote(f"--{key}={value}")
            if (value := job.resources.get(f"slurm_{key}"))
            else ""
            for key in ("account", "partition")
        }
        named = {"run_uuid": name, "comment_str": name, "workdir": self.controller.out}
        output = self._folder / f"{name}.slurm-%j"
        command = get_submit_command(
            job, {**place, **named, "slurm_logfile": output}, self.workflow.executor_settings
        )
        site = launch.site_options(self.controller.cluster)
        return [*site, *shlex.split(command)[1:], "--open-mode=append"]

    def run_jobs(self, jobs: list[Any]) -> None:
        """Jobs run their rule's command directly, so their launcher sees all SLURM's variables."""
        # Snakemake's own handler would wait for every job to finish.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        for job in jobs:
            self.run_job_pre(job)
            name, longest = job.wildcards.job, self.controller.cluster.max_job_minutes
            ticket = Ticket(
                name,
                self._options(job, name),
                f"{_SCRIPT_HEAD}\n{job.shellcmd}\n",
                [self.controller.store.root / f for f in self.controller.job(name)["folders"]],
                at_longest=longest is not None and job.resources.runtime >= longest,
                modest=[
                    f"--{option}={self.controller.resource(name, resource, 1)}"
                    for option, resource in (("time", "runtime"), ("mem-per-cpu", "mem_mb_per_cpu"))
                    if job.attempt > 1
                ],
            )
            self.report_job_submission(SubmittedJobInfo(job, aux={"ticket": ticket}))

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        if not active_jobs:
            return
        for info in active_jobs:
            self._tracker.add(info.aux["ticket"])
        try:
            ended = self._tracker.step()
        except InputError as error:
            print(f"radial: {error}", file=sys.stderr)
            self.cancel_jobs([])
            raise WorkflowError("SLURM will not run the jobs") from None
        for info in active_jobs:
            if (name := info.aux["ticket"].name) not in ended:
                yield info
            elif ended[name]:
                self.report_job_success(info)
            else:
                self.report_job_error(SubmittedJobInfo(info.job))

    async def sleep(self) -> None:
        await asyncio.sleep(_TICK_SECONDS)

    def cancel_jobs(self, active_jobs: list[Any]) -> None:
        self._tracker.stopped = True
        slurm.cancel(self.controller.id)

    def shutdown(self) -> None:
        RemoteExecutor.shutdown(self)
        if self._tracker.stopped:  # again, for a submission that was under way
            slurm.cancel(self.controller.id)
