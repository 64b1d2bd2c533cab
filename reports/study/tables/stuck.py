"""The trains stranded between stations, which a control room must deal with first."""

import numpy as np
import pandas as pd

from reports.kit import units
from reports.kit.columns import Column
from reports.study.tables.trips import name_of
from scenarios.model import DIRECTIONS
from sim.files.plan_file import vehicle_name
from sim.results.replicate import Result
from sim.results.stranded_trains import stuck_trains

STUCK_COLUMNS = (
    Column("trip", "Trip"),
    Column("after", "Last stop"),
    Column("before", "Next stop"),
    Column("load", "Aboard", units.people),
    Column("from_s", "From", units.clock),
    Column("until_s", "Until", units.clock),
    Column("stand_s", "Minutes", units.minutes),
    Column("caught", "Left before", lambda is_caught: "yes" if is_caught else "no", "any order"),
)


def stuck_table(result: Result) -> pd.DataFrame:
    """The first replication: a row for each loaded train that is stranded, the longest first."""
    plan, stuck = result.first.plan, stuck_trains(result.first)
    stations, calls = np.array(result.scenario.line.stations, object), stuck.next_call
    left_s = result.first.log["departure_ms"][stuck.left_call] / 1000
    return pd.DataFrame(
        {
            "trip": np.array([name_of(plan, call) for call in calls.tolist()], object),
            "vehicle": np.array(list(map(vehicle_name, plan.vehicle[calls].tolist())), object),
            "direction": np.array(DIRECTIONS, object)[plan.direction[calls]],
            "after": stations[plan.station[stuck.left_call]],
            "before": stations[plan.station[calls]],
            "load": stuck.load,
            "from_s": stuck.from_ms / 1000,
            "until_s": stuck.until_ms / 1000,
            "stand_s": (stuck.until_ms - stuck.from_ms) / 1000,
            "caught": stuck.is_caught | (left_s < (result.scenario.now_s or 0)),
        }
    )


def long_stands(result: Result) -> pd.DataFrame:
    """Return the trains that are stranded between stations for over `rules.tunnel_max_s`."""
    table = stuck_table(result)
    return table[table["stand_s"] > result.scenario.rules.tunnel_max_s]
