"""Snakemake's options for SLURM. Since we submit the jobs, each is obeyed here or refused."""

import dataclasses
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from snakemake_executor_plugin_slurm.partitions import get_best_partition
from snakemake_executor_plugin_slurm.submit_string import get_submit_command
from snakemake_executor_plugin_slurm.utils import set_gres_string
from snakemake_executor_plugin_slurm.validation import validate_slurm_extra

from radial.base.errors import InputError

_OBEYED = {
    *("logdir", "jobname_prefix", "exclude_failed_nodes", "partition_config", "no_account"),
    *("requeue", "no_requeue", "qos", "reservation", "init_seconds_before_status_checks"),
    *("efficiency_report", "efficiency_report_path", "efficiency_threshold"),
    # We always keep logs, send a script, ask squeue and then sacct, and ask again for a day.
    *("keep_successful_logs", "pass_command_as_script", "status_command", "status_attempts"),
}


def is_given(settings: Any, name: str) -> bool:
    (field,) = (field for field in dataclasses.fields(settings) if field.name == name)
    return bool(getattr(settings, name) != field.default)


def _unsupported(workflow: Any) -> Iterator[str]:
    settings, remote = workflow.executor_settings, workflow.remote_execution_settings
    for field in dataclasses.fields(settings):
        if field.name not in _OBEYED and is_given(settings, field.name):
            yield f"slurm-{field.name}"
    yield from (name for name in ("jobscript", "immediate_submit") if is_given(remote, name))
    if not remote.jobname.startswith("snakejob."):
        yield "jobname"
    if workflow.group_settings.overwrite_groups:
        yield "groups"
    if workflow.deployment_settings.deployment_method:
        yield "software-deployment-method"


def require_supported(workflow: Any) -> None:
    if refused := [f"--{name.replace('_', '-')}" for name in _unsupported(workflow)]:
        raise InputError(
            f"{', '.join(refused)}: not supported, since radial submits each job's own command. "
            "See the keys under `cluster:`, such as `modules` and `sbatch_options`"
        )
    if not re.fullmatch(r"[\w-]{0,50}", workflow.executor_settings.jobname_prefix or "", re.ASCII):
        raise InputError("--slurm-jobname-prefix may hold up to 50 letters, digits, - and _")


def sbatch_options(executor: Any, job: Any, workdir: Path, output: Path) -> list[str]:
    """What the plugin makes of a job's resources and of its own options."""
    settings, name = executor.workflow.executor_settings, job.wildcards.job
    account, partition = (job.resources.get(f"slurm_{key}") for key in ("account", "partition"))
    if executor.partitions and not partition:
        partition = get_best_partition(executor.partitions, job, executor.logger)
    place = {"account": None if settings.no_account else account, "partition": partition}
    words = {key: shlex.quote(f"--{key}={value}") if value else "" for key, value in place.items()}
    named = {"run_uuid": name, "comment_str": name, "workdir": workdir, "slurm_logfile": output}
    excluded = set((settings.exclude_failed_nodes or "").split())
    validate_slurm_extra(job)
    command = get_submit_command(job, words | named, settings, excluded) + set_gres_string(job)
    return [*shlex.split(command)[1:], "--open-mode=append"]
