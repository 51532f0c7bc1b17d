"""Stim's shot files, in pieces. Stim itself reads and writes only whole files."""

import io
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import stim

from radial.base.errors import InputError
from radial.base.text import encoding_of
from radial.base.types import Bools

IN_FORMATS, OUT_FORMATS = ("b8", "01", "dets"), ("b8", "01")
_MOST_BITS, _MOST_SHOTS = 2**23, 2**16  # in one piece
_TEXT = re.compile(rb"([01]{2,}\r?\n){2}[01\r\n]*|shot[shotDL0-9 \r\n]*")
_DETS = re.compile(r"shot( [DL][0-9]{1,9})*")


class ShotFile:
    """Each shot has these detectors, and then these observables."""

    def __init__(self, path: Path, kind: str, detectors: int, observables: int) -> None:
        self._path, self._kind = path, kind
        self._sizes, self._width = {"D": detectors, "L": observables}, detectors + observables
        self._at_once = max(1, min(_MOST_SHOTS, _MOST_BITS // self._width))

    def _wrong_width(self, found: str) -> InputError:
        detectors, observables = self._sizes.values()
        wanted = f"{detectors:,} detectors" + f" and {observables:,} observables" * (
            observables > 0
        )
        return InputError(
            f"{self._path}: {found}, but a shot of this model has {wanted}; check the model, "
            "--in-format and --appended-observables"
        )

    def _packed(self, stream: BinaryIO) -> Iterator[Bools]:
        size, total = -(-self._width // 8), 0
        while data := stream.read(size * self._at_once):
            if not total and _TEXT.fullmatch(data):
                raise InputError(f"{self._path}: this is text, not b8; give --in-format 01 or dets")
            total += len(data)
            if total % size:
                raise self._wrong_width(f"its {total:,} bytes do not divide into shots of {size:,}")
            rows = np.frombuffer(data, np.uint8).reshape(-1, size)
            if self._width % 8 and (rows[:, -1] >> self._width % 8).any():
                raise self._wrong_width(f"it has bits set after the first {self._width:,}")
            yield np.unpackbits(rows, axis=1, count=self._width, bitorder="little").view(np.bool_)

    def _line(self, line: str, number: int) -> str:
        """As stim would have written it."""
        if self._kind == "01":
            if odd := re.search("[^01]", line):
                raise self._wrong_width(f"line {number:,} holds {odd[0]!r} among its 0 and 1")
            if len(line) != self._width:
                raise self._wrong_width(f"line {number:,} has {len(line):,} bits")
            return line
        if not _DETS.fullmatch(line := " ".join(words := line.split())):
            raise self._wrong_width(f"line {number:,} is not like `shot D0 D5`")
        for word in words[1:]:
            if int(word[1:]) >= self._sizes[word[0]]:
                raise self._wrong_width(f"line {number:,} names {word}")
        return line

    def _by_stim(self, lines: list[str]) -> Bools:
        with tempfile.NamedTemporaryFile("w") as piece:
            piece.write("\n".join(lines) + "\n")
            piece.flush()
            shots: Bools = stim.read_shot_data_file(
                path=piece.name,
                format=self._kind,
                num_detectors=self._sizes["D"],
                num_observables=self._sizes["L"],
            )
        return shots

    def _text(self, stream: io.BufferedReader) -> Iterator[Bools]:
        lines, longest = [], 12 * self._width + 1000
        with io.TextIOWrapper(stream, encoding_of(stream.peek(4)), errors="replace") as text:
            for number, line in enumerate(iter(lambda: text.readline(longest), ""), start=1):
                if len(line) == longest:
                    raise self._wrong_width(f"line {number:,} has over {longest:,} characters")
                if line := line.strip("\ufeff\x1a").strip():
                    lines.append(self._line(line, number))
                if len(lines) == self._at_once:
                    yield self._by_stim(lines)
                    lines = []
        if lines:
            yield self._by_stim(lines)

    def __iter__(self) -> Iterator[Bools]:
        """Arrays of shape (shots, detectors + observables)."""
        try:
            with self._path.open("rb") as stream:
                yield from self._packed(stream) if self._kind == "b8" else self._text(stream)
        except OSError as error:
            raise InputError(f"{self._path}: {error.strerror}; check the path") from None


def shot_bytes(shots: Bools, kind: str) -> bytes:
    if kind == "b8":
        return np.packbits(shots, axis=1, bitorder="little").tobytes()
    digits = shots.view(np.uint8) + np.uint8(ord("0"))
    return np.pad(digits, [(0, 0), (0, 1)], constant_values=ord("\n")).tobytes()
