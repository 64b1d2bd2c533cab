"""What is odd about a scenario but does not stop it from running."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from scenarios.clock import format_clock
from scenarios.demand.plausible import demand_notices
from scenarios.describe import noun
from scenarios.model import Scenario
from scenarios.track import direction_of

_ROUNDING_S = 1e-6
_SHORTEST_LIKELY_PERIOD_S = 300


def scenario_notices(scenario: Scenario) -> Iterator[str]:
    """One sentence for each oddity."""
    if scenario.demand.expected_passengers == 0:
        yield "There are no passengers in the period, so nobody waits. See the [demand] table."
    yield from demand_notices(scenario)
    if scenario.accounting == "paper":
        yield (
            'accounting = "paper" stops counting at each platform\'s last train, which rewards '
            "plans that abandon passengers. Use it for replication only."
        )
    period = scenario.period
    if (length_s := period.end_s - period.start_s) < _SHORTEST_LIKELY_PERIOD_S:
        yield (
            f"The period lasts only {length_s:g} s. A plain number counts seconds after midnight; "
            'write a clock time in quotes, like "08:30".'
        )
    for disruption in scenario.disruptions:
        what = noun(disruption)
        if disruption.end_s <= period.start_s or disruption.start_s >= period.end_s:
            yield f"The {what} at {format_clock(disruption.start_s)} lies outside the period."
        elif disruption.end_s > period.end_s:
            yield (
                f"The {what} lasts until {format_clock(disruption.end_s)}, but passengers who "
                f"come after period.end, {format_clock(period.end_s)}, are not counted."
            )
    yield from _keys_without_effect(scenario)
    yield from _dwells_out_of_bounds(scenario)
    yield from _headways_out_of_bounds(scenario)


def _keys_without_effect(scenario: Scenario) -> Iterator[str]:
    incidents = scenario.disruptions
    for each in incidents:
        if each.may_last_s and 10 * max(each.may_last_s) < each.duration_s:
            yield (
                f"The {noun(each)} is announced for {each.duration_s:g} s, but may_last_s goes up "
                f"to only {max(each.may_last_s):g}. Check that it is in seconds."
            )
    has_other_way = scenario.alternatives or scenario.line.has_loop
    if scenario.behaviour.reroute_share < 1 and not has_other_way:
        yield (
            "behaviour.reroute_share has no effect, since there is no [[alternative]] and no loop. "
            "Everyone knows of buses."
        )
    for bus in scenario.buses if incidents else ():
        if all(start_s + bus.ready_s >= end_s for start_s, end_s in scenario.spells_s):
            yield (
                f"The buses are not ready until all is over, so none runs. bus.ready_s "
                f"({bus.ready_s:g}) counts from the start of the incident."
            )


def _dwells_out_of_bounds(scenario: Scenario) -> Iterator[str]:
    rules = scenario.rules
    dwells_s = [
        departure_s - arrival_s
        for trip in scenario.trips
        for place, (arrival_s, departure_s) in enumerate(
            zip(trip.arrival_s, trip.departure_s, strict=True)
        )
        if place not in trip.passed
    ]
    if rules.dwell_min_s is not None and min(dwells_s) < rules.dwell_min_s - _ROUNDING_S:
        yield (
            f"The timetable dwells for as little as {min(dwells_s):g} s, under rules.dwell_min_s "
            f"({rules.dwell_min_s:g}). It runs as given; the bound binds only the optimiser."
        )
    if rules.dwell_max_s is not None and max(dwells_s) > rules.dwell_max_s + _ROUNDING_S:
        yield (
            f"The timetable dwells for up to {max(dwells_s):g} s, over rules.dwell_max_s "
            f"({rules.dwell_max_s:g}). It runs as given; the bound binds only the optimiser."
        )


def _headways_out_of_bounds(scenario: Scenario) -> Iterator[str]:
    rules, line = scenario.rules, scenario.line
    departures_s = defaultdict(list)
    for trip in scenario.trips:
        for place, link in enumerate(line.links_along(trip.stations)):
            platform = line.links[link][0], direction_of(link)
            departures_s[platform].append((trip.departure_s[place], place == 0))
    gaps_s = [
        later_s - earlier_s
        for each in departures_s.values()
        for (earlier_s, _), (later_s, starts_here) in pairwise(sorted(each))
        if starts_here
    ]
    if not gaps_s:
        return
    if min(gaps_s) < rules.departure_headway_s - _ROUNDING_S:
        yield (
            f"A trip starts {min(gaps_s):g} s after the train ahead, under "
            f"rules.departure_headway_s ({rules.departure_headway_s:g}), so it is held."
        )
    if rules.headway_max_s is not None and max(gaps_s) > rules.headway_max_s + _ROUNDING_S:
        yield (
            f"A trip starts {max(gaps_s):g} s after the train ahead, over rules.headway_max_s "
            f"({rules.headway_max_s:g}). It runs as given; the bound binds only the optimiser."
        )
