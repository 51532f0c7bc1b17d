"""The native engine against QDistRnd and dist-m4ri on radial-352: one run, one core, CPU time."""

import resource

import radial
from radial.distance.native import NativeSearch
from radial.distance.problem import SECTORS, sector_problem

SETS = {"native": 50_000, "dist-m4ri": 10_000, "qdistrnd": 2000}


def cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def seconds_per_set(code: radial.CssCode, engine: str) -> float:
    """The difference between a long run and a short one leaves start-up out."""
    radial.find_distance(code, engine=engine, sets=1)
    times = [cpu_seconds()]
    for sets in (1, 1 + SETS[engine]):
        radial.find_distance(code, engine=engine, sets=sets)
        times.append(cpu_seconds())
    return (times[2] - 2 * times[1] + times[0]) / (len(SECTORS) * SETS[engine])


def main() -> None:
    code, costs = radial.load_code("radial-352"), {}
    for engine in SETS:
        try:
            costs[engine] = seconds_per_set(code, engine)
        except radial.InputError as error:
            print(f"{engine}: left out ({error})")
        else:
            print(
                f"{engine:10}{1e6 * costs[engine]:8.1f} µs a set, "
                f"{costs[engine] / costs['native']:.1f}× native's"
            )
    radial.find_distance(radial.load_code("radial-90"), exact=True)  # compiles
    started = cpu_seconds()
    search = NativeSearch({sector: sector_problem(code, sector) for sector in SECTORS})
    for _ in search.prove():
        pass
    seconds, result = cpu_seconds() - started, search.result()
    print(
        f"proof of {result.lower} ≤ d ≤ {result.upper}, both sectors: {seconds:.2f} s, "
        f"{search.nodes:,} nodes"
    )
    if "qdistrnd" in costs:
        print(f"  the cost of {seconds / costs['qdistrnd']:,.0f} QDistRnd information sets")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
