"""What a verification has found."""

from dataclasses import dataclass, field


@dataclass
class Verified:
    """
    Attributes:
        identical_shots: Decoded again, with the stored outcome.
        compared_shots: Fresh ones, whose rate was set beside the stored rate.
        notes: What could not be checked, or only loosely.
    """

    witnesses: int = 0
    tasks: int = 0
    identical_shots: int = 0
    compared_shots: int = 0
    mismatches: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
