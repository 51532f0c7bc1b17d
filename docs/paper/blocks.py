"""The manual's tables and counts, as Markdown, from the folders that publish.py has drawn."""

import math
import re
from collections import Counter
from pathlib import Path

from radial.results.report import core_hours
from radial.results.tables import cell, read_table
from radial.stats.footprint import overhead
from radial.stats.points import grouped, is_split, points_in
from radial.stats.rates import exact_interval
from radial.stats.units import Unit
from radial.store import hdf5, layout
from radial.store.files import Store

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Results:
    def __init__(self, folders: list[Path]) -> None:
        self._folders, self.store = folders, Store(folders[0] / layout.STORE)
        contents = [hdf5.read(folder / "results.h5") for folder in folders]
        self.tables = {name: rows for each in contents for name, rows in each.tables.items()}
        self.targets = {name: about for each in contents for name, about in each.attributes.items()}

    def file(self, name: str) -> Path:
        for folder in self._folders:
            if (folder / name).exists():
                return folder / name
        raise SystemExit(f"the manual asks for {name}, which no run draws")

    def table(self, name: str) -> list[dict[str, str]]:
        header, *rows = read_table(self.file(f"tables/{name}.csv"))
        return [dict(zip(header, row, strict=True)) for row in rows]

    def points(self, target: str) -> list[dict]:
        return points_in(self.tables, f"{target}_")


def _markdown(rows: list[dict]) -> str:
    if not rows:
        return "None of this has been run yet."
    header = list(dict.fromkeys(key for row in rows for key in row))
    lines = [header, *([cell(row.get(key)) for key in header] for row in rows)]
    first, *others = ("| " + " | ".join(line) + " |" for line in lines)
    return "\n".join([first, "|---" * len(header) + "|", *others])


def _rate(point: dict, unit: Unit) -> str:
    """With its 95% interval, or as an upper limit."""
    if is_split(point):
        shot = point["rate"], point["lower"], point["upper"]
    else:
        counts = point["failures"], point["shots"]
        shot = counts[0] / counts[1], *exact_interval(*counts)
    rates = [unit.convert(point, rate) for rate in shot]
    power = math.floor(math.log10(float(f"{rates[0] or rates[2]:.1e}")))
    best, low, high = (rate / 10**power for rate in rates)
    scale = "·10" + str(power).translate(_SUPERSCRIPT)
    low, high = (f"{end:.0f}" if end >= 9.95 else f"{end:#.2g}" for end in (low, high))
    text = f"{best:.1f}{scale} ({low} to {high})" if best else f"< {high}{scale}"
    return text + " †" * bool(point.get("unfinished"))


def verdicts(results: Results) -> str:
    counts = Counter(claim["verdict"] for claim in results.table("claims"))
    few = counts["too few samples"]
    return (
        f"Of {counts.total()} comparisons with the paper's claims, {counts['agrees']} agree"
        f"{',' if few else ' and'} {counts['differs']} differ"
    ) + f", and {few} ha{'s' if few == 1 else 've'} too few samples" * bool(few)


def claims(results: Results, pattern: str) -> str:
    """Those whose text has the pattern."""
    return _markdown(
        [
            {key.capitalize(): claim[key] for key in ("claim", "paper", "ours", "verdict")}
            for claim in results.table("claims")
            if re.search(pattern, claim["claim"])
        ]
    )


def unfinished(results: Results, target: str) -> str:
    left = results.targets[target].get("unfinished")
    return "{count} of its {of} points are unfinished".format(**left) if left else "it is complete"


def cost(results: Results) -> str:
    parts: dict[str, list[dict]] = {}
    for name, rows in results.tables.items():
        target = name.partition("_")[0]
        for row in rows if target in ("distance", "confinement", "decoding") else ():
            part = target.capitalize()
            if target == "decoding":
                code = "surface codes" if row["figure"] == "surface" else row["code"]
                part = f"{'Splitting' if is_split(row) else 'Sampling'} {code}"
            parts.setdefault(part, []).append(row)
    hours = {part: core_hours(own) for part, own in parts.items()}
    hours["**All**"] = sum(hours.values())
    return _markdown([{"Part": part, "Core-hours": f"{h:.2f}"} for part, h in hours.items()])


def engines(results: Results) -> str:
    """What the outside engines found, beside our bounds on the same codes."""
    ours, rows = {code["code"]: code for code in results.table("random_codes")}, []
    folders = sorted({f"estimate/{name.rpartition('-')[0]}" for name in ours})
    found = [
        {**record, "engine": record["settings"]["engine"]}
        for folder in folders
        for records in results.store.records(folder).values()
        for record in records
        if record["settings"]["engine"] != "native"
    ]
    for (engine, sets), own in sorted(grouped(found, "engine", "effort").items()):
        pairs = [(record["result"]["upper"], ours[record["code"]]) for record in own]
        rows.append(
            {
                "Engine": f"`{engine}`",
                "Sets": f"{sets:,}",
                "Codes": len(pairs),
                "Finds our distance": sum(d == int(code["upper"]) for d, code in pairs),
                "Finds only heavier logicals": sum(d > int(code["upper"]) for d, code in pairs),
                "Finds a lighter one": sum(d < int(code["upper"]) for d, code in pairs),
            }
        )
    return _markdown(rows)


def splits(results: Results) -> str:
    return _markdown(
        [
            {
                "p": point["p"],
                "Rate per cycle": _rate(point, Unit("cycle")),
                "Replicas": point["replicas"],
                "Worth in failures": round(point["ancestors"]),
                "Trusted": point["trusted"],
            }
            for point in filter(is_split, results.points("decoding"))
        ]
    )


def sampled_and_split(results: Results, target: str) -> str:
    rows = []
    for (code, decoder, p, cycles), own in grouped(
        results.points(target), "code", "decoder", "p", "cycles"
    ).items():
        sampled, split = sorted(own, key=is_split)
        named = f"`{decoder}`" + ", OSD-0" * (split["osd_order"] == 0)
        rows.append(
            {"Code": code, "Decoder": named, "p": p, "Cycles": cycles}
            | {"Sampled": _rate(sampled, Unit()), "Split": _rate(split, Unit())}
            | {"Worth in failures": round(split["ancestors"]), "Trusted": split["trusted"]}
        )
    return _markdown(rows)


def threshold(results: Results, target: str) -> str:
    (row,) = results.table(f"{target}_threshold")
    best, low, high = (100 * float(row[key]) for key in ("threshold", "low", "high"))
    return f"{best:.2f}% ({low:.2f} to {high:.2f})"


def footprint(results: Results, target: str) -> str:
    """At the lowest p."""
    row = min(results.table(f"{target}_footprint"), key=lambda row: float(row["p"]))
    best, low, high = (round(float(row[key]), -1) for key in ("qubits", "low", "high"))
    return f"{best:,.0f} qubits ({low:,.0f} to {high:,.0f}), with Λ = {float(row['lambda']):.1f}"


def families(results: Results, target: str) -> str:
    """A row for each code, and a column for each p."""
    points, unit = results.points(target), Unit("cycle", per_logical_qubit=True)
    columns = {f"p = {p}": None for (p,) in sorted(grouped(points, "p"))}
    return _markdown(
        [
            {"Code": f"`{code}`", "Qubits per logical qubit": f"{overhead(own[0]):.3g}", **columns}
            | {f"p = {point['p']}": _rate(point, unit) for point in own}
            for (code,), own in grouped(sorted(points, key=overhead), "code").items()
        ]
    )


def counts(results: Results, target: str) -> str:
    return _markdown(
        [
            {key.capitalize(): point[key] for key in ("code", "schedule", "basis", "decoder")}
            | {"Failures": f"{point['failures']:,} in {point['shots']:,}"}
            | {"Rate per shot": _rate(point, Unit())}
            for point in results.points(target)
        ]
    )


def circuit_distances(results: Results) -> str:
    def bounds(row: dict) -> str:
        return row["upper"] if row["proved"] == "yes" else f"{row['lower']} to {row['upper']}"

    circuits = grouped(results.table("circuit_distances"), "code", "schedule")
    return _markdown(
        [
            {"Code": code, "Schedule": schedule} | {row["basis"]: bounds(row) for row in own}
            for (code, schedule), own in circuits.items()
        ]
    )
