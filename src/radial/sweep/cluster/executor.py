"""Snakemake's SLURM executor, with our own way of submitting and following jobs.

The plugin still turns a job's resources and its own options into those of sbatch. Left to itself,
it waits for ever for a job that was preempted or has left squeue, counts a refusal as a failure,
needs sacct, and drops SLURM_CONF.
"""

import asyncio
import os
import signal
import sys
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any, ClassVar

from snakemake_executor_plugin_slurm import Executor
from snakemake_executor_plugin_slurm.efficiency_report import create_efficiency_report
from snakemake_executor_plugin_slurm.partitions import read_partition_file
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

from radial.base.errors import InputError
from radial.sweep import layout
from radial.sweep.cluster import options
from radial.sweep.cluster.queue import Queue
from radial.sweep.cluster.tracker import Pace, Ticket, Tracker
from radial.sweep.running import launch
from radial.sweep.running.controller import Controller

_TICK_SECONDS = 0.5
# SLURM kills a job as soon as its script ends, so the script waits while the job saves its work.
_SCRIPT_HEAD = "#!/bin/bash\n{{ {}\n}} || exit\nset -euo pipefail\ntrap : TERM"


class PatientExecutor(Executor):  # type: ignore[misc]
    controller: ClassVar[Controller]

    def __post_init__(self) -> None:
        controller, settings = self.controller, self.workflow.executor_settings
        remote, folder = self.workflow.remote_execution_settings, controller.out / controller.folder
        start = Path(self.workflow.workdir_init)
        self._logs = start / settings.logdir if settings.logdir else folder
        self._logs.mkdir(parents=True, exist_ok=True)
        self._head = _SCRIPT_HEAD.format(remote.precommand or ":")
        file = settings.partition_config or os.environ.get("SNAKEMAKE_SLURM_PARTITIONS")
        self.partitions = file and read_partition_file(start / file)
        self._queue = Queue(folder)
        self._queue.name = "_".join(filter(None, [settings.jobname_prefix, self._queue.name]))
        polls, first = "seconds_between_status_checks", "init_seconds_before_status_checks"
        pace = Pace(
            controller.max_jobs,
            60 * controller.cluster.patience_minutes,
            poll=options.is_given(remote, polls) * getattr(remote, polls),
            first_poll=options.is_given(settings, first) * getattr(settings, first),
        )
        self._tracker = Tracker(folder, self._queue, pace)
        # Jobs that a killed controller left in the queue would only take up places.
        for file in sorted(folder.parent.glob(f"*/{layout.QUEUE}"))[-1:]:
            if (left := Queue(file.parent)).folders() == {str(controller.out)}:  # not a copy's
                left.cancel()

    def _options(self, job: Any, name: str) -> list[str]:
        own = options.sbatch_options(
            self, job, self.controller.out, self._logs / f"{name}.slurm-%j"
        )
        return [*launch.site_options(self.controller.cluster), *own]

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
                f"{self._head}\n{job.shellcmd}\n",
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
        self._queue.cancel()

    def shutdown(self) -> None:
        RemoteExecutor.shutdown(self)
        # Also after `cancel_jobs`, for a submission that was under way.
        if self._tracker.stopped or self._tracker.may_have_strays:
            self._queue.cancel()
        if (settings := self.workflow.executor_settings).efficiency_report:
            path = Path(self.workflow.workdir_init) / (settings.efficiency_report_path or "")
            create_efficiency_report(
                settings.efficiency_threshold, self._queue.name, path, self.logger
            )
