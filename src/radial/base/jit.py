"""Numba compilation, with a cache that any number of ranks and CPU types may share.

Numba's own cache numbers its files through a shared index, so two nodes that compile at once
can leave one CPU's code under the other's entry. It also misses edits to functions in other
files. Here each compilation is one checksummed file, named by everything it depends on.
"""

import contextlib
import functools
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from radial.base.clock import saying_if_slow
from radial.base.files import digest, write_atomically

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]


@functools.cache
def _imports(path: Path) -> set[Path]:
    """Our modules that this one names at its top level."""
    found = re.findall(r"^from radial([\w.]*) import (\([^)]*|.*)", path.read_text("utf-8"), re.M)
    homes = [
        (_PACKAGE.joinpath(*home.split(".")), re.findall(r"\w+", names)) for home, names in found
    ]
    places = (place for home, names in homes for place in (home, *map(home.joinpath, names)))
    files = (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py"))
    return {file for file in files if file.is_relative_to(_PACKAGE) and file.is_file()}


@functools.cache
def _kernel_sources(path: Path) -> str:
    """A kernel may hold any function or constant that its module imports, however indirectly."""
    reached, waiting = set[Path](), {path}
    while waiting:
        reached.add(module := waiting.pop())
        waiting |= _imports(module) - reached
    return digest(b"".join(map(Path.read_bytes, sorted(reached))))


class _KeyedFiles:
    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self.folder = folder
        self.function = function

    def _path(self, key: object) -> Path:
        sources = _kernel_sources(Path(self.function.__code__.co_filename))
        name = digest([repr(key), sources, numba.__version__, numba.config.BOUNDSCHECK])
        return self.folder / f"{self.function.__name__}-{name}.kernel"

    def load(self, key: object) -> object:
        try:
            checksum, _, data = self._path(key).read_bytes().partition(b"\n")
        except OSError:
            return None
        return pickle.loads(data) if checksum == digest(data).encode() else None

    def save(self, key: object, compiled: object) -> None:
        data = dumps(compiled)
        with contextlib.suppress(OSError):  # without a cache the next process compiles again
            write_atomically(self._path(key), digest(data).encode() + b"\n" + data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with contextlib.suppress(RuntimeError):  # raised when no cache folder is writable
        cache = FunctionCache(function)
        cache._cache_file = _KeyedFiles(Path(cache.cache_path), function)
        compiled._cache = cache
    activity = f"compiling {function.__name__.strip('_')} for this CPU; that is done only once"
    compiled.compile = saying_if_slow(activity)(compiled.compile)
    return cast(Function, compiled)


def subroutine(function: Function, *, inline: bool = False) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    Reference counting is off: it would cost two atomic operations for each array argument.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", forceinline=inline, **options)(function))


def inlined(function: Function) -> Function:
    """A subroutine that is copied into each caller, and so compiled for its constants."""
    return subroutine(function, inline=True)


def view(function: Function) -> Function:
    """A one-line subroutine that returns a slice, which no other may without reference counts."""
    return cast(Function, numba.njit(inline="always")(function))
