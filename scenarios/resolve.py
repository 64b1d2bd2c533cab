"""From the checked keys of a file to a Scenario: the checks that span several keys."""

from dataclasses import replace
from pathlib import Path

from scenarios.clock import check_order
from scenarios.demand.read import read_demand
from scenarios.demand.shape import shape_demand, unshaped
from scenarios.errors import InputError
from scenarios.incidents import make_disruptions
from scenarios.layout import make_line
from scenarios.memo import Memo
from scenarios.model import Period, Scenario
from scenarios.notices import scenario_notices
from scenarios.other_ways import make_alternatives, make_buses
from scenarios.schema import Rules, ScenarioFile
from scenarios.service import planned_trips
from scenarios.tables.text import read_bytes


def resolve(file: ScenarioFile, folder: Path, default_name: str, memo: Memo) -> Scenario:
    """The scenario that `file` describes, its paths taken from `folder`."""
    check_order("period", file.period.start, file.period.end)
    _check_rules(file.rules)
    period = Period(file.period.start, file.period.end, file.period.drain_s)
    line = make_line(file.line, file.rules)
    disruptions = make_disruptions(file.disruption, line)
    running_from_s = min([period.start_s, *(each.start_s for each in disruptions)])
    trips = memo.call(planned_trips, file.service, line, period, running_from_s, folder)
    demand, reading_notices = memo.call(read_demand, unshaped(file.demand), line, period, folder)
    demand, shaping_notices = shape_demand(demand, file.demand, line, period)
    scenario = Scenario(
        name=file.name or default_name,
        period=period,
        line=line,
        rules=file.rules,
        trips=trips,
        demand=demand,
        disruptions=disruptions,
        accounting=file.accounting,
        recovery_s=file.optimize.recovery_s,
        feed=file.feed,
        feed_trips_csv=read_bytes(folder / file.feed.trips) if file.feed.trips else b"",
        behaviour=file.behaviour,
        measures=file.measures,
        spares_at=tuple(line.index(name, "rules.spares_at") for name in file.rules.spares_at),
        buses=make_buses(file.bus, line, disruptions),
        alternatives=make_alternatives(file.alternative, line, disruptions),
    )
    notices = (*reading_notices, *shaping_notices, *scenario_notices(scenario))
    return replace(scenario, notices=notices)


def _check_rules(rules: Rules) -> None:
    for low, high in (("dwell_min_s", "dwell_max_s"), ("departure_headway_s", "headway_max_s")):
        low_s, high_s = getattr(rules, low), getattr(rules, high)
        if low_s is not None and high_s is not None and low_s > high_s:
            raise InputError(
                f"rules.{high}: {high_s:g} is below rules.{low}, {low_s:g}. Make it at least that."
            )
