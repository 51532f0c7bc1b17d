"""Handing out a chunk's shots, in order, to ranks as they become free."""

import time

from radial.studies.outcomes import Ledger

Parcel = tuple[int, int]
_LEAST_SHOTS = 64  # near the end, a smaller parcel is not worth its messages
_CAUTION = 1.5  # how far short of a predicted failure target the parcels aim


class Dispenser:
    """Parcels are as large as a rank wants, until they shrink so that all ranks end together."""

    def __init__(self, ledger: Ledger, first: int, stop: int, ranks: int) -> None:
        self._ledger, self._next, self._stop, self._ranks = ledger, first, stop, ranks
        self._handed: dict[int, tuple[int, float]] = {}  # each rank's shots, and since when

    def _in_flight(self) -> float:
        """The shots that busy ranks have yet to decode, judged by the clock."""
        speed = self._ledger.shots / max(self._ledger.seconds, 1e-9)
        now = time.monotonic()
        return sum(max(0, shots - speed * (now - since)) for shots, since in self._handed.values())

    def take(self, rank: int, appetite: int) -> Parcel | None:
        ledger = self._ledger
        self._handed.pop(rank, None)
        gaps = ledger.gaps(self._next, self._stop)
        if not gaps:
            return None
        first, stop = gaps[0]
        left = float(sum(high - low for low, high in gaps))
        if ledger.max_failures is not None and 0 < ledger.failures < ledger.max_failures:
            predicted_end = ledger.max_failures * ledger.shots / ledger.failures
            left = min(left, (predicted_end - first) / _CAUTION)
        shots = max(_LEAST_SHOTS, int((left + self._in_flight()) / self._ranks))
        if stop - first - shots < _LEAST_SHOTS:
            shots = stop - first
        shots = min(shots, appetite)
        self._next, self._handed[rank] = first + shots, (shots, time.monotonic())
        return first, self._next
