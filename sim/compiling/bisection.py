"""Search sorted times in compiled code. NumPy's own search is much slower to compile."""

import numpy as np

from sim.compiling.decorators import as_index, inlined


@inlined
def first_after(times_ms: np.ndarray, low: int, high: int, now_ms: float) -> int:
    """Find the first place from `low` on whose time is after `now_ms`, or else return `high`."""
    while low < high:
        middle = (low + high) >> 1
        has_come = times_ms[as_index(middle)] <= now_ms
        low = middle + 1 if has_come else low
        high = high if has_come else middle
    return low
