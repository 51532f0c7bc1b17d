import json

import pytest

import radial
from radial.codes.catalogue import FOUND
from radial.distance.branching import Branching, Workers
from radial.distance.problem import SECTORS, Problem, sector_problem
from radial.optimise.code_search import CodeSearch


def exact_rank(code):
    """The distance, and minus the number of logicals of that weight, with no shortcut."""
    distance, count = radial.find_distance(code, exact=True).upper, 0
    for sector in SECTORS:
        problem = sector_problem(code, sector)
        plain = Problem(problem.checks, problem.logicals)
        count += sum(map(bool, Branching(plain).logicals(distance)))
    return distance, -count


def finish(search, count, climb=0):
    for steps in (search.draw(count), search.climb(climb), search.prove(10**9, Workers())):
        list(steps)
    return search.summary()


def test_the_winner_has_the_highest_distance_and_then_the_fewest_lightest_logicals():
    ranks = [exact_rank(radial.random_radial_code(r=3, s=11, index=i)) for i in range(14)]
    found = finish(CodeSearch(3, 11, 0), 14)
    assert sum(rank[0] == max(ranks)[0] for rank in ranks) > 1
    assert found["index"] == ranks.index(max(ranks)) and found["certified"]
    assert (found["lower"], -found["lightest_logicals"]) == max(ranks)


def test_a_code_whose_search_is_slow_to_start_does_not_win_for_that():
    """A few plain information sets find nothing below 2s = 46 in any of these."""
    search = CodeSearch(4, 23, 0)
    list(search.draw(3))
    codes = [radial.random_radial_code(r=4, s=23, index=index) for index in range(3)]
    deep = [radial.find_distance(code, sets=1, rounds=1500).upper for code in codes]
    assert search.leader.upper == deep[search.leader.index] == max(deep) < 40
    assert not search.summary()["certified"]


def test_a_leader_that_the_proof_refutes_gives_way():
    honest = CodeSearch(3, 7, 0)
    expected = finish(honest, 12)
    draws = honest.state()["draws"]
    worst = min(draws, key=lambda draw: draw[2])
    assert worst[2] < expected["upper"]
    worst[2:] = [14, 1, True]
    assert finish(CodeSearch(3, 7, 0, {"draws": draws}), 12) == expected


def test_a_search_stored_after_every_code_ends_like_an_unbroken_one():
    search = CodeSearch(3, 7, 1)
    for count in range(1, 9):
        list(search.draw(count))
        search = CodeSearch(3, 7, 1, json.loads(json.dumps(search.state())))
    assert finish(search, 8) == finish(CodeSearch(3, 7, 1), 8)


def test_changing_exponents_beats_the_draws():
    drawn, climbed = (finish(CodeSearch(3, 11, 0), 3, climb) for climb in (0, 60))
    code = radial.RadialCode(s=11, a1=climbed["a1"], a2=climbed["a2"])
    assert climbed["changed_exponents"] > 0 and code.k == 8
    assert radial.find_distance(code, exact=True).upper == climbed["lower"] > drawn["lower"]


@pytest.mark.parametrize("name", FOUND)
def test_found_codes_have_the_parameters_in_their_names(name):
    """The larger ones take up to half an hour to prove, which benchmarks/distance.py does."""
    code, (n, distance) = radial.load_code(name), map(int, name.split("-")[1:])
    found = radial.find_distance(code, exact=n < 300, sets=1, rounds=1000)
    assert (code.n, code.k, found.upper) == (n, 2 * (code.r - 1) ** 2, distance)
    assert found.certified == (n < 300)
