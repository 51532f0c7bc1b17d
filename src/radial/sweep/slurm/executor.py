"""Snakemake's SLURM executor, with our own way of submitting and following jobs.

The plugin still turns a job's resources and its own options into those of sbatch. Left to itself,
it waits for ever for a job that was preempted or has left squeue, counts a refusal as a failure,
needs sacct, and drops SLURM_CONF.
"""

import asyncio
import os
import signal
import sys
from collections.abc import AsyncIterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from snakemake_executor_plugin_slurm import Executor
from snakemake_executor_plugin_slurm.efficiency_report import create_efficiency_report
from snakemake_executor_plugin_slurm.partitions import read_partition_file
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

from radial.base.errors import InputError
from radial.store import layout
from radial.sweep import launch
from radial.sweep.slurm import options
from radial.sweep.slurm.queue import Queue
from radial.sweep.slurm.tracker import Pace, Ticket, Tracker

_TICK_SECONDS = 0.5
# SLURM kills a job as soon as its script ends, so the script waits while the job saves its work.
_SCRIPT_HEAD = "#!/bin/bash\n{{ {}\n}} || exit\nset -euo pipefail\ntrap : TERM"


class Run(NamedTuple):
    """`launches` grows as the controller plans its waves."""

    out: Path
    folder: Path
    max_jobs: int
    patience_minutes: float
    launches: Mapping[str, launch.Launch]


class PatientExecutor(Executor):  # type: ignore[misc]
    our_run: ClassVar[Run]

    def __post_init__(self) -> None:
        run, settings = self.our_run, self.workflow.executor_settings
        remote, folder = self.workflow.remote_execution_settings, run.folder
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
            run.max_jobs,
            60 * run.patience_minutes,
            poll=options.is_given(remote, polls) * getattr(remote, polls),
            first_poll=options.is_given(settings, first) * getattr(settings, first),
        )
        self._tracker = Tracker(folder, self._queue, pace)
        # Jobs that a killed controller left in the queue would only take up places.
        for file in sorted(folder.parent.glob(f"*/{layout.QUEUE}"))[-1:]:
            if (left := Queue(file.parent)).folders() == {str(run.out)}:  # not a copy's
                left.cancel()

    def _ticket(self, job: Any) -> Ticket:
        out, name = self.our_run.out, job.wildcards.job
        planned = self.our_run.launches[name]
        own = options.sbatch_options(self, job, out, self._logs / f"{name}.slurm-%j")
        first, longest = planned.resources(1), planned.cluster.max_job_minutes
        modest = [f"--time={first['runtime']}", f"--mem-per-cpu={first['mem_mb_per_cpu']}"]
        return Ticket(
            name,
            [*launch.site_options(planned.cluster), *own],
            f"{self._head}\n{job.shellcmd}\n",
            [out / layout.STORE / folder for folder in planned.job.folders],
            at_longest=longest is not None and job.resources.runtime >= longest,
            modest=modest * (job.attempt > 1),
        )

    def run_jobs(self, jobs: list[Any]) -> None:
        """Jobs run their rule's command directly, so their launcher sees all SLURM's variables."""
        # Snakemake's own handler would wait for every job to finish.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        for job in jobs:
            self.run_job_pre(job)
            self.report_job_submission(SubmittedJobInfo(job, aux={"ticket": self._ticket(job)}))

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
