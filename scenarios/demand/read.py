"""Turn the `[demand]` table into rates or a list of passengers."""

from pathlib import Path

import numpy as np

from scenarios.demand.arrivals import as_list, as_rates
from scenarios.demand.balance import balance
from scenarios.demand.counts import balance_counts
from scenarios.demand.coverage import missing_counts
from scenarios.demand.flows import Flows, Integers
from scenarios.demand.journeys import Journeys, rides_on_line
from scenarios.demand.layout import MOVEMENTS, PAIR_ROLES, STATION_ROLES
from scenarios.demand.ledger import Ledger, check_unknown
from scenarios.demand.meanings import movement_of
from scenarios.demand.network import read_network
from scenarios.demand.reading import Reading
from scenarios.demand.scope import Scope
from scenarios.demand.search import find_layout, open_sheets
from scenarios.demand.stations import NO_STATION, Stations
from scenarios.demand.table import read_flows
from scenarios.errors import InputError
from scenarios.model import Demand, Line, PassengerList, Period
from scenarios.schema import CountsTable, DemandTable
from scenarios.tables.sheet import Sheet

_DECAY_STOPS = CountsTable.model_fields["decay_stops"].default


def read_demand(
    table: DemandTable, line: Line, period: Period, folder: Path
) -> tuple[Demand, list[str]]:
    """Return the demand before any scale, profile or surge, and notices on how it was read."""
    sources = [each for each in (table.od, table.counts, table.passengers) if each is not None]
    if len(sources) > 1:
        raise InputError("demand: give only one of od, counts and passengers.")
    if table.exits is not None and not isinstance(table.counts, str):
        raise InputError(
            "demand.exits: this key needs a file of entries. Give that file as demand.counts."
        )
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
    per_hour = balance(np.array(counts.boardings), np.array(counts.alightings), decay_stops, line)
    return Demand(np.array([period.start_s, period.end_s]), per_hour[None])


def _from_file(
    path: Path, table: DemandTable, line: Line, period: Period, folder: Path
) -> tuple[Demand, list[str]]:
    stations, patterns = Stations(line), None
    if table.network is not None:
        patterns = read_network(folder / table.network, stations, line, period)
    stations.add_aliases(table.aliases, folder)

    def journeys_to(destinations: Integers) -> Journeys:
        return Journeys(line, patterns, len(stations.names), table.transfer_s, destinations)

    scope, exits = Scope(line, period, stations, journeys_to), None
    with Reading(table) as reading:
        sheets = open_sheets(path, table, tuple(stations.names))
        if table.counts is None:
            layout = find_layout(sheets, table, (PAIR_ROLES,), reading, stations.knows)
            flows = read_flows(layout, table, scope, reading, moments=table.od is None)
        else:
            flows, exits = _entries_and_exits(sheets, table, scope, reading, folder)
        parts = [flows] if exits is None else [flows, exits]
        unknown = check_unknown(parts, stations, table, period)

    has_exits = table.counts is None or exits is not None
    absent = list(
        missing_counts(reading.tables[0], reading.tables[-1] if has_exits else None, scope)
    )
    ledger = Ledger(path.name, flows, period)
    file_edges_s = np.union1d(flows.start_s, flows.end_s)
    ends = flows.destination
    if table.counts is not None:
        ends = np.concatenate([flows.origin, parts[-1].destination])
    journeys = journeys_to(ends)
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
    # Notices travel with results, so they name files without their folder.
    warnings = [each.replace(str(path), path.name) for each in reading.warnings]
    return demand, [*ledger.notices(reading.columns), *unknown, *warnings, *absent]


def _entries_and_exits(
    sheets: list[Sheet], table: DemandTable, scope: Scope, reading: Reading, folder: Path
) -> tuple[Flows, Flows | None]:
    path, named = sheets[0].path, _sheets_by_movement(sheets, table)
    table = table.model_copy(update=named)

    def read(sheet_key: str, movement: str) -> Flows:
        layout = find_layout(
            sheets, table, (STATION_ROLES,), reading, scope.stations.knows, sheet_key
        )
        return read_flows(layout, table, scope, reading, movement=movement)

    both = read("sheet", "entries")
    both.remarks += [f"demand.{key} is taken to be {name!r}" for key, name in named.items()]
    entries = both.take(both.origin != NO_STATION)
    if len(both.amount) and not len(entries.amount) and not reading.ways_unclear:
        reading.doubt(
            f"{path}: the file holds only exits. Give it as demand.exits, and the entries as "
            "demand.counts."
        )
    if table.exits is not None:
        path = folder / table.exits
        sheets = open_sheets(path, table, tuple(scope.stations.names))
    if table.exits is not None or table.exits_sheet is not None:
        both = read("exits_sheet", "exits")
        entries.remarks += [f"for exits, {r}" for r in both.remarks if r not in entries.remarks]
    elif table.estimate_exits:
        return entries, None
    exits = both.take(both.destination != NO_STATION)
    if entries.amount.any() and not exits.amount.any() and not reading.ways_unclear:
        reading.doubt(
            f"{path}: the file has no exits to go with the entries. Give their file as "
            "demand.exits, or their column as demand.columns.exits. If these counts are entries "
            "alone, set demand.estimate_exits = true."
        )
    return entries, exits


def _sheets_by_movement(sheets: list[Sheet], table: DemandTable) -> dict[str, str | None]:
    """Return the keys for a workbook with one sheet called entries and one called exits."""
    names = [[s.name for s in sheets if movement_of(s.name or "") == way] for way in MOVEMENTS]
    if table.sheet or table.exits or table.exits_sheet or any(len(each) != 1 for each in names):
        return {}
    return {"sheet": names[0][0], "exits_sheet": names[1][0]}
