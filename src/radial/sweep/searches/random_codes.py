"""Sampling random codes into the store, and selecting the best of an ensemble.

A code is drawn once, and every search reads it from the store. Otherwise a change in NumPy's
generator could join one code's proof to another's estimate.
"""

import functools
from collections.abc import Callable, Iterator
from typing import cast

from radial.base.errors import InputError
from radial.base.types import Row
from radial.codes.css import CssCode
from radial.codes.radial import RadialCode
from radial.store.files import Store, exponents_by_recipe, recipe_of
from radial.sweep.searches.distance import ensemble_name, proof_seconds_at
from radial.sweep.searches.search import Found, Given, Running, Search, build_code
from radial.sweep.settings.schema import BestOf, Config


def sampling_of(recipe: Row) -> Search:
    group = ensemble_name(recipe)
    labels = {"code": f"{group}-{recipe['index']}", "n": 2 * recipe["r"] ** 2 * recipe["s"]}
    seed = {"seed": recipe["seed"]}
    return Search(kind="code", group=group, code=recipe, settings=seed, effort=0, labels=labels)


def sampling_seconds(search: Search) -> float:
    return float(0.02 + 5e-8 * search.labels["n"] ** 2)


def sample(search: Search, given: Given) -> Running:
    code = cast(RadialCode, given.code(search.code))
    return Running.finished({"a1": code.a1.tolist(), "a2": code.a2.tolist()})


def code_reader(store: Store, *, may_draw: bool) -> Callable[[Row], CssCode]:
    """With `may_draw`, any search's record of a code counts, since older stores have no other."""

    @functools.cache
    def stored(group: str) -> dict[tuple[int, ...], Row]:
        kinds = [name.partition("/")[0] for name in store.folders()] if may_draw else ["code"]
        folders = (store.contents(f"{kind}/{group}") for kind in set(kinds))
        return exponents_by_recipe(content for contents in folders for content in contents)

    def read(description: Row) -> CssCode:
        if "index" in description:
            group = ensemble_name(description)
            if exponents := stored(group).get(recipe_of(description)):
                return RadialCode(s=description["s"], **exponents)
            if not may_draw:
                raise InputError(f"the store has lost the codes of {group}; run again")
        return build_code(description)

    return read


def selection_of(config: Config, name: str, best_of: BestOf) -> Search:
    r, (s,) = best_of.r, best_of.s
    return Search(
        kind="best",
        group=f"r{r}-s{s}",
        code={"r": r, "s": s, "seed": config.seed},
        settings={"proof_nodes": config.distance.code_proof_nodes},
        effort=best_of.count,
        labels={"code": name, "n": 2 * r * r * s, "k": 2 * (r - 1) ** 2, "r": r, "s": s},
    )


def selection_seconds(search: Search) -> float:
    n, nodes = search.labels["n"], search.settings["proof_nodes"]
    return float(0.02 * search.effort + 1e-4 * n**2 + proof_seconds_at(n, nodes))


def select(search: Search, given: Given) -> Running:
    from radial.optimise.code_search import CodeSearch  # which planning does without

    def draw(**recipe: int) -> RadialCode:
        return cast(RadialCode, given.code({**recipe, "equal": False}))

    codes = CodeSearch(**search.code, state=given.state, draw=draw)

    def steps() -> Iterator[None]:
        yield from codes.draw(search.effort)
        yield from codes.prove(search.settings["proof_nodes"], given.workers)

    return Running(
        steps(), lambda: Found(codes.summary() if codes.drawn else {}, codes.state(), codes.drawn)
    )
