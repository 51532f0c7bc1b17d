"""Published and searched codes by name, and codes from users' files."""

import functools
import os
from pathlib import Path

from radial.base.errors import InputError, about, suggestion
from radial.codes.bicycles import bicycle, tricycle
from radial.codes.css import CssCode
from radial.codes.io.code_files import read_code
from radial.codes.io.matrix_files import read_matrix
from radial.codes.radial import RadialCode
from radial.codes.surface import SurfaceCode

# Scruby, Hillmann and Roffe, arXiv:2406.14445, appendix D.
_RADIAL = {
    "radial-90": (5, [[3, 2, 1], [4, 1, 4], [1, 2, 3]], [[3, 3, 0], [1, 0, 1], [4, 2, 0]]),
    "radial-352": (
        11,
        [[10, 10, 1, 6], [4, 7, 5, 2], [8, 10, 6, 9], [1, 6, 0, 6]],
        [[9, 5, 8, 3], [5, 4, 1, 0], [0, 4, 6, 10], [2, 8, 4, 2]],
    ),
}
# From `radial search-code` with these options. Each is named for its length and proved distance.
FOUND = {
    # --r 3 --s 11 --count 300 --climb 2000
    "radial-198-16": (11, [[3, 10, 7], [6, 4, 3], [10, 0, 5]], [[7, 5, 8], [10, 5, 7], [3, 8, 3]]),
    # --r 3 --s 13 --count 300 --climb 2000
    "radial-234-18": (13, [[7, 3, 10], [6, 10, 6], [7, 0, 12]], [[4, 10, 7], [7, 9, 9], [5, 8, 4]]),
    # --r 3 --s 17 --count 400 --climb 2000
    "radial-306-22": (
        17,
        [[14, 3, 2], [16, 11, 5], [9, 16, 9]],
        [[7, 6, 4], [2, 8, 14], [2, 10, 6]],
    ),
    # --r 4 --s 11 --count 300 --climb 500
    "radial-352-22": (
        11,
        [[5, 8, 0, 0], [8, 5, 7, 6], [8, 4, 2, 4], [5, 0, 1, 4]],
        [[1, 8, 2, 10], [5, 2, 10, 1], [2, 6, 8, 3], [5, 4, 4, 7]],
    ),
    # --r 4 --s 13 --count 300 --climb 1000 --proof-nodes 5e10
    "radial-416-26": (
        13,
        [[10, 9, 5, 6], [11, 12, 4, 2], [5, 2, 4, 7], [5, 12, 6, 0]],
        [[1, 4, 7, 2], [10, 10, 6, 2], [6, 7, 9, 8], [11, 10, 3, 1]],
    ),
}
# Bravyi et al., arXiv:2308.07915.
_BICYCLE = {
    "bb-72": ((6, 6), "x3+y+y2", "y3+x+x2"),
    "bb-90": ((15, 3), "x9+y+y2", "1+x2+x7"),
    "bb-108": ((9, 6), "x3+y+y2", "y3+x+x2"),
    "bb-144": ((12, 6), "x3+y+y2", "y3+x+x2"),
    "bb-288": ((12, 12), "x3+y2+y7", "y3+x+x2"),
    "bb-360": ((30, 6), "x9+y+y2", "y3+x25+x26"),
}
# Jacob et al., arXiv:2508.08191, with the polynomials as QuantumClifford.jl lists them.
_TRICYCLE = {
    "tt-72": ((4, 3, 2), "1+y+xy2", "1+yz+x2y2", "1+xy2z+x2y"),
    "tt-126": ((7, 3, 2), "1+y2+x4y", "1+xy+x4y2z", "1+x2yz+x2y2"),
    "tt-288": ((8, 4, 3), "1+yz+x7yz2", "1+x2yz+x5z2", "1+x2y3z+x6y2z2"),
}
_SURFACE = {f"surface-{distance}": distance for distance in range(3, 14, 2)}
PUBLISHED = (*_BICYCLE, *_RADIAL, *_TRICYCLE)  # no configuration may give these to its own codes
NAMES = (*PUBLISHED, *FOUND, *_SURFACE)


@functools.cache
def _named(name: str) -> CssCode:
    if name in _BICYCLE:
        code = bicycle(*_BICYCLE[name])
    elif name in _TRICYCLE:
        code = tricycle(*_TRICYCLE[name])
    elif name in _SURFACE:
        code = SurfaceCode(_SURFACE[name])
    else:
        s, a1, a2 = (_RADIAL | FOUND)[name]
        code = RadialCode(s=s, a1=a1, a2=a2)
    code.name = name
    return code


def _from_matrix_files(hx: Path, hz: Path) -> CssCode:
    matrices = read_matrix(hx, "X"), read_matrix(hz, "Z")
    with about(f"{hx} and {hz}"):
        return CssCode(*matrices, name=f"{hx.stem}+{hz.stem}")


def load_code(
    code: str | os.PathLike[str] | None = None,
    *,
    hx: str | os.PathLike[str] | None = None,
    hz: str | os.PathLike[str] | None = None,
) -> CssCode:
    """A catalogue code, a code file, or two matrix files.

    A code file is YAML with a family, or with s, a1 and a2; .npz or .mat with hx and hz; or JSON
    with checks.

    >>> load_code("radial-90")
    <RadialCode 'radial-90' [[90, 8]]>
    """
    if code is None and hx is not None and hz is not None:
        return _from_matrix_files(Path(hx), Path(hz))
    if code is None or hx is not None or hz is not None:
        raise InputError("give either a code (a catalogue name or a file) or both hx and hz")
    if code in NAMES:
        return _named(str(code))
    if Path(code).suffix or os.path.exists(code):  # noqa: PTH110 (Path.exists can raise)
        return read_code(Path(code))
    raise InputError(f"unknown code {str(code)!r}: {suggestion(code, NAMES)}")
