"""How functions are compiled: once, to disk, and free to run on several threads."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np

from sim.compiling.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: bool) -> Function:
    """Compiled on first use, and again once anything that it calls or reads has changed."""
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    with suppress(RuntimeError, OSError):  # no writable folder for the cache, or no source
        dispatcher._cache = KernelCache(function)
    return dispatcher


def lean(function: Function) -> Function:
    """Compiled without counting references to arrays, which is faster. It may not make one."""
    return compiled(function, _nrt=False)


def part(function: Function, **options: bool) -> Function:
    """Lean, and for compiled callers only: a way in from Python is much of the time to compile."""
    no_way_in = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(_nrt=False, **no_way_in, **options)(function)


def inlined(function: Function) -> Function:
    """For the small parts of an inner loop. LLVM inlines them, as Numba is far slower at it."""
    return part(function, forceinline=True)


def default_threads() -> int:
    """The cores this process may use, or `NUMBA_NUM_THREADS`."""
    return int(numba.config.NUMBA_NUM_THREADS)


# Casts inside compiled code. An unsigned index is quicker, as it cannot count from the end.
as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]
as_index: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
