"""SLURM's commands. None goes through a shell, and none can hang."""

import functools
import itertools
import math
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from radial.base.errors import InputError

_PATIENCE_SECONDS, LONGEST_PAUSE, _MOST_REFUSED_SECONDS = 120, 300, 24 * 3600
_CONNECTION = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT")
# Within a job, the other SLURM variables describe that job, and would mislead the ones it submits.
_PREFERENCES = ("SLURM_CLUSTERS", "SLURM_MPI_TYPE", "SLURM_HINT", "SLURM_KILL_BAD_EXIT")
# Read early, because Snakemake's plugin clears every SLURM variable inside a job.
INHERITED = {name: value for name, value in os.environ.items() if name.startswith("SLURM_")}
_PASSING = re.compile(
    r"(Max|Grp)Submit|timed out|unable to contact|connection re|connect failure|temporarily"
    r"|try again|please retry|zero bytes|backup controller|standby mode|transport endpoint"
    r"|partition not available|munge|authentication|communication|message (send|rec)"
    r"|unexpected message|submissions disabled",
    re.IGNORECASE,
)
_ABOUT_THE_REQUEST = re.compile(
    r"invalid|requested|permitted|denied|violates|unrecognized|satisfied|no partition",
    re.IGNORECASE,
)
ENDED = frozenset(
    {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE"}
    | {"PREEMPTED", "NODE_FAIL", "BOOT_FAIL"}
)


class SlurmError(Exception):
    """In SLURM's own words."""

    @property
    def will_pass(self) -> bool:
        # A refusal may quote the user's own words.
        return bool(_PASSING.search(str(self))) and not re.search(
            r"(?i)invalid \w+ spec", str(self)
        )

    @property
    def is_final(self) -> bool:
        """A refusal that is neither this nor sure to pass gets some minutes' patience."""
        return not self.will_pass and bool(_ABOUT_THE_REQUEST.search(str(self)))


class JobId(NamedTuple):
    number: str
    cluster: str | None = None  # the local one

    def __str__(self) -> str:
        return self.number + f" on cluster {self.cluster}" * bool(self.cluster)


def _environment(command: str) -> dict[str, str]:
    """sbatch gets the user's settings. Questions get none that would filter or reformat them."""
    own = ("SLURM_", "SQUEUE_", "SACCT_", "SINFO_", "SCANCEL_", "SCONTROL_")
    kept: Iterable[str] = _CONNECTION
    if command == "sbatch":
        kept = (*_CONNECTION, *_PREFERENCES) if "SLURM_JOB_ID" in INHERITED else INHERITED
    environment = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    return environment | {name: INHERITED[name] for name in kept if name in INHERITED}


def call(
    command: str,
    *words: str,
    script: str = "",
    cluster: str | None = None,
    patience: float = _PATIENCE_SECONDS,
) -> str:
    line = [command, *[f"--clusters={cluster}"] * bool(cluster), *words]
    try:
        answer = subprocess.run(
            line,
            input=script,
            capture_output=True,
            errors="surrogateescape",
            env=_environment(command),
            timeout=patience,
        )
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command} timed out") from None
    except OSError as error:
        raise SlurmError(f"{command}: {error.strerror}") from None
    if answer.returncode:
        raise SlurmError("; ".join(answer.stderr.strip().splitlines()) or f"{command} failed")
    return answer.stdout


def ask(*words: str, cluster: str | None = None, patience: float = 20) -> str:
    """Empty if there is no answer, as where a site has no accounting."""
    try:
        return call(*words, cluster=cluster, patience=patience)
    except SlurmError:
        return ""


def clusters_for(options: Sequence[str]) -> list[str | None]:
    """Where sbatch may send a job with these options."""
    names = INHERITED.get("SLURM_CLUSTERS") or os.environ.get("SBATCH_CLUSTERS")
    for word, following in itertools.pairwise([*options, ""]):
        if given := re.fullmatch(r"(?:--clusters?(?:=|$)|-M)(.*)", word):
            names = given[1] or following
    if names == "all":
        names = ",".join(ask("sacctmgr", "-nP", "show", "cluster", "format=Cluster").split())
    return [*names.split(",")] if names else [None]


def pause_after(seconds_refused: float, error: SlurmError) -> float:
    """Pauses double, since each is as long as all before it."""
    if seconds_refused > _MOST_REFUSED_SECONDS:
        raise InputError(f"SLURM has refused for a day: {error}. Run again when it is mended")
    return min(LONGEST_PAUSE, max(2, seconds_refused))


def wait_for_an_answer() -> None:
    """Before anything is asked whose answer may fairly be missing."""
    started = time.monotonic()
    while True:
        try:
            call("sinfo", "--noheader", "--format=%P")
            return
        except SlurmError as error:
            if "configuration source" in str(error):
                raise InputError(
                    "SLURM is installed here but has no configuration; run on a login node, set "
                    "SLURM_CONF, or drop --slurm"
                ) from None
            if not error.will_pass:
                return  # sbatch will say it again
            print(f"radial: waiting for SLURM: {error}", file=sys.stderr, flush=True)
            time.sleep(pause_after(time.monotonic() - started, error))


def submit(options: list[str], script: str) -> JobId:
    """Sites may print a banner around sbatch's answer."""
    output = call("sbatch", "--parsable", *options, script=script)
    if answer := re.search(r"^(\d+)(?:;(\S+))?$", output, re.MULTILINE):
        number, cluster = answer.groups()
        # Naming the local cluster needs a database, which a site may not have.
        is_local = cluster and clusters_for(options) == [None] and cluster == cluster_name()
        return JobId(number, None if is_local else cluster)
    raise SlurmError(f"sbatch gave no job number, but {output.strip()!r}")


def cancel(job: JobId) -> None:
    ask("scancel", job.number, cluster=job.cluster)


def accounted_state(job: JobId) -> str:
    """Empty if accounting is absent or does not know."""
    answer = ask("sacct", "-nPX", "--format=State", f"--jobs={job.number}", cluster=job.cluster)
    return "".join(answer.split()[:1])


def describe(job: str) -> dict[str, str]:
    """The fields of `scontrol show job`; none if there is no answer."""
    fields = re.findall(r"(?:^|\s)(\w+)=(\S*)", ask("scontrol", "show", "job", job, patience=10))
    return dict(reversed(fields))  # users' own text comes last, and may look like a field


def has_left_the_queue(job: str) -> bool:
    try:
        return not call("squeue", "--noheader", "--all", "--format=%i", f"--jobs={job}").strip()
    except SlurmError as error:
        return "Invalid job id" in str(error)


@functools.cache
def cluster_name() -> str | None:
    if name := INHERITED.get("SLURM_CLUSTER_NAME"):
        return name
    found = re.search(r"^ClusterName\s*= (\S+)", ask("scontrol", "show", "config"), re.MULTILINE)
    return found[1] if found else None


def minutes(duration: str) -> float:
    """Of [[days-]hours:]minutes:seconds. Any word, such as UNLIMITED, is no limit.

    >>> minutes("1-02:00:30"), minutes("5:00"), minutes("infinite")
    (1560.5, 5.0, inf)
    """
    parts = re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)", duration.strip())
    if not parts:
        return math.inf
    days, hours, whole, seconds = (int(part or 0) for part in parts.groups())
    return 1440 * days + 60 * hours + whole + seconds / 60


def _accounted_limits(account: str | None, qos: str | None, cluster: str | None) -> list[str]:
    """The longest time of the QOS that is named or the default, or else of the association."""
    user = os.environ.get("USER") or ask("id", "-un").strip()
    account = (
        account or ask("sacctmgr", "-nP", "show", "user", user, "format=DefaultAccount").strip()
    )
    if not account:
        return []
    where = [f"user={user}", f"account={account}", f"cluster={cluster or cluster_name()}"]
    rows = ask("sacctmgr", "-nP", "show", "assoc", *where, "format=MaxWall,DefaultQOS").split()
    own, _, default = "".join(rows[:1]).partition("|")
    names = qos or default or "normal"
    return ask("sacctmgr", "-nP", "show", "qos", names, "format=MaxWall").split() or [own]


def longest_job(
    partition: str | None, account: str | None, qos: str | None, options: Sequence[str]
) -> float:
    """The minutes that the partition (or the default one) and accounting allow, if they say."""
    wanted, limits = (partition or os.environ.get("SBATCH_PARTITION", "")).split(","), []
    for cluster in clusters_for(options):
        answer = ask("sinfo", "--noheader", "--all", "--format=%P %l", cluster=cluster)
        limits += [
            row[-1]
            for row in map(str.split, answer.splitlines())
            if row and (row[0].rstrip("*") in wanted or (wanted == [""] and row[0].endswith("*")))
        ]
        limits += _accounted_limits(account, qos, cluster)
    return min(map(minutes, limits), default=math.inf)
