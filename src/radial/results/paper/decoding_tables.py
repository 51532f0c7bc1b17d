"""Table 1, the fits, and the counts behind every decoding figure."""

from collections.abc import Sequence

from radial.base.types import Row
from radial.results.paper import quoted
from radial.stats.fits import (
    Suppression,
    TooLittleDataError,
    cycles_line,
    plus_minus,
    pseudo_threshold,
)
from radial.stats.points import cycle_rate, failed_its_check, grouped, is_split, of_figure, sampled
from radial.stats.rates import Estimate

_ENOUGH_FAILURES = 10
_AT_BOUND = "rests on its bound b = 1, so it is not extrapolated"


def with_papers_formula(points: Sequence[Row]) -> list[Row]:
    """The paper's own codes keep its rate per cycle, which takes a shot's to saturate at 1."""

    def is_papers(point: Row) -> bool:
        figure = point.get("figure")
        return figure == "surface" or (figure != "circuits" and point["code"] in quoted.TABLE1)

    return [{**point, "papers_formula": is_papers(point)} for point in points]


def p_curves(points: Sequence[Row]) -> list[list[Row]]:
    return list(
        grouped(of_figure(points, "against_p"), "code", "cycles", "max_iterations").values()
    )


def cycle_curves(points: Sequence[Row]) -> list[list[Row]]:
    return list(
        grouped(of_figure(points, "against_cycles"), "code", "p", "max_iterations").values()
    )


def rate_at(curve: Sequence[Row], p: float) -> tuple[Estimate, str]:
    """The rate per cycle, and how it was found.

    A split point must be trusted, and fit the counts.
    """
    here = [point for point in curve if point["p"] == p]
    point = next(iter(sampled(here)), None)
    if not point or point["failures"] < _ENOUGH_FAILURES:
        split = next((each for each in here if is_split(each) and each["trusted"]), None)
        if split and not (point and cycle_rate(point).low > cycle_rate(split).high):
            return cycle_rate(split), "by splitting"
        try:
            fit = Suppression(curve)
            if fit.is_at_bound and not fit.span[0] <= p <= fit.span[1]:
                raise TooLittleDataError(_AT_BOUND)
            return fit.at(p), "interpolated" if fit.span[0] <= p <= fit.span[1] else "extrapolated"
        except TooLittleDataError as error:
            if not point:
                raise TooLittleDataError(f"not simulated, and the fit {error}") from None
    if cycle_rate(point).is_lower_limit:
        return cycle_rate(point), "lower limit"
    return cycle_rate(point), "measured" if point["failures"] else "upper limit"


def describe_rate(rate: Estimate, method: str) -> str:
    limits = {"upper limit": f"below {rate.high:.1e}", "lower limit": f"above {rate.low:.1e}"}
    return limits.get(method) or _interval(rate, ".1e")


def _interval(estimate: Estimate, style: str) -> str:
    return f"{estimate.best:{style}} ({estimate.low:{style}} to {estimate.high:{style}})"


def table1(points: Sequence[Row]) -> list[Row]:
    rows = []
    for curve in p_curves(points):
        first = curve[0]
        row = {
            "code": first["code"],
            "n": first["n"],
            "k": first["k"],
            "iterations": first["max_iterations"],
        }
        row["net rate"] = f"1/{(first['n'] + first['ancillas']) / first['k']:.1f}"
        for name, qubits in (("p", 1), ("k·p", first["k"])):
            try:
                threshold = _interval(pseudo_threshold(curve, qubits), ".3%")
            except TooLittleDataError as error:
                threshold = f"left out: {error}"
            row[f"pseudo-threshold (rate = {name})"] = threshold
        try:
            rate, method = rate_at(curve, quoted.TABLE1_P)
            text = describe_rate(rate, method)
        except TooLittleDataError as error:
            text, method = "", f"left out: {error}"
        row |= {f"rate per cycle at p = {quoted.TABLE1_P}": text, "method": method}
        theirs = quoted.TABLE1.get(first["code"])
        row["paper's pseudo-threshold"] = theirs and f"{theirs.pseudo_threshold:.1%}"
        row["paper's rate"] = theirs and f"{theirs.rate:.0e}"
        if any(map(failed_its_check, curve)):
            row["warning"] = "the decoder failed its check; see decoding_points"
        rows.append(row)
    return rows


def _describe_line(curve: Sequence[Row]) -> str:
    line = cycles_line(curve)
    slope = plus_minus(line.slope, line.slope_error, ".2e", ".1e")
    return f"P = {line.intercept:.2e} + ({slope})·cycles; χ² test p-value {line.p_value:.2f}"


def _describe_suppression(curve: Sequence[Row]) -> str:
    fit = Suppression(curve)
    a, b, c, d = fit.coefficients
    return (
        f"λ = p^{b:.3f}·exp({a:.4g} {c:+.5g}·p {d:+.5g}·p²) for p from {fit.span[0]:g} to "
        f"{fit.span[1]:g}; deviance {fit.deviance:.1f} on {fit.freedom} degrees of freedom"
    ) + f"; it {_AT_BOUND}" * fit.is_at_bound


def fit_table(points: Sequence[Row]) -> list[Row]:
    rows = []
    for curves, fixed, describe in (
        (cycle_curves(points), "p", _describe_line),
        (p_curves(points), "cycles", _describe_suppression),
    ):
        for curve in curves:
            try:
                fit = describe(curve)
            except TooLittleDataError as error:
                fit = f"left out: {error}"
            first = curve[0]
            at = f"{fixed} = {first[fixed]:g}, {first['max_iterations']} iterations"
            rows.append({"figure": first["figure"], "code": first["code"], "at": at, "fit": fit})
    return rows
