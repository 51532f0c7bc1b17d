"""A search: what names it in the store, what it is given when it runs, and what it gives back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from radial import gf2
from radial.base.files import digest
from radial.base.types import Bits, Row
from radial.codes.css import CssCode
from radial.codes.ensembles import random_radial_code
from radial.distance.branching import Workers

# Raise this when a change to code sampling or to a search alters what it returns.
REVISION = 1
Codes = Mapping[str, CssCode]  # by name
Test = tuple[bool | None, str]  # whether a witness holds, or None if there is none; and what it is
_SLOWER_ENGINES = {"qdistrnd": 300, "dist-m4ri": 20}


def search_key(kind: str, code: Row, settings: Row) -> str:
    return digest([kind, code, settings, REVISION])


@dataclass(frozen=True, kw_only=True)
class Search:
    """One search on one code. More `effort` carries on from less, so it is not in the key.

    Attributes:
        kind: A name in the table.
        group: The store folder: an ensemble's name, or "named".
        code: What `describe_code` gives, or a *recipe*: the arguments of `random_radial_code`.
            Without an index, a recipe stands for the ensemble's first `effort` codes.
        effort: In the kind's own unit, such as information sets.
    """

    kind: str
    group: str
    code: Row
    settings: Row
    effort: int
    labels: Row

    @classmethod
    def named(
        cls, kind: str, name: str, code: CssCode, settings: Row, effort: int, **labels: Any
    ) -> "Search":
        labels = {"code": name, "n": code.n, "k": code.k, **labels}
        about: Row = {"code": describe_code(code), "settings": settings, "labels": labels}
        return cls(kind=kind, group="named", effort=effort, **about)

    @cached_property
    def key(self) -> str:
        return search_key(self.kind, self.code, self.settings)

    @property
    def seed(self) -> int:
        """The key holds the root seed, and gives each code its own random numbers."""
        return int(self.key[:7], 16)

    @property
    def folder(self) -> str:
        return f"{self.kind}/{self.group}"

    @property
    def engine(self) -> str:
        return str(self.settings.get("engine", "native"))

    @property
    def slowdown(self) -> int:
        """Of its engine, beside ours."""
        return _SLOWER_ENGINES.get(self.engine, 1)

    @property
    def recipes(self) -> list[Row]:
        """Of the random codes that it reads."""
        if "index" in self.code or "hx" in self.code:
            return [self.code] * ("index" in self.code)
        return [{**self.code, "equal": False, "index": index} for index in range(self.effort)]

    def plan(self) -> Row:
        place = {"kind": self.kind, "folder": self.folder, "key": self.key}
        return {**self.labels, **place, "effort": self.effort, "engine": self.engine}


def describe_code(code: CssCode) -> Row:
    hx, hz = ([np.flatnonzero(row).tolist() for row in matrix] for matrix in (code.hx, code.hz))
    return {"n": code.n, "hx": hx, "hz": hz, "symmetries": [s.tolist() for s in code.symmetries]}


def build_code(description: Row) -> CssCode:
    """A recipe is drawn afresh."""
    if "index" in description:
        return random_radial_code(**description)
    n = description["n"]
    hx, hz = (
        np.array([gf2.indicator(row, n) for row in description[key]], np.uint8).reshape(-1, n)
        for key in ("hx", "hz")
    )
    return CssCode(hx, hz, symmetries=list(map(np.array, description["symmetries"])))


def witness_vector(support: list[int], code: CssCode) -> Bits:
    if len(set(support)) != len(support) or min(support) < 0:
        raise IndexError("a witness repeats a qubit, or has none such")
    return gf2.indicator(support, code.n)


class Given(NamedTuple):
    """
    Attributes:
        code: From a description to its code. A job's random codes come from the store.
        state: Where an earlier job left off.
        tick: A search without steps calls this often, so that its job can save and stop.
    """

    workers: Workers
    code: Callable[[Row], CssCode] = build_code
    state: Row | None = None
    tick: Callable[..., None] = lambda *_: None


class Found(NamedTuple):
    result: Row
    state: Row | None = None
    reached: int = 0  # of the effort
    final: bool = False  # more effort would change nothing


class Running(NamedTuple):
    """What has been `found` can be stored between any two `steps`."""

    steps: Iterator[None]
    found: Callable[[], Found]

    @classmethod
    def finished(cls, result: Row) -> "Running":
        """For a search without steps, which starts again if it is interrupted."""
        return cls(iter(()), lambda: Found(result))
