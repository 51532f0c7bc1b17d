"""The paper's baseline: stim's rotated surface code."""

import stim


def surface_circuit(distance: int, p: float) -> stim.Circuit:
    """A Z memory of 3·distance rounds, with every one of stim's four error rates at p."""
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=3 * distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )
