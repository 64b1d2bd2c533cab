"""Turn the `[demand]` table into rates or a list of passengers."""

from pathlib import Path

import numpy as np

from scenarios.clock import parse_clock
from scenarios.demand.balance import balance
from scenarios.errors import InputError
from scenarios.model import Demand, Line, PassengerList, Period
from scenarios.schema import CountsTable, DemandTable
from scenarios.tables import read_records


def read_demand(
    table: DemandTable, line: Line, period: Period, folder: Path
) -> tuple[Demand, list[str]]:
    """The demand before any scale, profile or surge, and notices on how it was read."""
    count = len(line.stations)
    edges_s = np.array([period.start_s, period.end_s])
    if sum(source is not None for source in (table.od, table.counts, table.passengers)) > 1:
        raise InputError("demand: give only one of od, counts and passengers.")
    if isinstance(table.counts, CountsTable):
        for key in ("boardings", "alightings"):
            if len(getattr(table.counts, key)) != count:
                raise InputError(f"demand.counts.{key}: give {count} values, one per station.")
        boardings, alightings = np.array(table.counts.boardings), np.array(table.counts.alightings)
        return Demand(edges_s, balance(boardings, alightings, table.counts.decay_stops)[None]), []
    if table.od is not None:
        per_hour = np.zeros((1, count, count))
        for number, row in read_records(folder / table.od, ("origin", "destination", "per_hour")):
            place = f"{table.od}, line {number}"
            pair = line.index(row["origin"], place), line.index(row["destination"], place)
            per_hour[0, *pair] += float(row["per_hour"])
        return Demand(edges_s, per_hour), []
    if table.passengers is not None:
        rows = [
            (
                parse_clock(row["time"]),
                line.index(row["origin"], ""),
                line.index(row["destination"], ""),
            )
            for _, row in read_records(folder / table.passengers, ("time", "origin", "destination"))
            for _ in range(int(row.get("count", 1)))
        ]
        listed = PassengerList(*(np.array(column) for column in zip(*rows, strict=True)))
        return Demand.without_rates(period, count, listed), []
    return Demand.without_rates(period, count, PassengerList()), []
