"""Table 2, and the errors that attain its exact values."""

from collections.abc import Sequence

from radial.results.paper import quoted
from radial.sweep.store.hdf5 import Row


def table2(profiles: Sequence[Row]) -> list[Row]:
    return [
        {
            **{key: row[key] for key in ("code", "n", "k")},
            "paper's": quoted.CONFINEMENT.get(row["code"]),
            "cluster search": row["cluster"],
            "exact": row["exact"],
            "reduced weight of each exact witness": row["reduced_weights"],
        }
        for row in profiles
    ]


def witness_table(profiles: Sequence[Row]) -> list[Row]:
    return [
        {
            "code": row["code"],
            "weight": weight,
            "syndrome_weight": exact,
            "reduced_weight": reduced,
            "qubits": qubits,
        }
        for row in profiles
        for weight, (exact, reduced, qubits) in enumerate(
            zip(row["exact"], row["reduced_weights"], row["witnesses"], strict=True), start=1
        )
    ]
