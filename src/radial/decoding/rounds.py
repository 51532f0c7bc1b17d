"""Which round each detector of an error model belongs to."""

from collections.abc import Sequence

import numpy as np
import stim

from radial.base.arrays import Floats, Ints
from radial.base.errors import InputError, require_integer
from radial.decoding.faults import read_faults

_REMEDY = (
    "give time_coordinate (which detector coordinate counts rounds, from 0) or "
    "detectors_per_round, or decode the whole history at once with no window"
)


def _rounds_from_sizes(detectors: int, sizes: int | Sequence[int]) -> Ints:
    if not isinstance(sizes, Sequence | np.ndarray):
        require_integer("detectors_per_round", sizes, 1)
        if detectors % sizes:
            raise InputError(
                f"{detectors} detectors do not divide into rounds of {sizes}; "
                "give detectors_per_round as a list with the size of each round"
            )
        return np.arange(detectors) // sizes
    for size in sizes:
        require_integer("each of detectors_per_round", size, 1)
    if sum(sizes) != detectors:
        raise InputError(
            f"detectors_per_round adds up to {sum(sizes)}, but there are {detectors} detectors"
        )
    return np.repeat(np.arange(len(sizes)), sizes)


def _coordinates(model: stim.DetectorErrorModel) -> Floats:
    """The leading coordinates that every detector has."""
    listed = list(model.get_detector_coordinates().values())
    shared = min(map(len, listed), default=0)
    return np.array([point[:shared] for point in listed]).reshape(len(listed), shared)


def _shifted_axes(model: stim.DetectorErrorModel) -> set[int]:
    axes: set[int] = set()
    for part in model:
        if part.type == "repeat":
            axes |= _shifted_axes(part.body_copy())
        elif part.type == "shift_detectors":
            axes |= {axis for axis, step in enumerate(part.args_copy()) if step}
    return axes


def _longest_fault(model: stim.DetectorErrorModel, rounds: Ints) -> int:
    detectors = read_faults(model).effects[:, : len(rounds)]
    if detectors.nnz == 0:
        return 0
    touched, starts = rounds[detectors.indices], detectors.indptr[:-1]
    return int((np.maximum.reduceat(touched, starts) - np.minimum.reduceat(touched, starts)).max())


def rounds_from_coordinates(model: stim.DetectorErrorModel, axis: int | None = None) -> Ints:
    """Rounds counted along one coordinate.

    Without `axis`, time is the one coordinate that the model shifts; failing that, the one
    that never decreases; failing that, the one along which every fault spans two steps at most.
    """
    if model.num_detectors == 0:
        return np.zeros(0, np.int64)
    ranks = [np.unique(values, return_inverse=True)[1] for values in _coordinates(model).T]
    if axis is not None:
        require_integer("time_coordinate", axis, -len(ranks))
        if axis >= len(ranks):
            raise InputError(
                f"time_coordinate is {axis} (counted from 0), but some detectors have only "
                f"{len(ranks)} coordinates"
            )
        return ranks[axis]
    shifted = _shifted_axes(model)
    varying = [index for index, rank in enumerate(ranks) if rank.max() > 0]
    # Beside other coordinates, one that merely numbers the detectors is not time.
    layered = [index for index in varying if ranks[index].max() + 1 < model.num_detectors]
    for candidates in (
        (index for index in range(len(ranks)) if index in shifted),
        (index for index in layered if (np.diff(ranks[index]) >= 0).all()),
        (i for i in varying if ranks[i].max() > 1 and _longest_fault(model, ranks[i]) <= 1),
    ):
        found = [ranks[index] for index in candidates]
        if found and all(np.array_equal(found[0], other) for other in found):
            return found[0]
    if ranks and ranks[-1].max() == 0 and not layered:
        return ranks[-1]
    cause = "no one coordinate is clearly time" if ranks else "some detectors have no coordinates"
    raise InputError(f"cannot tell the detectors' rounds: {cause}; {_REMEDY}")


def stated_rounds(
    model: stim.DetectorErrorModel,
    detectors_per_round: int | Sequence[int] | None,
    time_coordinate: int | None,
) -> Ints | None:
    """The rounds by whichever setting the user gave; None if neither."""
    if detectors_per_round is None:
        return None if time_coordinate is None else rounds_from_coordinates(model, time_coordinate)
    if time_coordinate is not None:
        raise InputError("give detectors_per_round or time_coordinate, not both")
    return _rounds_from_sizes(model.num_detectors, detectors_per_round)
