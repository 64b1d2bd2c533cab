"""Turn a row of numbers into a plan: new start times and dwells for chosen calls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.plan import Plan
from sim.railway import Ints

# Whole seconds, in the last axis: the start of each of `start_calls`, then the dwell of each of
# `dwell_calls`.
Candidates = NDArray[np.int32]


class Knobs(NamedTuple):
    """The calls that a search may change. None of them is moved to before `from_ms`."""

    start_calls: Ints
    dwell_calls: Ints
    from_ms: int


def retime(plan: Plan, knobs: Knobs, candidate_s: Candidates) -> Plan:
    """The plan with one candidate's times. A trip takes its first platform one dwell early."""
    starts, dwells = knobs.start_calls, knobs.dwell_calls
    values_ms = 1000 * candidate_s.astype(np.int64)
    dwell_ms = plan.dwell_ms.copy()
    dwell_ms[dwells] = values_ms[len(starts) :]
    departure_ms = plan.earliest_departure_ms.copy()
    departure_ms[starts] = np.maximum(values_ms[: len(starts)], knobs.from_ms)
    arrival_ms = plan.earliest_arrival_ms.copy()
    arrival_ms[starts] = np.maximum(departure_ms[starts] - dwell_ms[starts], knobs.from_ms)
    return plan.retimed(
        dwell_ms=dwell_ms, earliest_arrival_ms=arrival_ms, earliest_departure_ms=departure_ms
    )
