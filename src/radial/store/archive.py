"""A store as one zip file. The same results always give the same bytes."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from radial.base import limits
from radial.base.errors import InputError, about
from radial.base.files import atomic_stream
from radial.store.portable import FOLDER, Folder, as_plain, checked_folder

try:
    from lzma import LZMAError

    _METHOD = zipfile.ZIP_LZMA  # packs circuits into a quarter of what deflate needs
    _METHOD_ERROR: type[Exception] = LZMAError
except ImportError:  # Python can be built without it
    _METHOD, _METHOD_ERROR = zipfile.ZIP_DEFLATED, zlib.error

FORMAT_VERSION = 2
_MANIFEST, _RESULTS, _CIRCUIT = "manifest.json", "results.json", "circuit.stim"
_FORMAT = "radial store"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, _METHOD_ERROR, EOFError, OSError, RuntimeError)
_READ_BYTES = 4096  # zipfile unpacks all the LZMA that it reads at once, however much that is


def _json(value: Any) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":")).encode()


def _require_sizes(sizes: list[int]) -> None:
    if (
        len(sizes) > limits.MAX_ARCHIVE_FILES
        or max(sizes, default=0) > limits.MAX_FILE_BYTES
        or sum(sizes) > limits.MAX_ARCHIVE_BYTES
    ):
        raise InputError(
            f"an archive may hold {limits.MAX_ARCHIVE_FILES:,} files of up to "
            f"{limits.MAX_FILE_BYTES >> 20} MiB, and {limits.MAX_ARCHIVE_BYTES >> 20:,} MiB in all "
            "when unpacked; this one is larger, so merge its folder instead"
        )


def write_archive(path: Path, folders: Iterable[Folder]) -> None:
    members = {}
    for folder in folders:
        members[f"{folder.name}/{_RESULTS}"] = _json(list(map(as_plain, folder.parts)))
        if folder.circuit is not None:
            members[f"{folder.name}/{_CIRCUIT}"] = folder.circuit.encode()
    sums = {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}
    manifest = _json({"format": _FORMAT, "format_version": FORMAT_VERSION, "sha256": sums})
    _require_sizes([len(manifest), *map(len, members.values())])
    with atomic_stream(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, data in [(_MANIFEST, manifest), *sorted(members.items())]:
            entry = zipfile.ZipInfo(name)  # dated 1980
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            # Any reader must be able to learn the version.
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED if name == _MANIFEST else _METHOD, 9)


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Hardly more is unpacked than the member declares."""
    entry = archive.getinfo(name)
    if entry.compress_type == zipfile.ZIP_LZMA != _METHOD:
        raise InputError("it is packed by LZMA; use a Python that was built with the module lzma")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, _METHOD):
        raise InputError(f"{name} is packed by a method that `radial export` does not use")
    with archive.open(entry) as stream:
        return b"".join(iter(lambda: stream.read(_READ_BYTES), b""))


def _checksums(archive: zipfile.ZipFile) -> dict[str, str]:
    manifest = json.loads(_member(archive, _MANIFEST)) if _MANIFEST in archive.namelist() else {}
    if not isinstance(manifest, dict) or manifest.get("format") != _FORMAT:
        raise InputError("it is a zip file, but not one from `radial export`")
    if (version := manifest["format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"it has format version {version}, but this radial reads up to {FORMAT_VERSION}; "
            "upgrade radial"
        )
    return dict(manifest["sha256"])


def _folders(archive: zipfile.ZipFile) -> Iterator[Folder]:
    _require_sizes([entry.file_size for entry in archive.infolist()])
    sums, names = _checksums(archive), sorted(archive.namelist())
    names.remove(_MANIFEST)
    for name in names:
        folder, _, file = name.rpartition("/")
        if not FOLDER.fullmatch(folder) or file not in (_RESULTS, _CIRCUIT):
            raise InputError(f"it holds {name!r:.100}, which is no path within a store")
    if names != sorted(sums):
        raise ValueError("its files are not those that its manifest lists")

    def read(name: str) -> bytes:
        if hashlib.sha256(data := _member(archive, name)).hexdigest() != sums[name]:
            raise ValueError(f"{name} does not match its checksum")
        return data

    for name in (name.removesuffix(f"/{_RESULTS}") for name in names if name.endswith(_RESULTS)):
        circuit = read(f"{name}/{_CIRCUIT}").decode() if f"{name}/{_CIRCUIT}" in sums else None
        yield checked_folder(name, json.loads(read(f"{name}/{_RESULTS}")), circuit)


def read_archive(path: Path) -> list[Folder]:
    with about(path):
        try:
            with zipfile.ZipFile(path) as archive:
                return list(_folders(archive))
        except InputError:
            raise
        except (*_ZIP_ERRORS, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"it is damaged, truncated or no archive from `radial export` ({error})"
            ) from None
