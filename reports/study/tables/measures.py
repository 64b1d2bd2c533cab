"""A plan's crowd control: where and when it restricts boarding or meters entries."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from reports.kit import units
from reports.study.tables.trips import whole_s
from scenarios.clock import format_clock
from scenarios.model import DIRECTIONS, Scenario
from sim.engines.course import bound_beyond
from sim.plan.calls import Halt
from sim.plan.plan import Plan

_LEVELS = ("", "do-not-board", "get-off")  # as KeepBack
_WORDS = {"do-not-board": "not to board", "get-off": "to get off, and not to board,"}
_COLUMNS = ("station", "direction", "measure", "from", "until", "trains", "per_minute")


def asked_of(scenario: Scenario, plan: Plan) -> np.ndarray:
    """By call, what is asked of those bound beyond a closure. Nothing where there can be none."""
    levels = plan.keep_back * _takes_people(plan) * scenario.measures.keep_back
    if levels.any():
        ahead = scenario.ways.direction[plan.station] == plan.direction[:, None]
        levels *= (bound_beyond(scenario, plan)[plan.station] & ahead).any(axis=1)
    return np.array(_LEVELS, object)[levels]


def measures_table(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    """A row for each spell of one kind of crowd control: station by station, and then by time."""
    spells = sorted(
        [*_boarding_restrictions(scenario, plan), *_entry_metering(scenario, plan)],
        key=lambda row: row[:2],
    )
    rows = []
    for station, start_s, end_s, row in spells:
        start, end = (format_clock(time_s, seconds=True) for time_s in (start_s, end_s))
        row |= {"station": scenario.line.stations[station], "from": start, "until": end}
        rows.append({"direction": "both", "trains": np.nan, "per_minute": np.nan} | row)
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    return table.assign(instruction=list(map(_instruction, rows)))


def _takes_people(plan: Plan) -> np.ndarray:
    return (plan.halt == Halt.STOP) & ~plan.is_last


def _boarding_restrictions(scenario: Scenario, plan: Plan) -> Iterator[tuple[int, int, int, dict]]:
    asked, takes = asked_of(scenario, plan), _takes_people(plan)
    for platform in np.unique(plan.platform[asked != ""]).tolist():
        way, station = divmod(platform, plan.railway.stations)
        here = np.flatnonzero(takes & (plan.platform == platform)).tolist()
        for measure, (*calls,) in groupby(here, lambda call: asked[call]):
            if measure:
                times_s = whole_s(plan.arrival_ms[calls[0]]), whole_s(plan.departure_ms[calls[-1]])
                row = {"direction": DIRECTIONS[way], "measure": measure, "trains": len(calls)}
                yield station, int(times_s[0]), int(times_s[1]), row


def _entry_metering(scenario: Scenario, plan: Plan) -> Iterator[tuple[int, int, int, dict]]:
    for gate in plan.gates if scenario.measures.gates else ():
        row = {"measure": "gates", "per_minute": gate.per_minute}
        yield gate.station, round(gate.start_ms / 1000), round(gate.end_ms / 1000), row


def _instruction(row: dict[str, Any]) -> str:
    when = f"from {row['from']} to {row['until']}"
    if row["measure"] != "gates":
        trains = units.counted(row["trains"], f"{row['direction']} train")
        return f"Ask passengers for the closed section {_WORDS[row['measure']]} {when} ({trains})."
    if not row["per_minute"]:
        return f"Let nobody in {when}."
    return f"Let in {units.counted(row['per_minute'], 'person', 'people')} a minute {when}."
