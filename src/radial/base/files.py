"""Atomic writes, and the hash that names content."""

import contextlib
import errno
import hashlib
import json
import os
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from radial.base.errors import InputError, StorageError


def read_fresh(path: Path) -> bytes:
    """On NFS, a file that another node replaces during the read has to be opened again."""
    for pause in (0, 0.1, 1, 5):
        try:
            return path.read_bytes()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(pause)
    return path.read_bytes()


@contextlib.contextmanager
def atomic_stream(path: Path) -> Iterator[BinaryIO]:
    """Replace `path` whole or not at all, using only operations that NFS and Lustre keep safe."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except BaseException as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        if not isinstance(error, OSError):
            raise
        raise StorageError(
            f"cannot write {path}: {error.strerror}. Earlier results are intact; "
            "check free space, quota and permissions, then run the same command again"
        ) from None


def write_atomically(path: Path, content: bytes | str) -> None:
    with atomic_stream(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def require_writable(folder: Path) -> None:
    """Learn before the work, not after it, that its results cannot be saved."""
    for path in (folder, *folder.parents):
        if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists can raise)
            raise InputError(f"{path} is a file, so nothing can be written under it")
    probe = folder / f".{uuid.uuid4().hex}.probe"
    write_atomically(probe, bytes(2**16))
    probe.unlink()


def require_output_file(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"--out {path} is a folder; give the name of a file")
        if path.exists() and not path.is_file():  # which replacing it would destroy
            raise InputError(f"--out {path} is a device or a pipe; give the name of a file")
    except OSError as error:
        raise InputError(f"--out {path}: {error.strerror}") from None
    require_writable(path.parent)


def digest(content: object) -> str:
    """24 hex digits of SHA-256, of bytes or of a JSON value whatever its key order."""
    data = content if isinstance(content, bytes) else json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()[:24]
