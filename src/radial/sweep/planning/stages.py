"""All the work of one stage, as far as it can be known from the configuration and the store."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

from radial.base.errors import InputError, about, require_integer, require_known
from radial.base.files import digest
from radial.codes.catalogue import NAMES, load_code
from radial.codes.css import CssCode
from radial.codes.families import family_code
from radial.codes.radial import RadialCode
from radial.codes.sampling import random_radial_code
from radial.decoding.request import CHECK_REVISION
from radial.distance import confinement, engines
from radial.sweep.outputs import figure_name
from radial.sweep.planning import searches
from radial.sweep.planning.checks import Checks
from radial.sweep.planning.point import Point
from radial.sweep.planning.points import Planner
from radial.sweep.planning.searches import Search
from radial.sweep.planning.splits import Split
from radial.sweep.settings.schema import BestOf, CodeSource, Config
from radial.sweep.settings.shipped import experiments_of
from radial.sweep.store.files import Store
from radial.sweep.store.reading import answer
from radial.sweep.store.seeds import unseeded

# Raise this when the same store and plan give other tables, so that old ones are made again.
_AGGREGATE_REVISION = 3


@dataclass
class Work:
    points: list[Point] = field(default_factory=list)
    splits: list[Split] = field(default_factory=list)
    searches: list[Search] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)

    def distinct_splits(self) -> list[Split]:
        """Where several share their replicas, the one that asks for the most."""
        return list({s.key: s for s in sorted(self.splits, key=lambda s: s.replicas)}.values())

    def every_point(self) -> list[Point]:
        return [*self.points, *(split.point for split in self.splits)]

    def plan(self) -> dict[str, Any]:
        """What `radial status` and the aggregation need, without the circuits and matrices."""
        return {
            "points": [point.plan() for point in self.points],
            "splits": [split.plan() for split in self.splits],
            "searches": [search.plan() for search in self.searches],
            "settings": self.settings,
        }


def fixed_code(name: str, source: CodeSource) -> CssCode:
    try:
        if source.parameters:
            return family_code(source.parameters, name)
        if source.s and source.a1 is not None and source.a2 is not None:
            return RadialCode(s=source.s, a1=source.a1, a2=source.a2, name=name)
        return load_code(source.file, hx=source.hx, hz=source.hz)
    except InputError as error:
        raise InputError(f"codes.{name}: {error}") from None


class Stages:
    """Creating this checks every code and engine that the stages will need."""

    def __init__(self, config: Config, store: Store, checks: Checks | None = None) -> None:
        self._config, self._store, self._checks = config, store, checks or Checks()
        self._own = {n: fixed_code(n, c) for n, c in config.codes.items() if not c.best_of}
        self._build, self.stamp = functools.cache(self._work), functools.cache(self._stamp)
        self._experiments = functools.cache(functools.partial(experiments_of, config))
        require_known("distance.engine", config.distance.engine, engines.ENGINES)
        require_known("confinement.engine", config.confinement.engine, confinement.ENGINES)
        require_integer(
            "confinement.max_weight", config.confinement.max_weight, 1, confinement.MAX_WEIGHT
        )

    def _names(self, stage: str) -> list[str]:
        config = self._config
        if stage == "diagrams":
            return [config.diagrams.code]
        if experiments := self._experiments(stage).values():
            return [name for each in experiments for grid in each.grids for name in grid.codes]
        return list(getattr(config, stage).codes)

    def _best_index(self, name: str, best_of: BestOf) -> int | None:
        search = searches.best_search(self._config, name, best_of)
        record = answer(search.plan(), self._store.records(search.folder))
        return None if record is None else int(record["result"]["index"])

    def _ensembles(self, stage: str) -> dict[str, BestOf]:
        sources = self._config.codes
        return {
            n: best for n in self._names(stage) if n in sources and (best := sources[n].best_of)
        }

    def _work(self, stage: str, winners: tuple[tuple[str, int], ...]) -> Work:
        config, work, ensembles = self._config, Work(), self._ensembles(stage)
        listed = [name for name in self._names(stage) if name not in config.codes]
        codes = {**self._own, **{name: load_code(name) for name in listed if name in NAMES}}
        for name, index in winners:
            best_of = ensembles[name]
            codes[name] = random_radial_code(
                r=best_of.r, s=best_of.s[0], index=index, seed=config.seed
            )
        planner = Planner(config, codes, self._checks, of_the_paper=stage not in config.experiments)
        for figure, experiment in self._experiments(stage).items():
            with about(f"experiments.{stage}" if stage in config.experiments else stage):
                points, splits = planner.experiment(figure, experiment)
            work.points, work.splits = work.points + points, work.splits + splits
            if stage != "decoding":  # whose figures are the paper's own
                drawing = {"figure": figure, **experiment.plot.model_dump()}
                work.settings.setdefault("plots", {})[figure_name(stage, figure)] = drawing
        if stage == "decoding":
            work.points += planner.baselines()
        elif stage == "beyond":
            work.searches += searches.circuit_searches(config, codes)
        elif stage == "distance":
            work.searches += searches.distance_searches(config, codes)
            work.settings = {"sets": config.distance.sets, "deep_sets": config.distance.deep_sets}
        elif stage == "confinement":
            work.searches += searches.confinement_searches(config, codes)
        elif stage == "diagrams" and (code := codes.get(config.diagrams.code)):
            if not isinstance(code, RadialCode):
                raise InputError(f"diagrams.code: {config.diagrams.code} is not a radial code")
            work.settings = {"code": {"s": code.s, "a1": code.a1.tolist(), "a2": code.a2.tolist()}}
        work.searches += [searches.best_search(config, *named) for named in ensembles.items()]
        work.settings["best_of"] = dict(winners)
        if config.pool_seeds and work.every_point():
            work.settings["unseeded"] = {
                **{point.key: unseeded(point.settings) for point in work.points},
                **{s.key: unseeded(s.point.settings, s.population) for s in work.splits},
            }
        return work

    def work(self, stage: str) -> Work:
        best = {
            name: self._best_index(name, best_of)
            for name, best_of in self._ensembles(stage).items()
        }
        winners = tuple((name, index) for name, index in best.items() if index is not None)
        work = self._build(stage, winners)
        return replace(work, searches=searches.still_useful(work.searches, self._store.records))

    def _stamp(self, stage: str) -> str:
        """A hash of what the stage asks for, which is the same before and after it has run."""
        # Code 0 stands in for each ensemble's winner, which the ensemble's own searches decide.
        work = self._build(stage, tuple((name, 0) for name in self._ensembles(stage)))
        plan = work.plan()
        for row in (*plan["points"], *plan["splits"]):  # a check that was put off has no reason
            row["check"] = row.get("check", {}).get("reason", "")
        return digest([plan, _AGGREGATE_REVISION, CHECK_REVISION])

    def check(self, stage: str) -> None:
        """Fail now, rather than in a job, on a missing engine or an impossible ensemble."""
        self.stamp(stage)
        first_of_each = {search.folder: search for search in self.work(stage).searches[::-1]}
        for search in first_of_each.values():
            engines.require_engine(search.engine)
            if search.kind in ("estimate", "best") and "r" in search.code:
                searches.build_code({"index": 0, **search.code})
