"""The `cluster` section, whose words end up on command lines."""

import re
import shlex
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from pydantic import AfterValidator, model_validator

from radial.base.errors import InputError, about, require_known
from radial.sweep.settings.fields import Count, Many, Name, Positive, Section

_BY_RULE = (
    *("account", "partition", "qos", "constraint", "reservation", "sbatch_options", "modules"),
    *("ranks", "nodes", "job_minutes", "max_job_minutes", "mb_per_core", "max_mb_per_core"),
)
# These would pass the limits, or hide a job from the controller.
_OWN_SBATCH_OPTIONS = (
    *("time", "mem", "mem-per-cpu", "ntasks", "nodes", "cpus-per-task", "partition", "array"),
    *("job-name", "comment", "output", "chdir", "quiet", "wrap", "wait", "test-only", "export"),
)


def _plain_word(value: str) -> str:
    if not re.fullmatch(r"\w[\w.+/@:,-]*", value, re.ASCII):
        raise InputError(f"{value!r} may hold only letters, digits and _ . + / @ : , -")
    return value


def _command(value: str) -> str:
    if not shlex.split(value):
        raise InputError("the command is empty")
    return value


def _one_line(value: str) -> str:
    if not value.isprintable():
        raise InputError(f"{value!r} must be one line of text")
    return value


def _sbatch_option(value: str) -> str:
    """sbatch takes any unambiguous start of an option's name."""
    name = re.fullmatch(r"--([a-z][a-z-]*)(=.*)?", value)
    if not name:
        raise InputError(f"write each option as --name or --name=value, not {value!r}")
    if any(option.startswith(name[1]) for option in _OWN_SBATCH_OPTIONS):
        raise InputError(f"--{name[1]} is not for this list; radial's own settings decide it")
    return value


Word: TypeAlias = Annotated[Name, AfterValidator(_plain_word)]
Line: TypeAlias = Annotated[Name, AfterValidator(_one_line)]
SbatchOption: TypeAlias = Annotated[Line, AfterValidator(_sbatch_option)]
Command: TypeAlias = Annotated[str, AfterValidator(_command)]


class Cluster(Section):
    account: Word | None
    partition: Word | None
    modules: Many[Word]
    launcher: Command
    local_launcher: Command | None
    mpi_library: Path | None
    ranks: Count
    nodes: Count | None
    job_minutes: Positive
    qos: Word | None
    constraint: Line | None
    reservation: Line | None
    sbatch_options: Many[SbatchOption]
    max_jobs: Count | None
    patience_minutes: Positive
    max_job_minutes: Count | None
    mb_per_core: Count | None
    max_mb_per_core: Count | None
    controller_partition: Word | None
    controller_minutes: Count | None
    controller_options: Many[SbatchOption]
    rules: dict[str, dict[str, Any]]

    def of(self, rule: str) -> "Cluster":
        """With that rule's own settings."""
        return Cluster(**{**dict(self), "rules": {}, **self.rules.get(rule, {})})

    @model_validator(mode="after")
    def _valid_rules(self) -> "Cluster":
        for rule, own in self.rules.items():
            with about(f"rules.{rule}"):
                for key in own:
                    require_known("key", key, _BY_RULE)
            self.of(rule)
        return self
