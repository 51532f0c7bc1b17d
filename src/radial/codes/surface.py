"""The rotated surface code."""

import itertools

import numpy as np

from radial import gf2
from radial.base.errors import require_integer
from radial.base.types import Ints
from radial.codes.css import CssCode

# An ancilla's last two qubits lie across the logicals that its errors could shorten.
_CORNERS = {"X": [0, 1, 2, 3], "Z": [0, 2, 1, 3]}


class SurfaceCode(CssCode):
    """Qubits are numbered row by row, and a logical X is a column.

    Attributes:
        corners: For "X" and "Z", each check's qubits in the order that keeps the circuit's
            distance, with −1 past the boundary.
    """

    def __init__(self, distance: int) -> None:
        require_integer("distance", distance, 2, 99)
        qubits = np.pad(np.arange(distance**2).reshape(distance, -1), 1, constant_values=-1)
        faces: dict[str, list[Ints]] = {"X": [], "Z": []}
        for row, column in itertools.product(range(distance + 1), repeat=2):
            basis = "XZ"[(row + column) % 2]
            if 0 < (column if basis == "X" else row) < distance:
                face = qubits[row : row + 2, column : column + 2]
                faces[basis].append(face.ravel()[_CORNERS[basis]])
        self.corners = {basis: np.array(each) for basis, each in faces.items()}
        hx, hz = (
            [gf2.indicator(face[face >= 0].tolist(), distance**2) for face in faces[basis]]
            for basis in "XZ"
        )
        super().__init__(hx, hz)
