"""A memory circuit seen from its data qubits.

Any one fault leaves at most one data error of the harmful type, or a hook: an ancilla error
that spreads to all the qubits its ancilla has yet to meet. Faults that trip no detector add up
to a logical operator. So the fewest single errors and hooks that do so is a lower bound on the
circuit distance, for any schedule and any number of cycles.
"""

from collections.abc import Sequence

import numpy as np

from radial import gf2
from radial.base.types import Ints
from radial.circuits.schedule import IDLE
from radial.codes.css import CssCode
from radial.distance.problem import Problem, sector_problem

# A Z memory is spoilt by X errors, and those spread from X ancillas.
HARMFUL = {"Z": "X", "X": "Z"}


class Hooks:
    """The data errors of single faults, given the gate order of the ancillas of one type.

    Attributes:
        supports: The qubits of each error: first the single ones, then the hooks.
        ancillas: The ancilla behind each hook, by its index in `supports`.
    """

    def __init__(self, code: CssCode, sector: str, gates: Ints, symmetries: Sequence[Ints]) -> None:
        self.supports = [(qubit,) for qubit in range(code.n)]
        self.ancillas: dict[int, int] = {}
        triples: list[tuple[int, int, int]] = []
        for ancilla, row in enumerate(gates):
            order = row[row != IDLE].tolist()
            # Modulo the stabiliser, the longest and shortest hooks are single errors.
            chain = order[:1]
            for step in range(2, len(order) - 1):
                chain.append(len(self.supports))
                self.ancillas[len(self.supports)] = ancilla
                self.supports.append(tuple(sorted(order[step:])))
            chain += order[-1:]
            triples += zip(chain, order[1:-1], chain[1:], strict=False)
        errors = np.array([gf2.indicator(support, code.n) for support in self.supports])
        index = {support: column for column, support in enumerate(self.supports)}
        moved = [
            np.array([index.get(tuple(sorted(image[list(s)].tolist())), 0) for s in self.supports])
            for image in symmetries
        ]
        sectors = sector_problem(code, sector)
        self.problem = Problem(
            checks=np.ascontiguousarray(gf2.overlaps(errors, sectors.checks).T),
            logicals=np.ascontiguousarray(gf2.overlaps(errors, sectors.logicals).T),
            stabilisers=np.array(
                [gf2.indicator(t, len(errors)) for t in triples], np.uint8
            ).reshape(-1, len(errors)),
            symmetries=moved,
        )

    def data_error(self, columns: Sequence[int]) -> list[int]:
        """The qubits that these errors flip together."""
        qubits = np.concatenate([self.supports[column] for column in columns])
        return [int(qubit) for qubit in np.flatnonzero(np.bincount(qubits) % 2)]
