"""How else an incident may end than as it was announced."""

from dataclasses import replace

import numpy as np

from scenarios.model import Scenario

_USUAL_SPREAD = (2 / 3, 1, 4 / 3, 5 / 3)  # estimates are more often too short than too long


def may_last_s(scenario: Scenario) -> list[float]:
    """The equally likely lengths of the latest incident, shortest first. It has not ended yet."""
    incident = scenario.disruptions[-1]
    so_far_s = max((scenario.now_s or 0) - incident.start_s, 0)
    if (to_go_s := incident.duration_s - so_far_s) <= 0:
        return [incident.duration_s]
    lengths_s = incident.may_last_s or [
        incident.duration_s + round(to_go_s * (share - 1)) for share in _USUAL_SPREAD
    ]
    return sorted(each for each in lengths_s if each > so_far_s) or [incident.duration_s]


def spread_over(lengths_s: list[float], most: int) -> list[float]:
    """At most so many of them, evenly from the first to the last."""
    picks = np.linspace(0, len(lengths_s) - 1, min(len(lengths_s), most))
    return [lengths_s[round(each)] for each in picks]


def lasting(scenario: Scenario, length_s: float) -> Scenario:
    """The scenario as it is if its latest incident really lasts this long."""
    *earlier, incident = scenario.disruptions
    if length_s == incident.duration_s:
        return scenario
    real = replace(incident, end_s=incident.start_s + length_s)
    return replace(scenario, disruptions=(*earlier, real))
