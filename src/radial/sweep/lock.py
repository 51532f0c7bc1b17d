"""One run at a time in an output folder."""

import json
import os
import shutil
import socket
import subprocess
from pathlib import Path
from typing import Any

import psutil

from radial.base.errors import InputError
from radial.base.files import write_atomically
from radial.sweep.layout import LOCK

_SLURM_JOB = os.environ.get("SLURM_JOB_ID")  # read early: the SLURM plugin clears it


def holder(out: Path) -> dict[str, Any] | None:
    """Who holds the lock: None if nobody, and an empty mapping if that cannot be read."""
    try:
        content = json.loads((out / LOCK).read_text())
    except FileNotFoundError:
        return None
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _left_the_queue(job: str) -> bool:
    if not shutil.which("squeue"):
        return False
    command = ["squeue", "--noheader", "--format=%i", f"--jobs={job}"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=30)
    except subprocess.TimeoutExpired:
        return False
    return "Invalid job id" in answer.stderr or not (answer.returncode or answer.stdout.strip())


def is_stale(out: Path, owner: dict[str, Any]) -> bool:
    """Only with proof: the process has ended, or the lock came along with a copied folder."""
    if owner.get("host") != socket.gethostname():
        return bool(owner.get("slurm_job")) and _left_the_queue(owner["slurm_job"])
    try:
        process = psutil.Process(owner["pid"])
        ended = (
            process.status() == psutil.STATUS_ZOMBIE
            or abs(process.create_time() - owner["started"]) > 5
        )
    except psutil.NoSuchProcess:
        return True
    return bool(ended or owner["folder"] != out.stat().st_ino)


def _link(source: Path, target: Path) -> bool:
    """Create `target` only if it is absent: atomically, on NFS too."""
    try:
        os.link(source, target)
    except FileExistsError:
        return False
    except OSError:  # no hard links on this file system
        try:
            with target.open("xb") as stream:
                stream.write(source.read_bytes())
        except FileExistsError:
            return False
    return True


def acquire(out: Path, run: str) -> None:
    path, claim = out / LOCK, out / f".{run}.claim"
    me = {"run": run, "host": socket.gethostname(), "pid": os.getpid(), "slurm_job": _SLURM_JOB}
    me |= {"started": psutil.Process().create_time(), "folder": out.stat().st_ino}
    write_atomically(claim, json.dumps(me))
    try:
        if _link(claim, path):
            return
        owner = holder(out) or {}
        # Of two runs that find the same stale lock, only one can leave this mark.
        takeover = out / f".{owner.get('run')}.taken"
        if is_stale(out, owner) and _link(claim, takeover):
            still_stale = holder(out) == owner
            if still_stale:
                claim.replace(path)
            takeover.unlink()
            if still_stale:
                return
    finally:
        claim.unlink(missing_ok=True)
    raise InputError(
        f"{out} is in use by another run (process {owner.get('pid', '?')} on "
        f"{owner.get('host', 'an unknown host')}). Wait for it, or use another --out. "
        f"If that run has ended, the lock is stale: delete {path} and run again"
    )


def is_held_by(out: Path, run: str) -> bool:
    """A passing read error counts as held: it must not end a long job."""
    owner = holder(out)
    return owner is not None and owner.get("run", run) == run


def release(out: Path, run: str) -> None:
    if (holder(out) or {}).get("run") == run:
        (out / LOCK).unlink()
