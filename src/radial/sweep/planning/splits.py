"""A point whose rate is estimated by splitting, and the replicas that the store has of it."""

from dataclasses import dataclass
from statistics import fmean

from radial.studies.replicas import Replica, splitting_key
from radial.sweep.planning.point import Point
from radial.sweep.store.hdf5 import Row


@dataclass
class Split:
    point: Point
    population: int
    replicas: int

    @property
    def key(self) -> str:
        return splitting_key(self.point.key, self.population)

    def plan(self) -> Row:
        shared = {
            k: v for k, v in self.point.plan().items() if k not in ("max_shots", "max_failures")
        }
        return {**shared, "key": self.key, "population": self.population, "replicas": self.replicas}


def seconds_left(replicas: list[Replica], guess: float | None = None) -> float | None:
    """In core-seconds, at the pace of those that are finished, or else at `guess` for each."""
    finished = [replica.seconds for replica in replicas if replica.finished]
    if (each := fmean(finished) if finished else guess) is None:
        return None
    return sum(max(each - r.seconds, each / 10) for r in replicas if not r.finished)
