"""How else an incident may end than as it was announced."""

from dataclasses import replace

import numpy as np

from scenarios.model import Scenario
from sim.network.units import to_ms

_USUAL_SPREAD = (2 / 3, 1, 4 / 3, 5 / 3)  # estimates are more often too short than too long


def may_last_s(scenario: Scenario) -> list[float]:
    """Return the equally likely lengths of the latest incident, shortest first.

    It has not ended yet.
    """
    incident = scenario.disruptions[-1]
    so_far_s = max((scenario.now_s or 0) - incident.start_s, 0)
    if (to_go_s := incident.duration_s - so_far_s) <= 0:
        return [incident.duration_s]
    lengths_s = incident.may_last_s or [
        incident.duration_s + round(to_go_s * (share - 1)) for share in _USUAL_SPREAD
    ]
    return sorted(each for each in lengths_s if each > so_far_s) or [incident.duration_s]


def spread_over(lengths_s: list[float], most: int) -> list[float]:
    """Return at most so many of them, evenly from the first to the last."""
    picks = np.linspace(0, len(lengths_s) - 1, min(len(lengths_s), most))
    return [lengths_s[round(each)] for each in picks]


def lasting(scenario: Scenario, length_s: float) -> Scenario:
    """Return the scenario as it is if its latest incident really lasts this long."""
    *earlier, incident = scenario.disruptions
    if length_s == incident.duration_s:
        return scenario
    real = replace(incident, end_s=incident.start_s + length_s)
    return replace(scenario, disruptions=(*earlier, real))


def recovery_window_ms(scenario: Scenario) -> tuple[int, int]:
    """Return from when a search may change anything, and until when the trips it changes start."""
    period, incidents = scenario.period, scenario.disruptions
    from_s = max(incidents[0].start_s if incidents else period.start_s, scenario.now_s or 0)
    acts_s = [at.start_s + scenario.rules.order_delay_s for at in incidents if at.start_s <= from_s]
    from_s, over_s = (
        max([from_s, *acts_s]),
        max((at.end_s for at in incidents), default=period.end_s),
    )
    return to_ms(from_s), to_ms(min(max(over_s, from_s) + scenario.recovery_s, period.horizon_s))
