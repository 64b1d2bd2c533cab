"""How functions are compiled: once, to disk, and free to run on several threads."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Numba's cache notices changes only in a function's own file, so callees belong there too."""
    try:
        return numba.njit(nogil=True, cache=True)(function)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(nogil=True)(function)


def inlined(function: Function) -> Function:
    """For the small parts of a compiled function's inner loop."""
    return numba.njit(inline="always")(function)


def default_threads() -> int:
    """The cores this process may use, or `NUMBA_NUM_THREADS`."""
    return int(numba.config.NUMBA_NUM_THREADS)
