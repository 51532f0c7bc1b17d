"""What the store holds of a planned point or search. This imports neither kernels nor settings."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from radial.studies.outcomes import Ledger
from radial.studies.replicas import Replica
from radial.sweep.store.files import Store
from radial.sweep.store.hdf5 import Content, Row

UNFINISHED = -1  # the effort of a record that only serves for resuming


def ledger_of(plan: Row, store: Store) -> Ledger:
    return Ledger(
        store.outcomes(plan["key"]), max_shots=plan["max_shots"], max_failures=plan["max_failures"]
    )


def folder_of(plan: Row) -> str:
    return f"splitting/{plan['key']}"


def furthest(contents: Iterable[Content]) -> dict[int, Replica]:
    """By index, each replica as far as any job has taken it."""
    replicas = (Replica.from_stored(row) for each in contents for row in each.tables["replicas"])
    return {replica.index: replica for replica in sorted(replicas, key=lambda r: r.progress)}


def replicas_of(plan: Row, store: Store) -> list[Replica]:
    """Each that is asked for, begun or not."""
    stored = furthest(store.contents(folder_of(plan)))
    latest = [stored.get(index, Replica(index=index)) for index in range(plan["replicas"])]
    pilot = next((replica.pilot for replica in latest if replica.pilot), None)
    return [replace(replica, pilot=pilot) for replica in latest]


def answer(plan: Mapping[str, object], records: Mapping[str, list[Row]]) -> Row | None:
    """The stored record that settles a planned search, if there is one."""
    for record in sorted(records.get(str(plan["key"]), []), key=lambda record: record["effort"]):
        # A finished proof stands whatever the budget; an estimate is only the one asked for.
        deeper = plan["kind"] == "proof" and (record["final"] or record["effort"] > plan["effort"])
        if record["effort"] == plan["effort"] or deeper:
            return record
    return None
