"""When passengers expect to arrive, from each station at each time and by each sort of way.

This is a profile search over the timetable, as in the Connection Scan Algorithm: departures are
taken from the last to the first, so that all that may follow one is already known.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.compiling.bisection import first_after
from sim.compiling.decorators import compiled, inlined, part
from sim.network.units import LONG_AGO_MS, MILLION, NONE, Flags, Floats, Ints
from sim.passengers.choice.outlook import FAR_MS, Outlook, Phase
from sim.passengers.choice.runs import OTHER_LINE, TRAIN, Runs

# The sorts of way: the usual one; one with a shuttle on it; and the best of any sort.
STAYING, BY_SHUTTLE, BEST = range(3)
# A table has BEST four times, by what is boarded first. Add the platform's direction to these.
TRAIN_FIRST, SHUTTLE_FIRST, _COLUMNS = 2, 4, 6
# These settle ties: for a way that needs no closure to end, then the usual way, then few changes.
_REOPENING_MS, _UNUSUAL_MS, _BOARDING_MS = 15, 10, 1


class Knowledge(NamedTuple):
    """What one group of passengers know: their usual ways, and perhaps some others."""

    remaining: Floats  # as in Ways
    direction: Ints
    knows_alternatives: bool
    goes_round: bool  # the other way round a loop


class Prospects(NamedTuple):
    """Each station has a row for each departure, in order of time, and then one for no departure.

    A row has the earliest expected arrivals of those who are in time for that departure.
    """

    start: Ints  # by station, its first row, with one more for the end
    departure_ms: Ints
    arrival_ms: NDArray[np.int32]  # by row, sort of way and destination


def prospects_of(runs: Runs, phase: Phase, knowledge: Knowledge) -> Prospects:
    stops, outlook, stations = runs.stops, phase.outlook, len(knowledge.direction)
    is_train, station = stops["vehicle"] == TRAIN, stops["station"]
    # A train that is due to enter closed track is expected to leave as it reopens.
    opens_ms = np.where(is_train, outlook.shut_until_ms[stops["link"]], 0)
    leaves_ms = np.maximum(runs.departure_ms, opens_ms)
    is_offered = (np.arange(len(stops)) + 1 < stops["end"]) & (stops["is_passed"] == 0)
    is_offered &= _is_in_sight(runs, phase)
    is_offered &= leaves_ms >= outlook.closed_until_ms[station]
    is_offered &= (stops["vehicle"] != OTHER_LINE) | knowledge.knows_alternatives
    offered = np.flatnonzero(is_offered)
    row_station = np.append(station[offered], np.arange(stations))
    row_ms = np.append(leaves_ms[offered], np.full(stations, FAR_MS))
    order = np.lexsort((row_ms, row_station))
    start, row_ms = np.searchsorted(row_station[order], np.arange(stations + 1)), row_ms[order]
    arrival_ms = np.full((len(order), _COLUMNS, stations), FAR_MS, np.int32)
    prospects, row_stop = (
        Prospects(start, row_ms, arrival_ms),
        np.append(offered, [NONE] * stations),
    )
    latest_first = np.argsort(row_ms, kind="stable")[::-1][stations:].copy()
    _scan(stops, outlook, knowledge, prospects, row_stop[order], latest_first, ride_room(stations))
    return prospects


def table_bytes(runs: Runs, phase: Phase, stations: int) -> int:
    """Return the most memory that `prospects_of` may need."""
    return 4 * _COLUMNS * stations * (int(_is_in_sight(runs, phase).sum()) + stations)


def _is_in_sight(runs: Runs, phase: Phase) -> Flags:
    return (phase.start_ms <= runs.departure_ms) & (runs.departure_ms <= phase.lookahead_ms)


def ride_room(stations: int) -> Ints:
    """Make room for what `weigh_ride` writes."""
    return np.empty((BEST + 1, stations), np.int64)


@compiled
def _scan(
    stops: np.ndarray,
    outlook: Outlook,
    knowledge: Knowledge,
    prospects: Prospects,
    row_stop: Ints,
    latest_first: Ints,
    ride_ms: Ints,
) -> None:
    for row in latest_first:
        at = row_stop[row]
        weigh_ride(
            stops, at, at, prospects.departure_ms[row], outlook, knowledge, prospects, ride_ms
        )
        own = stops[at].direction + (TRAIN_FIRST if stops[at].vehicle == TRAIN else SHUTTLE_FIRST)
        for to in range(ride_ms.shape[1]):
            if prospects.departure_ms[row] >= outlook.disrupted_until_ms[stops[at].station, to]:
                ride_ms[BY_SHUTTLE, to], ride_ms[BEST, to] = FAR_MS, ride_ms[STAYING, to]
            for column in range(_COLUMNS):
                best_ms = prospects.arrival_ms[row + 1, column, to]
                if column < BEST or column == own:
                    best_ms = min(best_ms, ride_ms[min(column, BEST), to])
                prospects.arrival_ms[row, column, to] = best_ms


@part
def weigh_ride(
    stops: np.ndarray,
    at: int,
    last_skipped: int,
    leaves_ms: int,
    outlook: Outlook,
    knowledge: Knowledge,
    prospects: Prospects,
    ride_ms: Ints,
) -> None:
    """Write the expected arrivals of those who leave stop `at` on its vehicle at this time.

    `ride_ms` goes by sort of way and destination. The vehicle is known not to call at the stops up
    to `last_skipped`.
    """
    here, is_train, now_ms = stops[at], stops[at].vehicle == TRAIN, leaves_ms
    for sort in range(BEST + 1):
        for to in range(ride_ms.shape[1]):
            ride_ms[sort, to] = FAR_MS
    doubt_ms = 0
    for ahead in range(at + 1, here.end):
        stop, link = stops[ahead], stops[ahead - 1].link
        if link != NONE:
            if outlook.shut_until_ms[link] != LONG_AGO_MS:
                now_ms, doubt_ms = max(now_ms, outlook.shut_until_ms[link]), _REOPENING_MS
            if now_ms < outlook.slow_until_ms[link]:
                now_ms += stop.run_ms * outlook.slower_ppm[link] // MILLION
        now_ms += stop.run_ms
        if ahead > last_skipped and not stop.is_passed:
            row = row_at(prospects, stop.station, now_ms)
            is_closed = now_ms < outlook.closed_until_ms[stop.station]
            for to in range(ride_ms.shape[1]):
                if to == stop.station:
                    staying_ms = now_ms + is_train * is_closed * outlook.walk_ms[to]
                    best_ms, by_shuttle_ms = staying_ms, FAR_MS
                elif is_closed:
                    continue
                else:
                    best_ms = staying_ms = prospects.arrival_ms[row, STAYING, to]
                    by_shuttle_ms = FAR_MS
                    if now_ms < outlook.disrupted_until_ms[stop.station, to]:
                        by_shuttle_ms = prospects.arrival_ms[row, BY_SHUTTLE, to]
                        for column in range(TRAIN_FIRST, _COLUMNS):
                            best_ms = min(best_ms, prospects.arrival_ms[row, column, to])
                tie_ms = doubt_ms + _BOARDING_MS
                if not (
                    is_train
                    and knowledge.direction[here.station, to] == here.direction
                    and knowledge.remaining[stop.station, to]
                    < knowledge.remaining[here.station, to]
                ):
                    staying_ms, tie_ms = FAR_MS, tie_ms + _UNUSUAL_MS
                    if not is_train:
                        by_shuttle_ms = best_ms
                    elif not knowledge.goes_round:  # they leave their way only to reach a shuttle
                        best_ms = by_shuttle_ms
                ride_ms[STAYING, to] = min(ride_ms[STAYING, to], staying_ms + tie_ms)
                ride_ms[BY_SHUTTLE, to] = min(ride_ms[BY_SHUTTLE, to], by_shuttle_ms + tie_ms)
                ride_ms[BEST, to] = min(ride_ms[BEST, to], best_ms + tie_ms)
        now_ms += stop.dwell_ms


@inlined
def row_at(prospects: Prospects, station: int, now_ms: int) -> int:
    """Find the row of the first departure that someone at the station now is in time for."""
    first, end = prospects.start[station], prospects.start[station + 1]
    return first_after(prospects.departure_ms, first, end - 1, now_ms - 1)
