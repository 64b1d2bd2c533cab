"""Once the end of every incident is known, trains are held by the plan's own exact forecast.

Until then the controller can only estimate, which may be wrong where queues merge or unwind.
"""

import numpy as np

from scenarios.model import Scenario
from sim.dispatch.platform_holding import TOLERATED_SHARE
from sim.network.units import Ints, to_ms
from sim.plan.calls import Halt
from sim.plan.plan import Plan, delayed_call

_TOO_LONG_SHARE = 2 / 3  # of `rules.tunnel_max_s`
_MOST_ROUNDS = 60  # each holds trains one platform further back


def with_last_holds(scenario: Scenario, plan: Plan, now_ms: int) -> Plan:
    """Keep a train at its platform instead, wherever the plan stands it long between stations.

    That may lengthen the stop of a train behind which has already left, so the best round is kept.
    """
    if scenario.rules.tunnel_max_s == np.inf:
        return plan
    limit_ms, from_ms = to_ms(scenario.rules.tunnel_max_s), max(now_ms, _all_told_ms(plan))
    too_long_ms, best, least_ms = int(_TOO_LONG_SHARE * limit_ms), plan, np.inf
    for _ in range(_MOST_ROUNDS):
        left, stops_ms = _long_stops(plan, too_long_ms)
        if (excess_ms := (stops_ms - too_long_ms).sum()) < least_ms:
            best, least_ms = plan, excess_ms
        can_hold = (plan.departure_ms[left] >= from_ms) & (plan.halt[left] == Halt.STOP)
        if not can_hold.any():
            break
        left, later_ms = left[can_hold], stops_ms[can_hold] - int(TOLERATED_SHARE * limit_ms)
        earliest_ms = plan.earliest_departure_ms.copy()
        earliest_ms[left] = plan.departure_ms[left] + later_ms
        plan = plan.retimed(earliest_departure_ms=earliest_ms)
    return best


def _all_told_ms(plan: Plan) -> int:
    """Return when notice has been given of the last end. A delay begins as its train arrives."""
    told_ms = []
    for incident in plan.made_for:
        call = delayed_call(plan, incident)
        start_ms = to_ms(incident.start_s) if call is None else int(plan.arrival_ms[call])
        told_ms.append(start_ms + to_ms(incident.duration_s - incident.notice_s))
    return max(told_ms)


def _long_stops(plan: Plan, beyond_ms: int) -> tuple[Ints, Ints]:
    """Return the calls after which a train stands longer than this, and for how long."""
    left = plan.vehicle_previous
    stops_ms = plan.arrival_ms - plan.departure_ms[left] - plan.approach_ms
    for call in np.flatnonzero(~plan.is_first & (stops_ms > beyond_ms)).tolist():
        before, run_ms = left[call], int(plan.approach_ms[call])
        slowed_ms = plan.railway.slowed_ms(plan.link[before], plan.departure_ms[before], run_ms)
        stops_ms[call] -= slowed_ms - run_ms
    is_long = ~plan.is_first & (stops_ms > beyond_ms)
    return left[is_long], stops_ms[is_long]
