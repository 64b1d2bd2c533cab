"""What a user should know about a response or a replayed plan."""

from collections.abc import Iterator

from scenarios.clock import format_clock
from scenarios.model import Disruption, Scenario
from sim.dispatch.turning import Turning
from sim.plan import Plan


def response_notices(scenario: Scenario) -> Iterator[str]:
    for disruption in scenario.disruptions:
        if disruption.response == "short-turn" and not Turning.of(scenario, disruption).stations:
            yield (
                f"No train can turn short of the closure {_describe(scenario, disruption)}, so "
                "trains are held. Stations with a crossover belong in line.turnbacks."
            )


def replay_notices(scenario: Scenario, plan: Plan) -> Iterator[str]:
    made_for, real = (
        "; ".join(_describe(scenario, each) for each in disruptions) or "none"
        for disruptions in (plan.made_for, scenario.disruptions)
    )
    if made_for != real:
        yield (
            f"The plan was made for other closures ({made_for}) than the scenario's ({real}). "
            "Trains keep to it, and wait wherever they meet a closed section."
        )


def _describe(scenario: Scenario, disruption: Disruption) -> str:
    stations = scenario.line.stations
    return (
        f"{stations[disruption.low]} to {stations[disruption.high]}, "
        f"{format_clock(disruption.start_s)} to {format_clock(disruption.end_s)}"
    )
