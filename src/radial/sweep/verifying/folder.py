"""Verifying all of an output folder's store."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path

from radial.base.errors import InputError
from radial.codes.catalogue import NAMES, load_code
from radial.codes.css import CssCode
from radial.sweep import layout
from radial.sweep.planning.stages import fixed_code
from radial.sweep.settings.loading import load_config
from radial.sweep.store.merging import amounts, read_folder, store_of
from radial.sweep.store.pooling import planned_labels
from radial.sweep.verifying.shots import check_shots
from radial.sweep.verifying.tally import Verified
from radial.sweep.verifying.witnesses import Witnesses


def _named_code(out: Path, name: str) -> CssCode | None:
    with contextlib.suppress(InputError):  # its files may have stayed behind
        codes = load_config(list(out.glob(layout.RESOLVED_CONFIG))).codes
        if name in codes:
            return fixed_code(name, codes[name])
    return load_code(name) if name in NAMES else None


def verify(out: Path, *, seconds: float, seed: int, progress: Callable[[str], None]) -> Verified:
    """`seconds` of decoding are shared among the tasks, each of which gets at least a few shots."""
    store, found, planned = store_of(out), Verified(), planned_labels(out)
    witnesses = Witnesses(functools.cache(functools.partial(_named_code, out)), found)
    names, tasks, replicas = store.folders(), len(store.folders("decoding")), 0
    if not names:
        raise InputError(f"{store.root} is empty, so there is nothing to verify")
    for done, name in enumerate(names):
        progress(f"verifying {name} ({done:,} of {len(names):,} done)")
        store.contents(name)  # a newer format is no mismatch
        try:
            folder = read_folder(store, name)
        except InputError as error:
            found.mismatches.append(str(error))
            continue
        if folder.kind == "splitting":
            replicas += amounts(folder.parts)["replicas"]
        elif folder.kind != "decoding":
            witnesses.check(folder)
        elif folder.parts:
            check_shots(folder, planned, seconds / tasks, found, seed)
    found.notes += [f"{replicas:,} replicas are whole, but were not run again"] * bool(replicas)
    found.mismatches += [f"{path} does not match its checksum" for path in sorted(store.damaged)]
    return found
