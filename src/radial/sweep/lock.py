"""One run at a time in an output folder."""

import contextlib
import json
import os
import socket
from pathlib import Path
from typing import Any

import psutil

from radial.base.errors import InputError
from radial.base.files import read_fresh, write_atomically
from radial.store.layout import LOCK
from radial.sweep.slurm import commands

_SLURM_JOB = commands.INHERITED.get("SLURM_JOB_ID")
_RESTARTS = int(commands.INHERITED.get("SLURM_RESTART_COUNT", 0))


def holder(out: Path) -> dict[str, Any] | None:
    """Who holds the lock: None if nobody, and an empty mapping if that cannot be read."""
    try:
        content = json.loads(read_fresh(out / LOCK))
    except FileNotFoundError:
        return None
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def is_stale(out: Path, owner: dict[str, Any]) -> bool:
    """Only with proof: the process has ended, or the lock came along with a copied folder."""
    if owner.get("cluster") and owner["cluster"] != commands.cluster_name():
        return False  # its job numbers, and even its hosts' names, mean nothing here
    if job := owner.get("slurm_job"):
        if job == _SLURM_JOB and owner.get("restarts", 0) < _RESTARTS:
            return True  # this same job, before it was requeued
        if owner.get("host") != socket.gethostname():
            return commands.has_left_the_queue(job)
    if owner.get("host") != socket.gethostname():
        return False
    # Start times are counted from the boot, whose date moves whenever the clock is set.
    booted = psutil.boot_time()
    try:
        process = psutil.Process(owner["pid"])
        started = owner["started"] + booted - owner.get("booted", booted)
        ended = process.status() == psutil.STATUS_ZOMBIE or abs(process.create_time() - started) > 5
    except psutil.NoSuchProcess:
        return True
    return bool(ended or owner["folder"] != out.stat().st_ino)


def live_holder(out: Path) -> dict[str, Any] | None:
    """As `holder`, but None also if the lock is stale."""
    owner = holder(out)
    return None if owner is None or is_stale(out, owner) else owner


def _link(source: Path, target: Path) -> bool:
    """Create `target` only if it is absent: atomically, on NFS too."""
    try:
        os.link(source, target)
    except OSError as error:
        with contextlib.suppress(OSError):
            if source.samefile(target):  # NFS can report a failure after it has made the link
                return True
        if isinstance(error, FileExistsError):
            return False
        try:  # there are no hard links on this file system
            with target.open("xb") as stream:
                stream.write(source.read_bytes())
        except FileExistsError:
            return False
    return True


def acquire(out: Path, run: str, *, on_slurm: bool) -> None:
    path, claim = out / LOCK, out / f".{run}.claim"
    me = {"run": run, "host": socket.gethostname(), "pid": os.getpid(), "slurm_job": _SLURM_JOB}
    me |= {
        "booted": psutil.boot_time(),
        "started": psutil.Process().create_time(),
        "folder": out.stat().st_ino,
        "restarts": _RESTARTS,
        "cluster": commands.cluster_name() if on_slurm or _SLURM_JOB else None,
    }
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
    cluster = f" of cluster {owner['cluster']}" if owner.get("cluster") else ""
    raise InputError(
        f"{out} is in use by another run (process {owner.get('pid', '?')} on "
        f"{owner.get('host', 'an unknown host')}{cluster}). Wait for it, or use another --out. "
        f"If that run has ended, the lock is stale: delete {path} and run again"
    )


def is_held_by(out: Path, run: str) -> bool:
    """A passing read error counts as held: it must not end a long job."""
    owner = holder(out)
    return owner is not None and owner.get("run", run) == run


def release(out: Path, run: str) -> None:
    if (holder(out) or {}).get("run") == run:
        (out / LOCK).unlink()
