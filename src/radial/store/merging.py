"""Reading whole stores, from folders or archives, and adding them to another."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from radial.base.errors import InputError, about
from radial.base.files import digest, require_writable, write_atomically
from radial.store import hdf5, layout
from radial.store.archive import read_archive
from radial.store.files import Store, exponents_by_recipe
from radial.store.hdf5 import Content
from radial.store.portable import FOLDER, Folder, as_plain, beyond, checked_folder, compacted


def store_of(out: Path) -> Store:
    if not (out / layout.STORE).is_dir():
        raise InputError(f"{out} has no {layout.STORE}; give the output folder of a run")
    return Store(out / layout.STORE)


def read_folder(store: Store, name: str) -> Folder:
    """Compacted and checked, as if it came from an archive."""
    tables = {table for content in store.contents(name) for table in content.tables}
    if not FOLDER.fullmatch(name) or tables - {"spans", "replicas", "records"}:
        raise InputError(f"{name} holds results that this radial does not know; upgrade radial")
    try:
        parts = list(map(as_plain, compacted(name.partition("/")[0], store.contents(name))))
    except (KeyError, TypeError, IndexError) as error:
        raise InputError(f"{name} is not valid ({error!r})") from None
    folder = checked_folder(name, parts, None)
    if folder.parts and (text := store.circuit(name)) is not None:
        if digest(text.encode()) == folder.parts[0].attributes["task"]["circuit"]:
            folder.circuit = text
        else:
            store.damaged.add(store.root / name / "circuit.stim")
    return folder


def read_source(source: Path) -> list[Folder]:
    """An output folder, which may be in use, or an archive."""
    if source.is_file():
        return read_archive(source)
    if not source.exists():
        raise InputError(f"{source} does not exist")
    store = store_of(source)
    with about(source):
        folders = [read_folder(store, name) for name in store.folders()]
    for path in sorted(store.damaged):
        warnings.warn(f"{path} is damaged, and is left out", stacklevel=1)
    return [folder for folder in folders if folder.parts]


def amounts(parts: Iterable[Content]) -> Counter[str]:
    """The shots, and the finished replicas and searches."""
    total: Counter[str] = Counter(shots=0, replicas=0, searches=0)
    for tables in (part.tables for part in parts):
        total["shots"] += sum(span["stop"] - span["first"] for span in tables.get("spans", []))
        total["replicas"] += sum(row["level"] == 0 for row in tables.get("replicas", []))
        total["searches"] += sum(row["effort"] > 0 for row in tables.get("records", []))
    return total


def _additions(store: Store, sources: Sequence[Path]) -> Iterator[tuple[Folder, Content | None]]:
    """None stands for a circuit alone, which the store has lost."""
    held: dict[str, list[Content]] = {}
    for source in sources:
        for folder in read_source(source):
            have = held.setdefault(folder.name, store.contents(folder.name))
            for part in folder.parts:
                if new := beyond(folder.kind, [part], have):
                    new.attributes["imported"] = source.resolve().name
                    have.append(new)
                    yield folder, new
            if have and folder.circuit not in (None, store.circuit(folder.name)):
                yield folder, None
            widths = {c.arrays["wrong_observables"].shape[1] for c in have if c.arrays}
            if len(widths) > 1:
                raise InputError(f"{source}: {folder.name} has the wrong number of observables")


def merge(out: Path, sources: Sequence[Path]) -> list[Content]:
    """Returns what was added. What the store has is never changed, and so wins any overlap.

    Every source is read and checked before anything is written.
    """
    store = Store(out / layout.STORE)
    additions = [
        (folder, new, new and hdf5.encode(new)) for folder, new in _additions(store, sources)
    ]
    added = [new for _, new, _ in additions if new]
    groups = {folder.name.partition("/")[2] for folder, _, _ in additions}
    alike = [name for name in store.folders() if name.partition("/")[2] in groups]
    exponents_by_recipe([*(content for name in alike for content in store.contents(name)), *added])
    if additions:
        require_writable(out)
    for folder, _, data in additions:
        if folder.circuit is not None:
            store.keep_circuit(folder.name, folder.circuit)
        if data:
            write_atomically(store.root / folder.name / f"{digest(data)}.h5", data)
    return added
