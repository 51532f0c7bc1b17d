"""The counts behind a decoding figure."""

from collections.abc import Sequence

from radial.results.statistics.rates import cycle_rate, is_split, shot_rate
from radial.sweep.store.hdf5 import Row


def _note(point: Row) -> str:
    uncertain = "; no rate per cycle, as the cycles are not certain and not stated"
    rounds = point["rounds"]
    count = f"{rounds['count']} round" + "s" * (rounds["count"] > 1)
    return f"{count}: {rounds['source']}" + uncertain * (not point["cycles"])


def _counts(point: Row) -> Row:
    note = [_note(point)] if point.get("rounds") else []
    if not is_split(point):
        own = {"ms_per_shot": round(1e3 * point["seconds"] / point["shots"], 3)}
    else:
        own = {key: point[key] for key in ("replicas", "population", "trusted")}
        own["ancestors"] = round(point["ancestors"], 1)
        own["largest_share"] = round(point["largest_share"], 2)
        own["unseen"] = point["unseen"]
        own["core_seconds"], note = round(point["seconds"]), [*point["doubts"], *note]
    return own | ({"note": ". ".join(note)} if note else {})


def point_table(points: Sequence[Row]) -> list[Row]:
    shown = ("figure", "code", "schedule", "noise", "basis", "p", "cycles", "decoder", "window")
    shown_too = ("commit", "max_iterations", "osd_order", "shots", "failures")
    methods = any(map(is_split, points))
    return [
        {
            **{key: point.get(key) for key in (*shown, *shown_too)},
            **({"method": "rare" if is_split(point) else "sample"} if methods else {}),
            **dict(zip(("rate", "rate_low", "rate_high"), shot_rate(point), strict=True)),
            "rate_per_cycle": cycle_rate(point).best if point["cycles"] else None,
            **_counts(point),
        }
        for point in points
    ]
