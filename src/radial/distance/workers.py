"""Who explores the pieces of a proof: this thread, or several."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from radial.base.errors import require_integer
from radial.distance.branching import Branching, Explored, Piece

_MOST_CORES = 1024


class Workers:
    """Threads, which run side by side because the kernel releases the GIL."""

    def __init__(self, count: int = 1) -> None:
        require_integer("cores", count, 1, _MOST_CORES)
        self.count = count
        self._threads = ThreadPoolExecutor(count)  # which start only when they are given work

    def explore(
        self, branching: Branching, shares: Sequence[list[Piece]], weight: int, budget: int
    ) -> list[Explored]:
        """Each worker spends up to `budget` nodes on its share."""
        others = [self._threads.submit(branching.explore, s, weight, budget) for s in shares[1:]]
        return [branching.explore(shares[0], weight, budget), *(o.result() for o in others)]
