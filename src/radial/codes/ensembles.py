"""Seeded random radial codes that meet all of the paper's conditions."""

import itertools
from collections.abc import Iterator

import numpy as np

from radial.base.errors import InputError, require_integer
from radial.base.types import Ints
from radial.codes.classical import as_exponents, has_full_rank, has_independent_rows, require_sizes
from radial.codes.radial import RadialCode

_DRAWS_AT_ONCE = 512
_ATTEMPTS = 300


def _girth_six_draws(r: int, s: int, rng: np.random.Generator) -> Ints:
    """The survivors of one block of uniform draws: each is uniform on the girth-6 matrices.

    Adding a constant to a column keeps the girth, and the condition says that any two rows
    differ by distinct amounts. So rows are drawn as differences from the first, each without
    repeats, which leaves only the later pairs of rows to chance.
    """
    spokes = np.broadcast_to(np.arange(s), (_DRAWS_AT_ONCE, s))
    draws = np.zeros((_DRAWS_AT_ONCE, 1, r), np.int64)
    for _ in range(r - 1):
        row = rng.permuted(spokes[: len(draws)], axis=1)[:, None, :r]
        gaps = np.sort((draws - row) % s, axis=2)
        valid = (gaps[:, :, 1:] != gaps[:, :, :-1]).all(axis=(1, 2))
        draws = np.concatenate([draws, row], axis=1)[valid]
    return (draws + rng.integers(s, size=(len(draws), 1, r))) % s


def _girth_six_search(r: int, s: int, rng: np.random.Generator) -> list[Ints]:
    """At most one matrix, by a short randomised backtracking search. It is not uniform."""
    matrix = np.zeros((r, r), np.int64)
    options: list[list[int]] = []
    position = 0
    for _ in range(20 * r * r):
        row, column = divmod(position, r)
        if position == len(options):
            gaps = matrix[row, :column] - matrix[:row, :column]
            taken = (matrix[:row, column, None] + gaps) % s
            options.append(rng.permutation(np.setdiff1d(np.arange(s), taken)).tolist())
        if not options[-1]:
            options.pop()
            position -= 1
            continue
        matrix[row, column] = options[-1].pop()
        if (position := position + 1) == r * r:
            return [matrix]
    return []


def _candidates(r: int, s: int, rng: np.random.Generator) -> Iterator[Ints]:
    for _ in range(_ATTEMPTS):
        yield from _girth_six_draws(r, s, rng)
    for _ in range(_ATTEMPTS // r):
        yield from _girth_six_search(r, s, rng)


def _is_usable(exponents: Ints, s: int) -> bool:
    return has_independent_rows(exponents) and has_full_rank(exponents, s)


def _has_usual_k(code: RadialCode) -> bool:
    return code.k == 2 * (code.r - 1) ** 2


def _classical(r: int, s: int, rng: np.random.Generator) -> Ints:
    tried = 0
    for exponents in itertools.islice(_candidates(r, s, rng), _ATTEMPTS):
        if _is_usable(exponents, s):
            return np.array(exponents)
        tried += 1
    reason = (
        f"none of {tried} matrices of girth 6 has independent rows and binary rank {r * s - r + 1}"
        if tried
        else "matrices of girth 6 are too rare when r is this close to s"
    )
    raise InputError(f"no valid ({r}, {s}) code found: {reason}; raise s or lower r")


def meets_conditions(s: int, a1: Ints, a2: Ints) -> RadialCode | None:
    """The code of these exponents, if it could have been drawn."""
    try:
        usable = [as_exponents(a, s, "a") for a in (a1, a2)]
    except InputError:
        return None
    if not all(_is_usable(a, s) for a in usable):
        return None
    code = RadialCode(s=s, a1=a1, a2=a2)
    return code if _has_usual_k(code) else None


def random_radial_code(
    *, r: int, s: int, index: int = 0, seed: int = 0, equal: bool = False
) -> RadialCode:
    """Code number `index` of an ensemble; it does not depend on which others are drawn.

    Each matrix is uniform among those of girth 6 with rows independent over the rationals and
    binary rank rs − (r−1), and the code has k = 2(r−1)². Where uniform draws find none (from
    r = 5), a randomised search takes over.

    Args:
        equal: Use one matrix twice (H1 = H2) instead of two different ones.

    >>> random_radial_code(r=3, s=5, index=7).k
    8
    """
    require_sizes(r, s)
    require_integer("index", index, 0)
    require_integer("seed", seed, 0)
    rng = np.random.default_rng([seed, r, s, equal, index])
    for _ in range(20):
        a1 = _classical(r, s, rng)
        a2 = a1 if equal else _classical(r, s, rng)
        code = RadialCode(s=s, a1=a1, a2=a2, name=f"radial-r{r}-s{s}-{index}")
        if _has_usual_k(code) and (equal or (a1 != a2).any()):
            return code
    raise InputError(f"no ({r}, {s}) code with k = {2 * (r - 1) ** 2} found; choose another s")
