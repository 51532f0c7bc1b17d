"""A code's confinement profile. The effort is the largest weight of an error."""

from collections.abc import Iterator
from dataclasses import asdict

from radial.base.types import Row
from radial.codes.css import CssCode
from radial.distance.confinement import confinement_profile
from radial.sweep.searches.search import Codes, Given, Running, Search, Test, witness_vector
from radial.sweep.settings.schema import Config


def wanted(config: Config, codes: Codes) -> Iterator[Search]:
    engine, weight = {"engine": config.confinement.engine}, config.confinement.max_weight
    for name in filter(codes.__contains__, config.confinement.codes):
        yield Search.named("confinement", name, codes[name], engine, weight)


def seconds(search: Search) -> float:
    return 0.05 + search.slowdown * 6.0 ** (min(search.effort, 20) - 8)


def start(search: Search, given: Given) -> Running:
    profile = confinement_profile(
        given.code(search.code), max_weight=search.effort, engine=search.engine, progress=given.tick
    )
    return Running.finished(asdict(profile))


def witnesses(code: CssCode, record: Row) -> Iterator[Test]:
    profile = zip(record["result"]["witnesses"], record["result"]["exact"], strict=True)
    for weight, (error, syndrome) in enumerate(profile, start=1):
        if error or syndrome:
            fired = (code.hz @ witness_vector(error, code) % 2).sum()
            yield bool(len(error) == weight and fired == syndrome), f"its error of weight {weight}"
