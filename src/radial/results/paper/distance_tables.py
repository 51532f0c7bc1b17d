"""Distances: of each code from its estimates and proof, of ensembles, and of circuits."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev

import numpy as np

from radial.base.types import Row
from radial.stats.fits import Line, TooLittleDataError, weighted_line
from radial.stats.points import grouped


def failure_bound(estimate: Row) -> float | None:
    """exp(−⟨n⟩) for the sector that gave the estimate; if both did, the one searched worse."""
    hits = [s["mean_hits"] for s in estimate["sectors"].values() if s["upper"] == estimate["upper"]]
    return None if None in hits else math.exp(-min(hits))


def _sector_bounds(searches: Sequence[Row], sector: str) -> Row:
    bounds = [search["sectors"][sector] for search in searches]
    lightest = min(bounds, key=lambda b: (b["upper"], b["witness"] is None))
    return {
        f"lower_{sector}": max(b["lower"] for b in bounds),
        f"upper_{sector}": lightest["upper"],
        f"witness_{sector}": lightest["witness"],
    }


def bounding(tables: Mapping[str, list[Row]], prefix: str = "") -> list[Row]:
    """The searches that bound a distance beside the estimates."""
    return [row for kind in ("light", "proof") for row in tables.get(prefix + kind, [])]


def code_distances(
    estimates: Sequence[Row], proofs: Sequence[Row], sets: int, *, deep: bool = False
) -> list[Row]:
    """`estimate` is what `sets` information sets found; `lower` and `upper` use all searches."""
    everything = grouped([*estimates, *proofs], "code")
    rows = []
    for estimate in estimates:
        if estimate["effort"] != (sets if deep else estimate.get("usual_sets") or sets):
            continue
        known = everything[estimate["code"],]
        sectors = _sector_bounds(known, "X") | _sector_bounds(known, "Z")
        lower, upper = (min(sectors[f"{end}_{s}"] for s in "XZ") for end in ("lower", "upper"))
        row = {key: estimate.get(key) for key in ("code", "n", "k", "r", "s", "equal")}
        row |= {"lower": lower, "upper": upper, "certified": lower == upper}
        row |= {"estimate": estimate["found"], "failure_bound": failure_bound(estimate)}
        row["sets"] = estimate["effort"]
        rows.append({**row, **sectors, "a1": estimate.get("a1"), "a2": estimate.get("a2")})
    return rows


def random_codes(codes: Sequence[Row]) -> list[Row]:
    return [code for code in codes if code["r"] is not None]


def named_codes(codes: Sequence[Row]) -> list[Row]:
    hidden = ("r", "s", "equal", "a1", "a2")
    return [
        {k: v for k, v in code.items() if k not in hidden} for code in codes if code["r"] is None
    ]


def averages(codes: Sequence[Row]) -> list[Row]:
    rows = []
    for (r, equal, s), members in sorted(grouped(random_codes(codes), "r", "equal", "s").items()):
        uppers = [code["upper"] for code in members]
        rows.append(
            {
                "r": r,
                "s": s,
                "equal": equal,
                "codes": len(members),
                "certified": sum(code["certified"] for code in members),
                "mean": fmean(uppers),
                "standard_error": stdev(uppers) / math.sqrt(len(uppers))
                if len(uppers) > 1
                else None,
                "mean_lower_bound": fmean(code["lower"] for code in members),
            }
        )
    return rows


def distance_line(means: Sequence[Row]) -> Line:
    """Unweighted, since an ensemble whose codes all agree has no standard error to weigh by."""
    if len(means) < 3:
        raise TooLittleDataError(f"needs 3 values of s, has {len(means)}")
    s, d = (np.array([row[key] for row in means], float) for key in ("s", "mean"))
    residuals = d - weighted_line(s, d, np.ones(len(s)))(s)
    scatter = math.sqrt((residuals**2).sum() / (len(s) - 2))
    return weighted_line(s, d, np.full(len(s), max(scatter, 1e-9)))


def circuit_distance_table(rows: Sequence[Row]) -> list[Row]:
    return [
        {
            "code": row["code"],
            "schedule": row["schedule"],
            "basis": basis,
            "lower": row[basis]["lower"],
            "upper": row[basis]["upper"],
            "proved": row[basis]["lower"] == row[basis]["upper"],
        }
        for row in rows
        for basis in "ZX"
    ]
