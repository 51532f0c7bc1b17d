"""The distance of a code's memory circuits. The effort is in steps, about 20 to a second."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import stim

from radial.base.types import Row
from radial.circuits.memory import memory_text
from radial.circuits.noise import Noise
from radial.circuits.schedule import Schedule
from radial.circuits.schedule_files import (
    default_schedule_name,
    has_optimised_schedule,
    load_schedule,
)
from radial.codes.css import CssCode
from radial.sweep.searches.search import Codes, Given, Running, Search, Test
from radial.sweep.settings.schema import Config

_FIRST_RELEASES_CYCLES = 2  # of a witness, which that release did not store


def wanted(config: Config, codes: Codes) -> Iterator[Search]:
    steps = config.beyond.circuit_distance_steps
    names = config.beyond.codes + config.beyond.other_codes
    for name in filter(codes.__contains__, dict.fromkeys(names) if steps else ()):
        code = codes[name]
        for each in [default_schedule_name(code), *["optimised"] * has_optimised_schedule(code)]:
            fields = asdict(load_schedule(code, each))
            schedule = {key: np.asarray(value).tolist() for key, value in fields.items()}
            settings = {"schedule": schedule, "seed": config.seed}
            yield Search.named("circuit", name, code, settings, steps, schedule=each)


def seconds(search: Search) -> float:
    return 0.05 + min(search.effort * 0.05, 1e-10 * int(search.labels["n"]) ** 5)


def _schedule(settings: Row) -> Schedule:
    fields: Row = {
        key: np.array(value, np.int64, ndmin=2) if isinstance(value, list) else value
        for key, value in settings["schedule"].items()
    }
    return Schedule(**fields)


def start(search: Search, given: Given) -> Running:
    from radial.circuit_distance.memories import circuit_distance  # which planning does without

    code, schedule = given.code(search.code), _schedule(search.settings)
    found = circuit_distance(
        code, schedule, seed=search.seed, max_steps=search.effort, progress=given.tick
    )
    return Running.finished({basis: asdict(bounds) for basis, bounds in found.items()})


def witnesses(code: CssCode, record: Row) -> Iterator[Test]:
    for basis, bounds in record["result"].items():
        cycles = bounds.get("cycles", _FIRST_RELEASES_CYCLES)
        text = memory_text(code, _schedule(record["settings"]), Noise.uniform(1e-3), cycles, basis)
        model = stim.Circuit(text).detector_error_model().flattened()
        faults = {frozenset(map(str, e.targets_copy())) for e in model if e.type == "error"}
        witness, left = [frozenset(fault.split()) for fault in bounds["witness"]], set[str]()
        for fault in witness:
            left ^= fault
        unseen = bool(left) and all(flipped.startswith("L") for flipped in left)
        sized = bounds["lower"] <= bounds["upper"] == len(witness)
        yield unseen and sized and set(witness) <= faults, f"its {basis} witness"
