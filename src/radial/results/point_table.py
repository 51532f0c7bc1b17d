"""The counts behind a decoding figure."""

from collections.abc import Sequence

from radial.results.statistics.rates import cycle_rate, shot_rate
from radial.sweep.store.hdf5 import Row


def _note(point: Row) -> str:
    uncertain = "; no rate per cycle, as the cycles are not certain and not stated"
    rounds = point["rounds"]
    count = f"{rounds['count']} round" + "s" * (rounds["count"] > 1)
    return f"{count}: {rounds['source']}" + uncertain * (not point["cycles"])


def point_table(points: Sequence[Row]) -> list[Row]:
    shown = ("figure", "code", "schedule", "noise", "basis", "p", "cycles", "decoder", "window")
    shown_too = ("commit", "max_iterations", "osd_order", "shots", "failures")
    return [
        {
            **{key: point.get(key) for key in (*shown, *shown_too)},
            **dict(zip(("rate", "rate_low", "rate_high"), shot_rate(point), strict=True)),
            "rate_per_cycle": cycle_rate(point).best if point["cycles"] else None,
            "ms_per_shot": round(1e3 * point["seconds"] / point["shots"], 3),
            **({"note": _note(point)} if point.get("rounds") else {}),
        }
        for point in points
    ]
