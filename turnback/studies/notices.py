"""What a user should know about the normal day, a response or a replayed plan."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from reports.kit import units
from reports.study.tables.simulated import platform_labels
from scenarios import describe
from scenarios.model import Scenario
from sim.engines.figures import safe_crowds
from sim.network.single_track import SINGLE_TRACK_NEEDS, single_track_links
from sim.network.turnbacks import TurningZone
from sim.plan.plan import Plan
from sim.results.replicate import Result

_MOST_PLATFORMS_NAMED = 5
_OVERLOADED_SHARE = 0.01  # of those who come to a platform, left behind by a full train


def normal_day_notices(normal_day: Result) -> Iterator[str]:
    """Yield trouble that is there with no closure, whose cause is the capacity or the input."""
    means = {key: samples.mean(axis=0) for key, samples in normal_day.platforms.items()}
    left = means["left_once"] + means["left_twice"] + means["left_more"]
    overloaded = left * (left > _OVERLOADED_SHARE * means["joined"])
    over_safe = means["peak_waiting"] * (means["peak_waiting"] > safe_crowds(normal_day.scenario))
    troubles = {
        "people are never carried": (
            means["unserved"],
            "Check that trains with room run until after period.end, and rules.capacity.",
        ),
        "the line is overloaded, and full trains leave people behind": (
            overloaded,
            "Check rules.capacity, the demand, and that no trains are missing.",
        ),
        "the crowd exceeds the safe limit": (over_safe, "Check line.safe_crowd and the demand."),
    }
    for trouble, (people, cure) in troubles.items():
        if places := _platforms_with(normal_day.scenario, people):
            yield f"Even on a normal day, with no disruption, {trouble}: {places}. {cure}"


def _platforms_with(scenario: Scenario, people: NDArray[np.float64]) -> str:
    """Name the platforms that have a whole person or more of this, the worst first."""
    table = platform_labels(scenario).assign(people=people).query("people > 0.5")
    worst = table.nlargest(_MOST_PLATFORMS_NAMED, "people").to_numpy()
    named = [f"{units.people(count)} at {station} ({way})" for station, way, count in worst]
    if more := len(table) - len(named):
        named.append(f"others on {units.counted(more, 'more platform')}")
    return units.listed(named)


def response_notices(scenario: Scenario) -> Iterator[str]:
    for disruption in scenario.disruptions:
        named = disruption.label(scenario.line)
        if disruption.response == "single-track" and not single_track_links(scenario, disruption):
            yield (
                f"One track cannot be worked both ways past the {named}, so no action is taken. "
                f"Single-track working needs {SINGLE_TRACK_NEEDS}."
            )
        can_turn = not disruption.closes_track or TurningZone.of(scenario, disruption).sides
        if disruption.response == "short-turn" and not can_turn:
            yield (
                f"No train can turn back before the {named}, so "
                "no action is taken. Add any station with a crossover to line.turnbacks."
            )


def replay_notices(scenario: Scenario, plan: Plan) -> Iterator[str]:
    made_for, real = (
        "; ".join(each.label(scenario.line) for each in disruptions) or "none"
        for disruptions in (plan.made_for, scenario.disruptions)
    )
    if made_for != real:
        what = describe.noun(*plan.made_for, *scenario.disruptions)
        yield (
            f"The plan was made for other {what}s ({made_for}) than the scenario's ({real}). "
            "Trains follow that plan, and wait wherever the track is blocked."
        )
