"""The units and special values that all of `sim` shares.

Time is a whole number of milliseconds. Sums are then exact, so ties fall the same way in every
engine and on every machine.
"""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

LONG_AGO_MS = -(10**9)
NEVER_MS = 2**62
NONE = -1  # in place of a call, a link or a station, where there is none
ARRIVAL, DEPARTURE = 0, 1  # call `c` has events `2 * c + ARRIVAL` and `2 * c + DEPARTURE`
MILLION = 10**6


def to_ms(time_s: float) -> int:
    return round(time_s * 1000)
