"""Running an outside program on matrices, without a shell."""

import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from radial.base.errors import EngineError
from radial.base.types import Bits
from radial.codes.io.sparse_text import format_matrix_market


class Output(NamedTuple):
    stdout: str
    stderr: str
    files: dict[str, str]  # those that the program wrote

    def unreadable(self, engine: str) -> EngineError:
        tail = (self.stdout + self.stderr).strip()[-300:]
        return EngineError(
            f"{engine} gave an incomplete answer ({tail!r}); check its installation, "
            "or use the native engine"
        )


def matrix_text(matrix: Bits) -> str:
    """Neither program copes with empty rows."""
    if not matrix.any():
        raise EngineError("outside engines need both X and Z checks; use the native engine")
    return format_matrix_market(matrix[np.any(matrix, axis=1)])


def run_program(
    engine: str, command: Sequence[str], files: Mapping[str, str], time_limit: float | None
) -> Output:
    """Run in a scratch folder that holds `files`."""
    with tempfile.TemporaryDirectory(prefix="radial-") as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        try:
            process = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=time_limit,
            )
        except subprocess.TimeoutExpired:
            raise EngineError(
                f"{engine} did not finish within the time limit; raise it or ask for less work"
            ) from None
        except OSError as error:
            raise EngineError(f"cannot start {command[0]}: {error.strerror}") from None
        written = {p.name: p.read_text() for p in Path(folder).iterdir() if p.name not in files}
    if process.returncode:
        tail = (process.stdout + process.stderr).strip()[-300:]
        raise EngineError(f"{engine} failed with status {process.returncode}: {tail}")
    return Output(process.stdout, process.stderr, written)
