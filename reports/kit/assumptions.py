"""What a study's figures rest on, as pairs of a name and a text."""

from reports.kit import units
from scenarios.clock import format_clock
from scenarios.model import Scenario


def scenario_facts(scenario: Scenario) -> list[tuple[str, str]]:
    period, line, rules = scenario.period, scenario.line, scenario.rules
    listed = len(scenario.demand.listed.time_s)
    arrivals = "arriving at random" if scenario.demand.per_hour.any() else "from a list"
    passengers = units.number(scenario.demand.expected_passengers)
    dwell = (
        f"{rules.door_s:g} s, plus {rules.alight_s:g} s per person getting off and "
        f"{rules.board_s:g} s per person getting on"
    )
    unserved = {
        "everyone": f"wait until {format_clock(period.horizon_s)}",
        "paper": "count until their platform's last train",
    }
    facts = {
        "Period": f"{format_clock(period.start_s)} to {format_clock(period.end_s)}",
        "Passengers": f"{passengers}, {arrivals}" if listed or passengers != "0" else "none",
        "Passengers never carried": unserved[scenario.accounting],
        "Line": f"{len(line.stations)} stations, {units.counted(len(line.turnbacks), 'turnback')}",
        "Planned service": units.counted(len(scenario.trips), "trip"),
        "Spare trains": units.number(rules.spare_trains),
        "Train capacity": units.counted(rules.capacity, "person", "people"),
        "Time to reverse a train": f"{rules.reversal_s:g} s",
        "Minimum headways": f"{rules.departure_headway_s:g} s leaving, "
        f"{rules.arrival_headway_s:g} s arriving, {rules.clearance_s:g} s clearance",
        "Dwell time that passengers need": dwell
        if rules.door_s or rules.alight_s or rules.board_s
        else "not modelled",
        "Random delay": f"{units.percent(rules.run_delay_share, 0)} of each run on average"
        if rules.run_delay_share
        else "none",
    }
    if scenario.measures.keep_back:
        share = units.percent(scenario.behaviour.heed_share, 0)
        facts["Compliance rate"] = f"{share} of passengers follow a boarding restriction"
    return list(facts.items())
