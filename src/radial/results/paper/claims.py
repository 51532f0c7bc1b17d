"""The paper's quantitative claims beside our results, each with a computed verdict."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from radial.base.types import Row
from radial.results.paper import quoted
from radial.results.paper.decoding_tables import (
    cycle_curves,
    describe_rate,
    p_curves,
    rate_at,
    with_papers_formula,
)
from radial.results.paper.distance_tables import averages, bounding, code_distances, distance_line
from radial.results.tables import cell
from radial.stats.fits import TooLittleDataError, cycles_line, plus_minus, pseudo_threshold
from radial.stats.points import Z95, grouped, of_figure, points_in
from radial.stats.rates import Estimate
from radial.store.hdf5 import Content

AGREES, DIFFERS, TOO_FEW = "agrees", "differs", "too few samples"
_WIDEST_FACTOR = 4  # a wider interval agrees with too much to count
_WIDEST_SHARE = 0.2  # the same for a mean, as a share of the paper's value on either side
_LEAST_CODES = 20
_LEAST_FAILURES = 50
_Z_MANY = 3  # a dozen means are compared, so one in twenty must not count as a difference

_NOTES = {
    "threshold": "The paper does not define its pseudo-threshold. Its published counts cross p at "
    "0.36% and 0.34%, and k·p at 0.59% and 0.48% (radial-90 and radial-352).",
    "radial-90": "The paper's text gives 1,000 iterations; the published counts behind this value "
    "record 10,000.",
    "radial-352": "The paper's value is itself extrapolated, so it depends on the form of the fit.",
    "s = 7": "In most of the published s = 7 samples a classical code has extra dependent checks, "
    "which for r = 4 lowers the distance. Our ensembles exclude such codes.",
    "(3, 5)": "The published (3, 5) matrices are not spread evenly over those of girth 6, as ours "
    "are. The mean over all pairs is 7.72.",
    "equal": "In the published ensemble labelled H1 = H2, the two stored matrices differ in all "
    "but 2 of 1,200 codes, and the stored distances that were rechecked belong to those unequal "
    "pairs. Ours use one matrix twice.",
    "cluster": "The paper's row goes below the exact minimum for this code, which no order of the "
    "search can do. So it is for other matrices, which the paper does not give, or is misprinted: "
    "each entry that differs equals the one above it. dist-m4ri on our matrices gives our values.",
    "shallow": "Some of ours are upper bounds from a shallower search than the paper's.",
}


class Claim(NamedTuple):
    claim: str
    paper: str
    ours: str
    verdict: str
    note: str = ""


def compare(ours: Estimate, theirs: float) -> str:
    """The paper gives one digit, so its value stands for all that round to it."""
    half_digit = 10 ** math.floor(math.log10(theirs)) / 2
    if ours.high < theirs - half_digit or ours.low > theirs + half_digit:
        return DIFFERS
    return AGREES if ours.high <= _WIDEST_FACTOR * ours.low else TOO_FEW


def _is_papers_setting(point: Row) -> bool:
    return (
        point["decoder"] in ("bposd", "bposd-unclipped", "ldpc")
        and (point["window"], point["commit"]) == (3, 1)
        and point["schedule"] == "paper"
        and point["code"] in quoted.TABLE1
        and point["uniform_noise"]
        and not point.get("scaling")
    )


def _table1_claims(curve: Sequence[Row]) -> Iterator[Claim]:
    first = curve[0]
    code, theirs = first["code"], quoted.TABLE1[first["code"]]
    name = f"{code} ({first['max_iterations']:,} iterations)"
    for definition, qubits in (("p", 1), ("k·p", first["k"])):
        try:
            ours = pseudo_threshold(curve, qubits)
            text = "{:.3%} ({:.3%} to {:.3%})".format(*ours)
            verdict = compare(ours, theirs.pseudo_threshold)
        except TooLittleDataError as error:
            text, verdict = str(error), TOO_FEW
        claim = f"{name}: pseudo-threshold, taken as rate = {definition}"
        note = _NOTES["threshold"] * (verdict == DIFFERS)
        yield Claim(claim, f"{theirs.pseudo_threshold:.1%}", text, verdict, note)
    try:
        ours, method = rate_at(curve, quoted.TABLE1_P)
        text = f"{describe_rate(ours, method)}, {method}"
        verdict = compare(ours, theirs.rate)
    except TooLittleDataError as error:
        text, verdict = str(error), TOO_FEW
    claim = f"{name}: Z word error rate per cycle at p = {quoted.TABLE1_P}"
    yield Claim(claim, f"≈ {theirs.rate:.0e}", text, verdict, _NOTES[code] * (verdict != AGREES))


def _linearity_claim(curve: Sequence[Row]) -> Claim:
    claim = f"{curve[0]['code']}: failures grow linearly with cycles (at p = {curve[0]['p']:g})"
    try:
        line = cycles_line(curve)
    except TooLittleDataError as error:
        return Claim(claim, "linear", str(error), TOO_FEW)
    enough = min(point["failures"] for point in curve) >= _LEAST_FAILURES
    verdict = DIFFERS if line.p_value < 0.01 else AGREES if enough else TOO_FEW
    slope = plus_minus(line.slope, line.slope_error, ".2e", ".1e")
    text = f"slope {slope}, χ² p-value {line.p_value:.2f}"
    return Claim(claim, "linear", text, verdict)


def _iteration_claims(points: Sequence[Row]) -> Iterator[Claim]:
    for (code,), own in grouped(of_figure(points, "iterations"), "code").items():
        logs = []
        for curve in grouped(own, "p", "cycles").values():
            pair = [
                point
                for limit in (1000, 10_000)
                for point in curve
                if point["max_iterations"] == limit
            ]
            if len(pair) == 2 and all(0 < point["failures"] < point["shots"] for point in pair):
                fewer, more = (point["failures"] / point["shots"] for point in pair)
                variance = sum(1 / point["failures"] - 1 / point["shots"] for point in pair)
                logs.append((math.log(more / fewer), 1 / variance))
        text, verdict = "no p has failures at both limits", TOO_FEW
        if logs:
            weight = sum(weight for _, weight in logs)
            mean, spread = sum(log * w for log, w in logs) / weight, Z95 / math.sqrt(weight)
            ratio = Estimate(math.exp(mean), math.exp(mean - spread), math.exp(mean + spread))
            text = "{:.2f} ({:.2f} to {:.2f})".format(*ratio)
            verdict = AGREES if ratio.high < 1 else DIFFERS if ratio.low > 1 else TOO_FEW
        claim = f"{code}: failure rate at 10,000 iterations over that at 1,000"
        yield Claim(claim, "below 1", text, verdict)


def _decoding_claims(all_points: Sequence[Row]) -> Iterator[Claim]:
    points = [
        point
        for point in with_papers_formula(all_points)
        if point["figure"] not in ("surface", "circuits") and _is_papers_setting(point)
    ]
    for (code,), (first, *_) in grouped(points, "code").items():
        ours = (first["n"] + first["ancillas"]) / first["k"]
        theirs = quoted.TABLE1[code].inverse_net_rate
        verdict = AGREES if math.isclose(ours, theirs, rel_tol=0.05) else DIFFERS
        yield Claim(f"{code}: net encoding rate", f"≈ 1/{theirs:g}", f"1/{ours:.1f}", verdict)
    for curve in p_curves(points):
        if (curve[0]["basis"], curve[0]["osd_order"], curve[0]["cycles"]) == ("Z", 4, 16):
            yield from _table1_claims(curve)
    yield from map(_linearity_claim, cycle_curves(points))
    yield from _iteration_claims(points)


def mean_distance_claim(row: Row) -> Claim:
    theirs, error = quoted.MEAN_DISTANCE[row["r"], row["s"]], row["standard_error"] or 0
    # The paper's mean is a sample too, taken to have our spread.
    allowed = _Z_MANY * error * math.sqrt(1 + row["codes"] / quoted.MEAN_DISTANCE_CODES) + 0.005
    verdict, note = AGREES if abs(row["mean"] - theirs) <= allowed else DIFFERS, ""
    if row["codes"] < _LEAST_CODES or (verdict == AGREES and allowed > _WIDEST_SHARE * theirs):
        verdict = TOO_FEW
    elif verdict == DIFFERS and row["s"] == 7:
        note = _NOTES["s = 7"]
    elif verdict == DIFFERS and (row["r"], row["s"]) == (3, 5):
        note = _NOTES["(3, 5)"]
    elif verdict == DIFFERS and row["mean_lower_bound"] - allowed < theirs < row["mean"]:
        verdict, note = TOO_FEW, _NOTES["shallow"]
    text = (
        f"{plus_minus(row['mean'], error, '.2f')} ({row['certified']} of {row['codes']} certified)"
    )
    claim = f"Mean distance of ({row['r']}, {row['s']}) codes, H1 ≠ H2"
    return Claim(claim, f"{theirs:.2f}", text, verdict, note)


def _equal_matrices_claim(r: int, means: Sequence[Row]) -> Claim:
    claim = f"r = {r}: distance grows with s for H1 = H2 nearly as for H1 ≠ H2"
    largest = max(m["s"] for m in means)
    try:
        different, equal = (
            distance_line([m for m in means if m["equal"] == flag]) for flag in (False, True)
        )
    except TooLittleDataError as error:
        return Claim(claim, "similar slopes", str(error), TOO_FEW)
    ends = [row for row in means if row["s"] == largest]
    gap = ends[0]["mean"] - ends[-1]["mean"]
    spread = _Z_MANY * math.hypot(*(row["standard_error"] or math.inf for row in ends))
    small = 0.15 * ends[0]["mean"]  # our reading of the paper's "fairly small"
    verdict = DIFFERS if gap - spread > small else AGREES if gap + spread < small else TOO_FEW
    text = (
        f"slopes {equal.slope:.2f} and {different.slope:.2f}; means {ends[-1]['mean']:.1f} and "
        f"{ends[0]['mean']:.1f} at s = {largest}"
    )
    note = _NOTES["equal"] * (verdict != AGREES)
    return Claim(claim, "a fairly small gap (read as under 15%)", text, verdict, note)


def _distance_claims(codes: Sequence[Row]) -> Iterator[Claim]:
    distances = {name: row.distance for name, row in quoted.TABLE1.items()}
    for code in codes:
        is_example = (code["code"], code["n"]) == ("example-24", 24)
        if theirs := quoted.EXAMPLE_DISTANCE if is_example else distances.get(code["code"]):
            inside = code["lower"] <= theirs <= code["upper"]
            verdict = DIFFERS if not inside else AGREES if code["certified"] else TOO_FEW
            text = (
                f"{code['upper']}, proved"
                if code["certified"]
                else f"{code['lower']} to {code['upper']}"
            )
            yield Claim(f"{code['code']}: distance", str(theirs), text, verdict)
    means = averages(codes)
    yield from (
        mean_distance_claim(m)
        for m in means
        if not m["equal"] and (m["r"], m["s"]) in quoted.MEAN_DISTANCE
    )
    yield from (
        _equal_matrices_claim(r, own) for (r,), own in grouped(means, "r").items() if r in (3, 4)
    )


def _confinement_claims(profiles: Sequence[Row]) -> Iterator[Claim]:
    for row in profiles:
        if theirs := quoted.CONFINEMENT.get(row["code"]):
            ours = row["cluster"][: len(theirs)]
            verdict = (
                DIFFERS if ours != theirs[: len(ours)] else AGREES if ours == theirs else TOO_FEW
            )
            exact = f"; the exact profile is lower: {cell(row['exact'])}" * (
                row["exact"] != row["cluster"]
            )
            note = _NOTES["cluster"] * (verdict == DIFFERS)
            claim = f"{row['code']}: confinement by cluster search"
            yield Claim(claim, cell(theirs), cell(ours) + exact, verdict, note)


def check_claims(results: Content) -> dict[str, list[Claim]]:
    """By topic. Only targets that were run, and points with the paper's settings, are judged."""
    tables, codes = results.tables, []
    if "distance_estimate" in tables:
        sets = results.attributes["distance"]["settings"]["sets"]
        codes = code_distances(tables["distance_estimate"], bounding(tables, "distance_"), sets)
    return {
        "Decoding": list(_decoding_claims(points_in(tables, "decoding_"))),
        "Distance": list(_distance_claims(codes)),
        "Confinement": list(_confinement_claims(tables.get("confinement_confinement", []))),
    }
