"""Settings of Relay-BP (Müller et al., arXiv:2506.01779)."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Relay:
    """Min-sum run in legs, in which each fault's prior is mixed with its last posterior.

    Legs follow each other until enough solutions are found or the window's iterations are
    spent. The lightest solution wins; if there is none, OSD runs on the last posteriors.

    Attributes:
        first_gamma: The memory strength of every fault in the first leg.
        least_gamma, most_gamma: In later legs each strength is drawn from this range, by a
            hash of (seed, leg, fault).
        solutions: How many solutions to collect.
        easy_iterations: A solution found this early is accepted at once.
        scaling: Multiplies every check's messages; above 0.5, and at most 1.
        layered: Update checks one after another instead of all at once.
    """

    first_gamma: float
    first_iterations: int
    least_gamma: float
    most_gamma: float
    leg_iterations: int
    solutions: int
    easy_iterations: int
    scaling: float
    layered: bool
    seed: int = 0


# Chosen by benchmarks/tune_relay.py.
RELAYS = {
    "relay": Relay(
        first_gamma=0.3,
        first_iterations=20,
        least_gamma=-0.24,
        most_gamma=0.66,
        leg_iterations=15,
        solutions=9,
        easy_iterations=5,
        scaling=0.9,
        layered=True,
    ),
    "relay-fast": Relay(
        first_gamma=0.3,
        first_iterations=20,
        least_gamma=-0.24,
        most_gamma=0.66,
        leg_iterations=15,
        solutions=1,
        easy_iterations=0,
        scaling=0.95,
        layered=True,
    ),
}
