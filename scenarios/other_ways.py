"""From the `[[bus]]` and `[[alternative]]` tables to the services that run beside the trains."""

from collections.abc import Sequence

from scenarios import limits
from scenarios.errors import InputError
from scenarios.incidents import numbered
from scenarios.model import Alternative, Bus, Disruption
from scenarios.schema import AlternativeTable, BusTable
from scenarios.track import Line


def make_buses(
    tables: Sequence[BusTable], line: Line, disruptions: Sequence[Disruption]
) -> tuple[Bus, ...]:
    span_s = _longest_span_s(disruptions)
    return tuple(_bus(table, key, line, span_s) for key, table in numbered("bus", tables))


def make_alternatives(
    tables: Sequence[AlternativeTable], line: Line, disruptions: Sequence[Disruption]
) -> tuple[Alternative, ...]:
    span_s, made = _longest_span_s(disruptions), list[Alternative]()
    for key, table in numbered("alternative", tables):
        if any(table.name == each.name for each in made):
            raise InputError(
                f"{key}.name: another alternative is called {table.name!r} too. Give each a name "
                "of its own, since the results go by name."
            )
        stations, run_s = _stops_and_runs(table, key, line)
        if 2 * len(stations) * (span_s + sum(run_s)) / table.headway_s > limits.MAX_CALLS:
            raise InputError(
                f"{key}.headway_s: its vehicles would make over {limits.MAX_CALLS:,} calls. Check "
                "that headway_s is in seconds, or list fewer stations."
            )
        made.append(Alternative(table.name, stations, run_s, table.headway_s, table.capacity))
    return tuple(made)


def _longest_span_s(disruptions: Sequence[Disruption]) -> float:
    ends_s = [each.start_s + max((each.duration_s, *each.may_last_s)) for each in disruptions]
    return max(ends_s) - disruptions[0].start_s if disruptions else 0


def _bus(table: BusTable, key: str, line: Line, span_s: float) -> Bus:
    stations, run_s = _stops_and_runs(table, key, line)
    runs = table.buses * (span_s - table.ready_s) / (sum(run_s) + len(run_s) * table.dwell_s)
    if runs * len(stations) > limits.MAX_CALLS:
        raise InputError(
            f"{key}.buses: they would make over {limits.MAX_CALLS:,} calls. Run fewer, and check "
            "that run_s is in seconds."
        )
    return Bus(stations, run_s, table.dwell_s, table.capacity, table.buses, table.ready_s)


def _stops_and_runs(
    table: BusTable | AlternativeTable, key: str, line: Line
) -> tuple[tuple[int, ...], tuple[float, ...]]:
    stations = tuple(line.index(name, f"{key}.stations") for name in table.stations)
    if len(set(stations)) < len(stations):
        raise InputError(f"{key}.stations: a station is listed twice. List the stops one way only.")
    legs = len(stations) - 1
    run_s = table.run_s if isinstance(table.run_s, list) else [table.run_s] * legs
    if len(run_s) != legs:
        raise InputError(
            f"{key}.run_s: {len(run_s)} given. Give {legs}, one from each stop to the next."
        )
    return stations, tuple(run_s)
