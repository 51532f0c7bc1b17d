"""SLURM's commands. None goes through a shell, and none can hang."""

import functools
import math
import os
import re
import subprocess
import sys
import time
from typing import NamedTuple

from radial.base.errors import InputError

_PATIENCE_SECONDS, LONGEST_PAUSE, _MOST_REFUSED_SECONDS = 120, 300, 24 * 3600
_CONNECTION = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT")
# Read early, because Snakemake's plugin clears every SLURM variable inside a job.
INHERITED = {name: value for name, value in os.environ.items() if name.startswith("SLURM_")}
_PASSING = re.compile(
    r"(Max|Grp)Submit|timed out|unable to contact|connection re|connect failure|temporarily"
    r"|try again|zero bytes|backup controller|standby mode|transport endpoint"
    r"|partition not available|munge|authentication|communication|unexpected message",
    re.IGNORECASE,
)
ENDED = frozenset(
    {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE"}
    | {"PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "REVOKED"}
)


class SlurmError(Exception):
    """In SLURM's own words."""

    @property
    def will_pass(self) -> bool:
        # A refusal may quote the user's own words.
        return bool(_PASSING.search(str(self))) and not re.search(
            r"(?i)invalid \w+ spec", str(self)
        )


class Entry(NamedTuple):
    state: str
    reason: str
    comment: str


def call(*words: str, script: str = "", patience: float = _PATIENCE_SECONDS) -> str:
    """The output of a command, without the settings that would filter or reformat it."""
    own = ("SLURM_", "SQUEUE_", "SACCT_", "SINFO_", "SCANCEL_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    environment |= {name: INHERITED[name] for name in _CONNECTION if name in INHERITED}
    try:
        answer = subprocess.run(
            words, input=script, capture_output=True, text=True, env=environment, timeout=patience
        )
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{words[0]} timed out") from None
    except OSError as error:
        raise SlurmError(f"{words[0]}: {error.strerror}") from None
    if answer.returncode:
        raise SlurmError("; ".join(answer.stderr.strip().splitlines()) or f"{words[0]} failed")
    return answer.stdout


def ask(*words: str, patience: float = 20) -> str:
    """Empty if there is no answer, as where a site has no accounting."""
    try:
        return call(*words, patience=patience)
    except SlurmError:
        return ""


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


def submit(options: list[str], script: str) -> str:
    """The new job's number. Sites may print a banner around it."""
    output = call("sbatch", "--parsable", *options, script=script)
    if number := re.search(r"^(\d+)(;\S+)?$", output, re.MULTILINE):
        return number[1]
    raise SlurmError(f"sbatch gave no job number, but {output.strip()!r}")


def job_name(run: str) -> str:
    return f"radial-{run}"


def queue(run: str) -> dict[str, Entry]:
    """A run's jobs by number, in hidden partitions too, for as long as SLURM remembers them."""
    options = ["--noheader", "--all", "--states=all", "--format=%i|%T|%r|%k"]
    lines = call("squeue", *options, f"--name={job_name(run)}").splitlines()
    rows = (line.split("|", 3) for line in lines if line.count("|") >= 3)
    return {number: Entry(*fields) for number, *fields in rows}


def accounted_state(job: str) -> str:
    """Empty if accounting is absent or does not know."""
    words = ask("sacct", "-nPX", "--format=State", f"--jobs={job}").split()
    return words[0] if words else ""


def cancel(run: str) -> bool:
    """Whether SLURM answered."""
    try:
        call("scancel", f"--user={os.getuid()}", f"--name={job_name(run)}", patience=10)
    except SlurmError:
        return False
    return True


def folders_of(run: str) -> set[str]:
    """Where a run's queued jobs work."""
    return set(
        ask("squeue", "--noheader", "--all", "--format=%Z", f"--name={job_name(run)}").split()
    )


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


def _accounted_limits(account: str | None, qos: str | None) -> list[str]:
    """The longest time of the QOS that is named or the default, or else of the association."""
    user = os.environ.get("USER") or ask("id", "-un").strip()
    account = (
        account or ask("sacctmgr", "-nP", "show", "user", user, "format=DefaultAccount").strip()
    )
    if not account:
        return []
    where = [f"user={user}", f"account={account}", f"cluster={cluster_name()}"]
    rows = ask("sacctmgr", "-nP", "show", "assoc", *where, "format=MaxWall,DefaultQOS").split()
    own, _, default = "".join(rows[:1]).partition("|")
    names = qos or default or "normal"
    return ask("sacctmgr", "-nP", "show", "qos", names, "format=MaxWall").split() or [own]


def longest_job(partition: str | None, account: str | None, qos: str | None) -> float:
    """The minutes that the partition (or the default one) and accounting allow, if they say."""
    wanted = (partition or os.environ.get("SBATCH_PARTITION", "")).split(",")
    rows = map(str.split, ask("sinfo", "--noheader", "--all", "--format=%P %l").splitlines())
    limits = [
        row[-1]
        for row in rows
        if row and (row[0].rstrip("*") in wanted or (wanted == [""] and row[0].endswith("*")))
    ]
    return min(map(minutes, limits + _accounted_limits(account, qos)), default=math.inf)
