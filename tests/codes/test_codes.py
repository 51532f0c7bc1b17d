import itertools
from collections import Counter

import numpy as np
import pytest
from brute_force import is_logical, product, random_css, rank
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import radial
from radial import gf2
from radial.codes.classical import lift

# Appendix A of arXiv:2406.14445, as the columns of each row's ones.
APPENDIX_HX = [
    [0, 6, 12, 15], [1, 7, 13, 16], [2, 8, 14, 17], [3, 9, 13, 15], [4, 10, 14, 16],
    [5, 11, 12, 17], [1, 6, 18, 21], [2, 7, 19, 22], [0, 8, 20, 23], [4, 9, 19, 21],
    [5, 10, 20, 22], [3, 11, 18, 23],
]  # fmt: skip
APPENDIX_HZ = [
    [0, 5, 12, 20], [1, 3, 13, 18], [2, 4, 14, 19], [0, 3, 15, 23], [1, 4, 16, 21],
    [2, 5, 17, 22], [6, 11, 12, 18], [7, 9, 13, 19], [8, 10, 14, 20], [6, 9, 15, 21],
    [7, 10, 16, 22], [8, 11, 17, 23],
]  # fmt: skip
PUBLISHED = {
    "radial-90": (90, 8), "radial-352": (352, 18), "bb-72": (72, 12), "bb-90": (90, 8),
    "bb-108": (108, 8), "bb-144": (144, 12), "bb-288": (288, 12), "bb-360": (360, 12),
    "tt-72": (72, 6), "tt-126": (126, 6), "tt-288": (288, 6),
}  # fmt: skip
seeds = st.integers(0, 10**6)


def assert_symplectic(code):
    assert not product(code.hx, code.lz).any()
    assert not product(code.hz, code.lx).any()
    assert np.array_equal(product(code.lx, code.lz), np.eye(code.k))


def test_example_has_the_matrices_of_appendix_a(example):
    assert [np.flatnonzero(row).tolist() for row in example.hx] == APPENDIX_HX
    assert [np.flatnonzero(row).tolist() for row in example.hz] == APPENDIX_HZ


def test_example_has_the_weight_4_logical_of_appendix_b(example):
    reduced = (
        example.canonical_logicals()[0].sum(axis=0) + example.hx[[0, 3, 6, 9]].sum(axis=0)
    ) % 2
    assert np.flatnonzero(reduced).tolist() == [2, 5, 14, 20]
    assert is_logical([2, 5, 14, 20], example.hz, example.hx)


@pytest.mark.parametrize("name", PUBLISHED)
def test_catalogue_codes_have_their_published_parameters(name):
    code = radial.load_code(name)
    assert (code.n, code.k) == PUBLISHED[name]
    assert_symplectic(code)


@pytest.mark.parametrize(("r", "s"), [(2, 5), (3, 3), (3, 7), (4, 5), (5, 7), (6, 13)])
def test_random_codes_meet_the_papers_conditions(r, s):
    code = radial.random_radial_code(r=r, s=s, index=3, seed=1)
    for exponents in (code.a1, code.a2):
        classical = lift(exponents, s).astype(int)
        assert np.triu(classical @ classical.T, 1).max() == 1  # no 4-cycle
        assert np.linalg.matrix_rank(exponents) == r
        assert rank(classical) == r * s - r + 1
    assert (code.n, code.k, code.check_weight) == (2 * r * r * s, 2 * (r - 1) ** 2, 2 * r)
    assert_symplectic(code)
    for logicals, checks, stabilisers in zip(
        code.canonical_logicals(), (code.hz, code.hx), (code.hx, code.hz), strict=True
    ):
        assert set(logicals.sum(axis=1)) == {2 * s}
        assert not product(logicals, checks).any()
        assert rank([*stabilisers, *logicals]) == rank(stabilisers) + code.k


def test_a_random_code_depends_only_on_its_seed_and_index():
    def exponents(**choice):
        code = radial.random_radial_code(r=3, s=7, **choice)
        return code.a1.tolist(), code.a2.tolist()

    forwards = [exponents(index=i) for i in range(4)]
    assert [exponents(index=i) for i in (3, 2, 1, 0)] == forwards[::-1]
    assert exponents(index=0, seed=1) not in forwards
    assert all(a1 != a2 for a1, a2 in forwards)
    a1, a2 = exponents(equal=True)
    assert a1 == a2


def test_sampling_is_uniform_over_all_valid_matrices():
    valid = [
        (a, b, c, d)
        for a, b, c, d in itertools.product(range(3), repeat=4)
        if (a - b - c + d) % 3 and a * d != b * c
    ]
    drawn = Counter(
        tuple(radial.random_radial_code(r=2, s=3, index=i, equal=True).a1.flat) for i in range(500)
    )
    assert set(drawn) <= set(valid)
    assert chisquare([drawn[matrix] for matrix in valid]).pvalue > 0.001


def test_coordinates_place_a_stabiliser_as_the_paper_describes(radial90):
    assert radial90.coordinates(22) == (1, 1, 2)
    places = [radial90.coordinates(q)[:2] for q in np.flatnonzero(radial90.hx[22])]
    assert places == [(0, 1), (1, 1), (2, 1), (4, 0), (4, 1), (4, 2)]


def test_a_radial_code_with_extra_dependent_checks_gets_all_its_logicals():
    exponents = [[0, 0, 0], [0, 1, 3], [0, 3, 2]]
    code = radial.RadialCode(s=7, a1=exponents, a2=exponents)
    assert code.k == code.n - rank(code.hx) - rank(code.hz) > 8
    assert_symplectic(code)


@given(seeds)
def test_any_css_code_gets_a_symplectic_basis(seed):
    code = random_css(seed)
    assert code.k == code.n - rank(code.hx) - rank(code.hz)
    assert_symplectic(code)


@given(seeds)
def test_packed_algebra_agrees_with_ldpc(seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.random(rng.integers(1, 150, 2)) < rng.random()).astype(np.uint8)
    null = gf2.null_space(matrix)
    assert gf2.rank(matrix) == rank(matrix) == matrix.shape[1] - rank(null)
    assert not product(matrix, null).any()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: radial.RadialCode(s=9, a1=[[0, 0], [1, 0]], a2=[[0, 0], [1, 0]]), "prime"),
        (
            lambda: radial.RadialCode(s=5, a1=[[0, 0], [1, 1]], a2=[[0, 0], [1, 0]]),
            "a1 breaks the girth",
        ),
        (
            lambda: radial.RadialCode(s=5, a1=[[0, 0], [1, 0]], a2=[[0, 0], [1]]),
            "a2 must be a square",
        ),
        (lambda: radial.RadialCode(s=5, a1=[[0, 0], [1.5, 0]], a2=[[0, 0], [1, 0]]), "integer"),
        (lambda: radial.random_radial_code(r=4, s=3), "at most s"),
        (lambda: radial.random_radial_code(r=11, s=11), "too rare"),
        (lambda: radial.random_radial_code(r=3, s=10**18 + 9), "over the limit"),
        (lambda: radial.CssCode([[1, 1, 0]], [[1, 0, 0]]), "do not commute"),
        (lambda: radial.CssCode([[1, 1]], [[1, 1]]), "k = 0"),
        (lambda: radial.CssCode([[1, 1]], [[1, 1, 0]]), "unequal"),
        (lambda: radial.CssCode([[1, 2]], [[0, 0]]), "row 1, column 2 is 2"),
        (lambda: radial.load_code("radial90"), "did you mean 'radial-90'"),
    ],
)
def test_bad_codes_are_refused_with_the_reason(make, message):
    with pytest.raises(ValueError, match=message):
        make()
