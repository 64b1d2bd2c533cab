"""`line5` made harder: with a branch, with measures, with more passengers or with more trains."""

import tomllib
from dataclasses import replace
from typing import Any

from scenarios.load import load_scenario
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.files.brief_file import record_from_document

PLAIN = {"line.safe_crowd": [], "measures": {}, "behaviour": {}}
_ON_THE_BRANCH, _JUNCTION = 4, "Datunludong"
_MEASURES = {"measures.keep_back": True, "measures.gates": True, "behaviour.heed_share": 0.8}
_BRIEF = """
order = [
  {{ do = "turn", at = ["Huixin Xijie Nankou", "Datunludong"] }},
  {{ do = "keep-back", at = "Ciqikou to Heping Xiqiao", get_off = 1 }},
  {{ do = "gates", at = "Chongwenmen to Dongsi", per_minute = {per_minute} }},
]
"""


def plain(**keys: Any) -> Scenario:
    """With no limit on crowds and no measures."""
    return load_scenario("line5", PLAIN | keys)


def branched(**keys: Any) -> Scenario:
    """The last four stations are a branch, which trains take in turn. The trunk is closed."""
    line, cut = plain().line, -_ON_THE_BRANCH
    branch = {
        "stations": [_JUNCTION, *line.stations[cut:]],
        "run_s": list(line.run_s[cut:]),
        "dwell_s": 40,
    }
    track = {
        "line.stations": list(line.stations[:cut]),
        "line.run_s": list(line.run_s[:cut]),
        "line.dwell_s": list(line.dwell_s[:cut]),
        "line.branch": [branch],
        "disruption.from": "Huixin Xijie Nankou",
        "disruption.to": _JUNCTION,
    }
    return plain(**track | keys)


def with_measures(times: int = 1) -> Controller:
    """The branched line under a brief that turns trains, keeps people back and limits entries."""
    scenario = more_passengers(branched(**_MEASURES), times)
    orders = tomllib.loads(_BRIEF.format(per_minute=60 * times))
    return record_from_document(orders, scenario, "").controller(scenario)


def more_passengers(scenario: Scenario, times: int) -> Scenario:
    """In trains that much larger, with that many more doors, so that they run as before."""
    rules = scenario.rules
    larger = {
        "capacity": times * rules.capacity,
        "alight_s": rules.alight_s / times,
        "board_s": rules.board_s / times,
    }
    demand = replace(scenario.demand, per_hour=times * scenario.demand.per_hour)
    return replace(scenario, rules=rules.model_copy(update=larger), demand=demand)


def more_trains(times: int) -> Scenario:
    """A longer day, with the same passengers spread over it and every trip open to the search.

    An evaluation plays from the closure until the last passenger is home, a trip after the period
    ends. It is that span which grows.
    """
    scenario = plain()
    period, line = scenario.period, scenario.line
    played_s = period.end_s + sum(line.run_s) + sum(line.dwell_s) - scenario.disruptions[0].start_s
    stretch = 1 + (times - 1) * played_s / (period.end_s - period.start_s)
    edges_s = period.start_s + stretch * (scenario.demand.edges_s - period.start_s)
    demand = replace(scenario.demand, edges_s=edges_s, per_hour=scenario.demand.per_hour / stretch)
    return replace(plain(**{"period.end": edges_s[-1]}), demand=demand, recovery_s=edges_s[-1])
