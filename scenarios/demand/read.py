"""Turn the `[demand]` table into rates or a list of passengers."""

from pathlib import Path

import numpy as np

from scenarios.demand.arrivals import as_list, as_rates
from scenarios.demand.balance import balance
from scenarios.demand.counts import balance_counts
from scenarios.demand.flows import Flows, read_flows
from scenarios.demand.journeys import Journeys, rides_on_line
from scenarios.demand.layout import PAIR_ROLES, STATION_ROLES
from scenarios.demand.ledger import Ledger, check_unknown
from scenarios.demand.network import read_network
from scenarios.demand.search import find_layout, open_sheets
from scenarios.demand.stations import NO_STATION, Stations
from scenarios.errors import InputError
from scenarios.model import Demand, Line, PassengerList, Period
from scenarios.schema import CountsTable, DemandTable

_DECAY_STOPS = CountsTable.model_fields["decay_stops"].default


def read_demand(
    table: DemandTable, line: Line, period: Period, folder: Path
) -> tuple[Demand, list[str]]:
    """The demand before any scale, profile or surge, and notices on how it was read."""
    sources = [each for each in (table.od, table.counts, table.passengers) if each is not None]
    if len(sources) > 1:
        raise InputError("demand: give only one of od, counts and passengers.")
    if table.exits is not None and not isinstance(table.counts, str):
        raise InputError("demand.exits: goes with a file of entries. Give that as demand.counts.")
    if not sources:
        return Demand.without_rates(period, len(line.stations), PassengerList()), []
    if isinstance(sources[0], CountsTable):
        return _from_lists(sources[0], table, line, period), []
    return _from_file(folder / sources[0], table, line, period, folder)


def _from_lists(counts: CountsTable, table: DemandTable, line: Line, period: Period) -> Demand:
    count = len(line.stations)
    for key in ("boardings", "alightings"):
        if len(getattr(counts, key)) != count:
            raise InputError(f"demand.counts.{key}: give {count} values, one per station.")
    decay_stops = table.decay_stops or counts.decay_stops
    per_hour = balance(np.array(counts.boardings), np.array(counts.alightings), decay_stops)
    return Demand(np.array([period.start_s, period.end_s]), per_hour[None])


def _from_file(
    path: Path, table: DemandTable, line: Line, period: Period, folder: Path
) -> tuple[Demand, list[str]]:
    stations, patterns = Stations(line), None
    if table.network is not None:
        patterns = read_network(folder / table.network, stations, line, period)
    stations.add_aliases(table.aliases, folder)
    exits = None
    if table.counts is None:
        sheets = open_sheets(path, table, tuple(stations.names))
        layout = find_layout(sheets, table, (PAIR_ROLES,))
        flows = read_flows(layout, table, stations, period, moments=table.od is None)
    else:
        flows, exits = _entries_and_exits(path, table, stations, period, folder)
    parts = [flows] if exits is None else [flows, exits]
    unknown = check_unknown(parts, stations, table, period)

    ledger = Ledger(path.name, flows, period)
    file_edges_s = np.union1d(flows.start_s, flows.end_s)
    ends = flows.destination
    if table.counts is not None:
        ends = np.concatenate([flows.origin, parts[-1].destination])
    journeys = Journeys(line, patterns, len(stations.names), table.transfer_s, ends)
    if table.counts is not None:
        flows = balance_counts(flows, exits, journeys, table.decay_stops or _DECAY_STOPS, ledger)
    elif not flows.steady and (flows.at_exit or (patterns and table.time_is is None)):
        moment = "exit" if flows.at_exit else "entry"
        ledger.remarks.append(f"times are taken as those of {moment} (demand.time_is)")
    rides = rides_on_line(flows, journeys, ledger)
    if table.passengers is None:
        demand = as_rates(rides, file_edges_s, period, len(line.stations))
    else:
        demand = as_list(rides, period, len(line.stations))
    return demand, [*ledger.notices(), *unknown]


def _entries_and_exits(
    path: Path, table: DemandTable, stations: Stations, period: Period, folder: Path
) -> tuple[Flows, Flows | None]:
    def read(file: Path, sheet_key: str, movement: str) -> Flows:
        sheets = open_sheets(file, table, tuple(stations.names))
        layout = find_layout(sheets, table, (STATION_ROLES,), sheet_key)
        return read_flows(layout, table, stations, period, movement=movement)

    both = read(path, "sheet", "entries")
    entries = both.take(both.origin != NO_STATION)
    if len(both.amount) and not len(entries.amount):
        raise InputError(
            f"{path}: holds only exits. Give it as demand.exits, and the entries as demand.counts."
        )
    if table.exits is not None or table.exits_sheet is not None:
        path = folder / table.exits if table.exits is not None else path
        both = read(path, "exits_sheet", "exits")
        entries.remarks += [f"for exits, {r}" for r in both.remarks if r not in entries.remarks]
    elif table.estimate_exits:
        return entries, None
    exits = both.take(both.destination != NO_STATION)
    if entries.amount.any() and not exits.amount.any():
        raise InputError(
            f"{path}: has no exits to go with the entries. Give their file as demand.exits, or "
            "their column as demand.columns.exits, or set demand.estimate_exits = true."
        )
    return entries, exits
