"""The planned timetable, from headways, from start times or from a table of calls."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path

from scenarios import limits
from scenarios.errors import InputError
from scenarios.model import DOWN, UP, Line, Period, PlannedTrip
from scenarios.schema import ServiceTable
from scenarios.timetable import read_timetable


def planned_trips(
    service: ServiceTable, line: Line, period: Period, running_from_s: float, folder: Path
) -> tuple[PlannedTrip, ...]:
    """Every planned trip, in order of first arrival.

    A headway service has trains all along the line from `running_from_s`.
    """
    has_starts = service.up is not None or service.down is not None
    if (service.headway_s is not None) + has_starts + (service.timetable is not None) != 1:
        raise InputError("service: give exactly one of headway_s; up and down; timetable.")
    if service.anchor is not None and service.headway_s is None:
        raise InputError("service.anchor: it only places a headway_s service. Remove it.")

    if service.timetable is not None:
        trips = read_timetable(folder / service.timetable, line)
    elif service.headway_s is not None:
        anchor_s = period.start_s if service.anchor is None else service.anchor
        first_s = running_from_s - sum(line.run_s) - sum(line.dwell_s) - max(service.headway_s)
        starts_s = _repeat(service.headway_s, anchor_s, first_s, period.horizon_s)
        trips = _whole_line_trips(line, starts_s, starts_s, "service.headway_s")
    else:
        trips = _whole_line_trips(line, service.up or [], service.down or [], "service.up")
    if not trips:
        raise InputError("service: there are no trains. List at least one trip.")
    return tuple(sorted(trips, key=lambda trip: trip.arrival_s[0]))


def _repeat(
    headways_s: Sequence[float], anchor_s: float, first_s: float, last_s: float
) -> list[float]:
    pattern_s = sum(headways_s)
    time_s = anchor_s + (first_s - anchor_s) // pattern_s * pattern_s
    starts_s, gaps_s = [], cycle(headways_s)
    while time_s <= last_s:
        if time_s >= first_s:
            starts_s.append(time_s)
        time_s += next(gaps_s)
    return starts_s


def _whole_line_trips(
    line: Line, up_s: Sequence[float], down_s: Sequence[float], key: str
) -> list[PlannedTrip]:
    calls = (len(up_s) + len(down_s)) * len(line.stations)
    if calls > limits.MAX_CALLS:
        raise InputError(
            f"{key}: this makes {calls:,} calls, and the limit is {limits.MAX_CALLS:,}. "
            "Run fewer trains or shorten the period."
        )
    return [*_trips(line, UP, up_s), *_trips(line, DOWN, down_s)]


def _trips(line: Line, direction: int, starts_s: Sequence[float]) -> Iterator[PlannedTrip]:
    order = slice(None, None, 1 if direction == UP else -1)
    dwells_s, runs_s = line.dwell_s[order], line.run_s[order]
    for number, start_s in enumerate(sorted(starts_s), 1):
        arrival_s, departure_s = [start_s - dwells_s[0]], [start_s]
        for run_s, dwell_s in zip(runs_s, dwells_s[1:], strict=True):
            arrival_s.append(departure_s[-1] + run_s)
            departure_s.append(arrival_s[-1] + dwell_s)
        first = 0 if direction == UP else len(line.stations) - 1
        name = f"{'UD'[direction]}{number}"
        yield PlannedTrip(name, direction, first, tuple(arrival_s), tuple(departure_s))
