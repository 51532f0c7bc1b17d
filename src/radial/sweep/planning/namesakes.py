"""Making sure that two different points never share all their labels."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from radial.sweep.planning.point import Point

_SHOWN = ("decoder", "window", "commit", "max_iterations", "osd_order", "scaling")
_ALONG_CURVES = 2  # so many of a file's `origin` set a whole curve apart, wherever its points are


def short_names(paths: Iterable[str]) -> dict[str, str]:
    """The end of each path that no other has.

    >>> short_names(["/a/old/s.yaml", "/a/new/s.yaml", "/a/t.yaml"])["/a/old/s.yaml"]
    'old/s.yaml'
    """
    parts = {path: Path(path).parts for path in paths}

    def shortest(own: tuple[str, ...]) -> str:
        others = set(parts.values()) - {own}
        fitting = (n for n in range(1, len(own)) if all(o[-n:] != own[-n:] for o in others))
        return str(Path(*own[-next(fitting, len(own)) :]))

    return {path: shortest(own) for path, own in parts.items()}


def _add_variant(points: Sequence[Point], place: int) -> None:
    words = {point.origin[place] for point in points if place < len(point.origin)}
    names = short_names(word for word in words if word.startswith("/"))
    for point in points if len(words) > 1 else ():
        word = names.get(word := "".join(point.origin[place : place + 1]), word)
        variant = ", ".join(filter(None, (point.labels.variant, word)))
        point.labels = replace(point.labels, variant=variant or None)


def _namesakes(points: Iterable[Point]) -> list[list[Point]]:
    groups: dict[tuple[object, ...], list[Point]] = {}
    for point in points:
        labels, decoder = point.labels, point.decoder.stored()
        memory = () if labels.rounds else (labels.schedule, labels.noise, labels.basis)
        place = labels.code, labels.variant, labels.p and f"{labels.p:g}", labels.cycles
        groups.setdefault((*place, *memory, *map(decoder.get, _SHOWN)), []).append(point)
    return [group for group in groups.values() if len({point.key for point in group}) > 1]


def tell_apart(points: Sequence[Point]) -> None:
    """Gives namesakes the first words of their `origin` that differ, as their `variant`."""
    points = list(dict.fromkeys(points))
    files: dict[str, list[Point]] = {}
    for point in points:
        if point.labels.rounds:
            files.setdefault(point.labels.code, []).append(point)
    for place in range(max((len(point.origin) for point in points), default=0)):
        for group in files.values() if place < _ALONG_CURVES else ():
            _add_variant(group, place)
        for group in _namesakes(points):
            _add_variant(group, place)
