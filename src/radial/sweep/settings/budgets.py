"""Limits that differ from point to point of a sweep."""

import bisect
from typing import Annotated, Any, Generic, TypeAlias, TypeVar

from pydantic import TypeAdapter, WrapValidator, model_validator

from radial.base.errors import InputError
from radial.sweep.settings.fields import ByCode, Count, Rate, Replicas, Section

T = TypeVar("T")
_AXES = ("max_iterations", "cycles", "p")


class Table(Section, Generic[T]):
    """`values` has a level of lists for each axis that is given, in the order of the fields."""

    max_iterations: list[Count] = []
    cycles: list[Count] = []
    p: list[Rate] = []
    values: list[Any]

    @property
    def _axes(self) -> dict[str, list[float]]:
        return {name: getattr(self, name) for name in _AXES if getattr(self, name)}

    @model_validator(mode="after")
    def _rectangular(self) -> "Table[T]":
        cells: list[Any] = [self.values]
        for name, axis in self._axes.items():
            if axis != sorted(set(axis)):
                raise InputError(f"the table's {name} must rise")
            if any(not isinstance(row, list) or len(row) != len(axis) for row in cells):
                raise InputError(
                    f"the table's values need {len(axis)} entries, one for each {name}"
                )
            cells = [cell for row in cells for cell in row]
        (kind,) = self.__pydantic_generic_metadata__["args"]
        TypeAdapter(list[kind]).validate_python(cells)  # type: ignore[valid-type]
        return self

    def at(self, **place: float | None) -> int:
        """A point between those listed gets the most of its neighbours.

        >>> table = Table[Count](p=[0.001, 0.002], values=[900, 50])
        >>> [table.at(p=p) for p in (0.0005, 0.0015, 0.002, 0.01, None)]
        [900, 900, 50, 50, 900]
        """
        cells: list[Any] = [self.values]
        for name, axis in self._axes.items():
            near = slice(None)
            if (value := place.get(name)) is not None:
                below = max(0, bisect.bisect_right(axis, value) - 1)
                near = slice(below, bisect.bisect_left(axis, value) + 1)
            cells = [cell for row in cells for cell in row[near]]
        return int(max(cells))


def _or_table(kind: Any) -> WrapValidator:
    """Lets a table stand for a number, without a union's two errors for one mistake."""
    table, plain = Table[kind], TypeAdapter(kind)

    def validate(value: Any, _: Any) -> Any:
        is_table = isinstance(value, dict | Table)
        return table.model_validate(value) if is_table else plain.validate_python(value)

    return WrapValidator(validate)


Shots: TypeAlias = ByCode[Annotated[Any, _or_table(Count)]]
Failures: TypeAlias = ByCode[Annotated[Any, _or_table(Count)] | None]
ReplicaCounts: TypeAlias = ByCode[Annotated[Any, _or_table(Replicas)]]
