"""Work out what follows from a list of calls: who waits for whom, on which track, for how long."""

from typing import Any

import numpy as np

from sim.compiling.decorators import compiled
from sim.network.network import Network
from sim.network.railway import Railway
from sim.network.routes import Route, Trip
from sim.network.units import ARRIVAL, DEPARTURE, MILLION, NONE, Flags, Ints
from sim.plan.calls import Halt, WrongLine
from sim.plan.graph import WAIT


def link_calls(network: Network, railway: Railway, decided: dict[str, Ints]) -> dict[str, Any]:
    """Work out the columns of a Plan that follow from the `decided` ones."""
    rows, stations = np.arange(len(decided["station"])), railway.stations
    parts = [decided[name] for name in Trip._fields]
    trip = np.ravel_multi_index(parts[::-1], [1 + each.max() for each in parts[::-1]])
    before = _previous_with_same(decided["vehicle"])
    is_first = _previous_with_same(trip) == NONE
    last_of_trip = np.zeros(trip.max() + 1, np.int64)
    np.maximum.at(last_of_trip, trip, rows)
    is_turn = np.zeros(len(rows), bool)
    is_turn[before[is_first & (decided["turns_made"] > 0)]] = True

    goes_on = (before != NONE) & (trip[before] == trip)
    columns = _along_routes(network, decided, goes_on)
    columns["room_from"] = _room_from(network, decided, before, goes_on, columns["bound_by"])
    link = np.where(last_of_trip[trip] == rows, NONE, columns["bound_by"])
    wrong_line = decided["wrong_line"]
    platform = decided["direction"] * stations + decided["station"]
    berth = np.where(
        wrong_line == WrongLine.INSIDE, (platform + stations) % (2 * stations), platform
    )
    ahead = _previous_with_same(berth)
    ran_on = (before != NONE) & (decided["halt"][before] == Halt.RUN_ON)
    columns["approach_ms"][is_first] = railway.reversal_ms
    columns["approach_ms"][ran_on] = 0
    came_wrong_line = goes_on & (wrong_line[before] > 0)
    columns["wrong_line_ms"] = (
        columns["approach_ms"] * came_wrong_line * railway.wrong_line_ppm // MILLION
    )
    columns["approach_ms"] += columns["wrong_line_ms"]
    room_from = columns["room_from"]
    is_opposed = (room_from != NONE) & (link != NONE) & (link[before[room_from]] != link)
    return columns | {
        "platform": platform,
        "berth": berth,
        "platform_previous": ahead,
        "vehicle_previous": before,
        "last_call": last_of_trip[trip],
        "is_first": is_first,
        "is_turn": is_turn,
        "ran_on": ran_on,
        "link": link,
        "track": np.where(link == NONE, NONE, link ^ (wrong_line > 0)),
        "waits": _waits(railway, ahead, room_from, is_opposed, ran_on),
    }


@compiled
def _previous_with_same(values: Ints) -> Ints:
    """By row, find the last row before it that has the same value, or NONE."""
    previous, latest = np.empty_like(values), np.empty(max(values) + 1, np.int64)
    for value in range(len(latest)):
        latest[value] = NONE
    for row, value in enumerate(values):
        previous[row], latest[value] = latest[value], row
    return previous


def _along_routes(network: Network, decided: dict[str, Ints], goes_on: Flags) -> dict[str, Any]:
    """Find where along its route each call is. A stint is the calls of one vehicle on one trip."""
    order = np.argsort(decided["vehicle"], kind="stable")
    begins = np.flatnonzero(~goes_on[order])
    firsts = (
        decided[key][order[begins]].tolist() for key in (*Trip._fields, "station", "direction")
    )
    routes: list[Route] = []
    first_places = []
    for *trip, station, direction in zip(*firsts, strict=True):
        route = network.route(Trip._make(trip), station, direction)
        assert route is not None
        routes.append(route)
        first_places.append(route.stations.index(station))
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    stint = (np.cumsum(~goes_on[order]) - 1)[back]
    place = back + (first_places - begins)[stint]
    at = np.cumsum([0, *(len(each.stations) for each in routes)])[stint] + place
    link, lap, dwell_ms, run_ms = np.concatenate([each.table for each in routes]).T.take(at, axis=1)
    return {
        "routes": tuple(np.array(routes, object)[stint].tolist()),
        "place": place,
        "bound_by": link,
        "lap": lap,
        "planned_dwell_ms": dwell_ms,
        "approach_ms": run_ms,
    }


def _room_from(
    network: Network, decided: dict[str, Ints], before: Ints, goes_on: Flags, bound_by: Ints
) -> Ints:
    """By call, find the one that makes room for it to leave: on the track ahead, or to reverse."""
    room_from = np.full(len(before), NONE)
    if len(turned := np.flatnonzero(~goes_on & (decided["turns_made"] > 0))):
        ahead = _previous_with_same(decided["station"][turned])
        room_from[before[turned]] = np.where(ahead == NONE, NONE, turned[ahead])
    rows = np.flatnonzero(goes_on)
    links = bound_by[before[rows]]
    ahead = _previous_with_same(links ^ (decided["wrong_line"][before[rows]] > 0))
    frees = _last_to_make_room(ahead, links, np.repeat(network.line.section_trains, 2))
    room_from[before[rows]] = np.where(frees == NONE, NONE, rows[frees])
    return room_from


@compiled
def _last_to_make_room(ahead: Ints, links: Ints, room: Ints) -> Ints:
    """For each run over a track, find the run that must be over before it begins, or NONE.

    That is the one as many trains ahead as the track holds. For the first train against the
    last one's direction, the whole track must be clear.
    """
    frees = np.empty_like(ahead)
    for run, link in enumerate(links):
        other = ahead[run]
        if other != NONE and links[other] == link:
            for _ in range(room[link] - 1):
                other = ahead[other]
                if other == NONE or links[other] != link:
                    other = NONE
                    break
        frees[run] = other
    return frees


def _waits(
    railway: Railway, ahead: Ints, room_from: Ints, is_opposed: Flags, ran_on: Flags
) -> np.ndarray:
    """List what each event waits for. Where a train runs on, its two calls share the waits."""
    arrives_after, leaves_after = ahead.copy(), ahead.copy()
    leaves_after[ran_on] = ahead[ahead[ran_on]]
    arrives_after[ran_on] = leaves_after[ahead[ran_on]] = NONE
    causes: dict[int, list[tuple[Ints, int, Ints | int]]] = {
        ARRIVAL: [
            (arrives_after, ARRIVAL, railway.arrival_headway_ms),
            (arrives_after, DEPARTURE, railway.clearance_ms),
        ],
        DEPARTURE: [
            (leaves_after, DEPARTURE, railway.departure_headway_ms),
            (room_from, ARRIVAL, railway.single_track_change_ms * is_opposed),
        ],
    }
    waits = np.zeros(2 * len(ahead), WAIT)
    for event, each in causes.items():
        for slot, (call, its_event, lag_ms) in zip(("first", "second"), each, strict=True):
            waits[slot][event::2] = np.where(call == NONE, len(waits), 2 * call + its_event)
            waits[f"{slot}_ms"][event::2] = lag_ms
    return waits
