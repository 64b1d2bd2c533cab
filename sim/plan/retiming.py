"""Turn a row of numbers into a plan: new start times and dwells for chosen calls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.network.units import Ints
from sim.plan.plan import Plan

# In the last axis: the start of each of `start_calls` and the dwell of each of `dwell_calls`, in
# whole seconds.
Candidates = NDArray[np.int32]


class Knobs(NamedTuple):
    """The calls that a search may change. None of them is moved to before `from_ms`."""

    start_calls: Ints
    dwell_calls: Ints
    from_ms: int

    @property
    def calls(self) -> Ints:
        """By gene, the call that it changes."""
        return np.concatenate([self.start_calls, self.dwell_calls])


def retime(plan: Plan, knobs: Knobs, candidate_s: Candidates) -> Plan:
    """Apply one candidate's choices. A trip takes its first platform one dwell early."""
    starts, dwells = knobs.start_calls, knobs.dwell_calls
    starts_s, dwells_s = np.split(candidate_s.astype(np.int64), [len(starts)])
    dwell_ms = plan.dwell_ms.copy()
    dwell_ms[dwells] = 1000 * dwells_s
    departure_ms = plan.earliest_departure_ms.copy()
    departure_ms[starts] = np.maximum(1000 * starts_s, knobs.from_ms)
    arrival_ms = plan.earliest_arrival_ms.copy()
    arrival_ms[starts] = np.maximum(departure_ms[starts] - dwell_ms[starts], knobs.from_ms)
    return plan.retimed(
        dwell_ms=dwell_ms,
        earliest_arrival_ms=arrival_ms,
        earliest_departure_ms=departure_ms,
    )
