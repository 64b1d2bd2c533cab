"""Who goes by each alternative and bus: what a control centre must tell the other line."""

import numpy as np
import pandas as pd

from reports.kit import units
from reports.kit.columns import Column
from sim.results.replicate import Result

OTHER_WAY_COLUMNS = (
    Column("alternative", "Route"),
    Column("station", "Station"),
    Column("boarded", "Get on", units.people),
    Column("first_s", "From", units.clock),
    Column("last_s", "Until", units.clock),
    Column("alighted", "Get off", units.people),
    Column("left_behind", "Left behind", units.people),
    Column("full_from_s", "Full from", units.clock),
    Column("full_until_s", "Full until", units.clock),
)


def alternatives_table(result: Result) -> pd.DataFrame:
    """Return a row for each stop of each alternative and bus, and each station of a loop."""
    scenario, figures = result.scenario, result.other_ways
    line = scenario.line
    ways = [(each.name, "alternative", each.stations) for each in scenario.alternatives]
    for number, bus in enumerate(scenario.buses, 1):
        name = f"Bus bridge {number}" if len(scenario.buses) > 1 else "Bus bridge"
        ways.append((name, "bus", bus.stations))
    if line.has_loop:
        ways.append(("The other way round", "loop", tuple(range(len(line.stations)))))
    table = pd.DataFrame(
        [(name, mode, line.stations[at]) for name, mode, stations in ways for at in stations],
        columns=["alternative", "mode", "station"],
    )
    way = np.array([number for number, each in enumerate(ways) for _ in each[2]], np.int64)
    station = np.array([at for *_, stations in ways for at in stations], np.int64)
    return table.assign(**{name: each[way, station] for name, each in figures._asdict().items()})


def ways_in_use(result: Result) -> pd.DataFrame:
    """Return the rows of the stations at which anyone gets on or off, or cannot."""
    table = alternatives_table(result)
    return table[table[["boarded", "alighted", "left_behind"]].sum(axis=1) > 0]
