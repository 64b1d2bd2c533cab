"""Compile functions once, keep them on disk, and let them run on several threads.

Some of Numba's private parts make this quicker. Where a version lacks them, its public ones serve.
"""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_KERNELS_READ = ("sim", "scenarios")  # the packages from which any kernel may take code or numbers


def compiled(function: Function, **options: bool) -> Function:
    """Compile a function on first use, and again once anything that it calls or reads changes."""
    options = {"nogil": True, **_known(no_cfunc_wrapper=True, **options)}
    with suppress(Exception):  # Numba's private parts have changed, or no folder can be written
        from sim.compiling.kernel_cache import attach

        attach(dispatcher := numba.njit(**options)(function), function)
        return dispatcher
    with suppress(RuntimeError, OSError):  # no folder can be written, or there is no source
        # Numba's public cache watches only the function's own file, but it goes by this name.
        function.__qualname__ += f"_{_source_digest(function.__module__.partition('.')[0])}"
        return numba.njit(cache=True, **options)(function)
    return numba.njit(**options)(function)


def lean(function: Function) -> Function:
    """Compile without counting references to arrays, which is faster. It may make no array."""
    return compiled(function, _nrt=False)


def part(function: Function, **options: bool) -> Function:
    """Compile as `lean` does, for compiled callers only. A way in from Python is slow to build."""
    no_way_in = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**_known(_nrt=False, **no_way_in, **options))(function)


def inlined(function: Function) -> Function:
    """Compile a small part of an inner loop. LLVM inlines it, as Numba is far slower at that."""
    return part(function, forceinline=True)


def default_threads() -> int:
    """Return how many cores this process may use, or `NUMBA_NUM_THREADS` if that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


def _known(**options: bool) -> dict[str, bool]:
    """Keep the options that this version of Numba is seen to have. They change only the speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


@cache
def _source_digest(package: str) -> str:
    """Return a digest of all the source on which a kernel of this package may depend."""
    home = Path(__file__).parents[2]
    folders = {home / name for name in _KERNELS_READ}
    folders.update(map(Path, getattr(sys.modules.get(package), "__path__", ())))
    files = sorted(file for folder in folders for file in folder.rglob("[!.]*.py"))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:16]


# Casts inside compiled code. An unsigned index is quicker, as it cannot count from the end.
as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]
as_index: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
