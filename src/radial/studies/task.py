"""Everything that decides which shots of a simulation fail."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from radial.base.files import digest
from radial.decoding.settings import DecoderSettings, Matching, decoder_settings
from radial.studies.outcomes import BATCH_SHOTS

# Raise this when a change to sampling or to a decoder alters any shot's outcome.
REVISION = 1


@dataclass(frozen=True, kw_only=True)
class Task:
    """A circuit, a decoder and a root seed.

    Attributes:
        circuit: Stim text.
        basis_only: Keep only the detectors of the observables' basis.
        rounds: A digest of the rounds that are found, unless they are the circuit's layers of
            measurements, as in our own memories. It only serves the key.
    """

    circuit: str
    decoder: DecoderSettings | Matching
    seed: int
    basis_only: bool = False
    rounds: str | None = None

    @cached_property
    def circuit_digest(self) -> str:
        return digest(self.circuit.encode())

    def stored(self) -> dict[str, Any]:
        """As a job's file holds it."""
        return {**asdict(self), "decoder": self.decoder.stored()}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Task":
        return cls(**{**stored, "decoder": decoder_settings(**stored["decoder"])})

    @property
    def settings(self) -> dict[str, Any]:
        tuning = self.decoder.tuning
        return {
            **{name: value for name, value in self.stored().items() if value is not None},
            "circuit": self.circuit_digest,
            "relay": tuning and asdict(tuning),
            "batch_shots": BATCH_SHOTS,
            "revision": REVISION,
        }

    @cached_property
    def key(self) -> str:
        return digest(self.settings)
