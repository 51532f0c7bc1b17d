"""The checks of the points' decoders, each made once for an output folder."""

import contextlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from radial.base.files import digest, write_atomically
from radial.decoding.request import CHECK_REVISION, Choice, Request
from radial.studies.vetting import vet
from radial.sweep.planning.point import Point


class Checks:
    """Checks are deterministic, so a file of them that is lost or damaged costs only time."""

    def __init__(self, *files: Path) -> None:
        self._choices: dict[str, Choice] = {}
        self._saved: tuple[Path, int] | None = None
        self.on_check: Callable[[int], None] = lambda _: None
        for file in files:
            self.load(file)

    def load(self, file: Path) -> None:
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            stored: dict[str, Any] = json.loads(file.read_bytes())
            self._choices |= {key: Choice.from_stored(each) for key, each in stored.items()}

    def save(self, file: Path) -> None:
        if self._choices and self._saved != (file, len(self._choices)):
            write_atomically(file, json.dumps({k: c.stored() for k, c in self._choices.items()}))
            self._saved = file, len(self._choices)

    def choice(
        self, request: Request, circuit: str | Callable[[str], str], *, basis_only: bool = False
    ) -> Choice:
        """The arguments are those of `vet`."""
        text = (
            circuit if (is_file := isinstance(circuit, str)) else circuit(request.default.detectors)
        )
        key = digest([digest(text.encode()), is_file, basis_only, asdict(request), CHECK_REVISION])
        if key not in self._choices:
            self.on_check(len(self._choices))
            self._choices[key] = vet(request, circuit, basis_only=basis_only)[0]
        return self._choices[key]


def announcements(stage: str, points: Iterable[Point]) -> Iterator[str]:
    """A line for each code and decoder that was chosen, and for each that failed its check."""
    groups: dict[tuple[str, str, str], dict[str, str]] = {}
    for point in points:
        if choice := point.choice:
            for kind, text in (("note", choice.chosen), ("warning", choice.warning)):
                if text:
                    place = kind, point.labels.code, str(choice.decoder)
                    groups.setdefault(place, {})[point.key] = text
    for (kind, code, _), texts in groups.items():
        first, *others = texts.values()
        more = f" (and likewise at {len(others):,} more point{'s' * (len(others) > 1)})"
        yield f"radial: {kind}: {stage}, {code}: {first}" + more * bool(others)
