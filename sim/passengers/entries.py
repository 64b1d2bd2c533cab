"""Where and when passengers come in from the street, given closed stations and gates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Disruption, Scenario
from sim.network.network import network_of
from sim.network.units import Ints, to_ms
from sim.passengers.draws import Draws
from sim.plan.calls import Gate


class Entries(NamedTuple):
    """A row for each who joins a platform from the street: by platform, and then by time."""

    passenger: Ints
    joined_ms: Ints
    kind: Ints
    platform_start: Ints
    walked_ms: Ints  # by passenger, before that. Some walk all the way, and join no platform

    @property
    def walked_home(self) -> int:
        return len(self.walked_ms) - len(self.passenger)


def closed_stations(scenario: Scenario) -> tuple[Disruption, ...]:
    return tuple(each for each in scenario.disruptions if each.closes_station)


def next_open(scenario: Scenario, closed: Disruption) -> Ints:
    """By destination, the station to which those at the closed one walk."""
    line = scenario.line
    shut = {
        each.low
        for each in closed_stations(scenario)
        if each.start_s <= closed.start_s < each.end_s
    }

    def on_the_way(end: int) -> Iterator[int]:
        if end != closed.low:
            yield from (
                at for at in line.stations_along(line.path(closed.low, end)) if at not in shut
            )
        yield end

    return np.array([next(on_the_way(end)) for end in range(len(line.stations))])


def goes_on_foot(scenario: Scenario, closed: Disruption) -> NDArray[np.bool_]:
    """By origin and destination. To a closed end of the line, no train helps from the next stop."""
    line = scenario.line
    on_foot = np.zeros((len(line.stations),) * 2, bool)
    on_foot[closed.low] = True
    if len(exits := line.exits[closed.low]) == 1:
        on_foot[line.links[exits[0]][1], closed.low] = True
    return on_foot


def entries_of(scenario: Scenario, draws: Draws) -> Entries:
    """Whoever comes to a closed station walks to the next open one on their way."""
    entries, stations = _as_drawn(draws), len(scenario.line.stations)
    for closed in closed_stations(scenario):
        passenger, joined_ms, kind, platform_start, walked_ms = entries
        platform = np.arange(2 * stations).repeat(np.diff(platform_start))
        walks = goes_on_foot(scenario, closed)[platform % stations, kind % stations]
        walks &= (joined_ms >= to_ms(closed.start_s)) & (joined_ms < to_ms(closed.end_s))
        destination = kind[walks] % stations
        station = next_open(scenario, closed)[destination]
        onward = station + stations * network_of(scenario).ways.direction[station, destination]
        platform[walks] = np.where(station == destination, 2 * stations, onward)
        joined_ms = joined_ms + walks * to_ms(closed.walk_s)
        walked_ms = walked_ms.copy()
        walked_ms[passenger[walks]] += to_ms(closed.walk_s)
        order = np.lexsort((walks, joined_ms, platform))
        platform_start = np.searchsorted(platform[order], np.arange(2 * stations + 1))
        order = order[: platform_start[-1]]
        entries = Entries(
            passenger[order], joined_ms[order], kind[order], platform_start, walked_ms
        )
    return entries


def _as_drawn(draws: Draws) -> Entries:
    kind, count = draws.destination, len(draws.joined_ms)
    if draws.temper is not None:
        kind = kind + np.int64(len(draws.platform_start) // 2) * draws.temper
    walked_ms = np.zeros(count, np.int64)
    return Entries(np.arange(count), draws.joined_ms, kind, draws.platform_start, walked_ms)


def let_in_ms(entries: Entries, gates: tuple[Gate, ...]) -> Ints:
    """When each is through the gates."""
    through_ms = entries.joined_ms.copy() if gates else entries.joined_ms
    for own in by_station(gates):
        rows, later_ms = held_up(entries, own)
        through_ms[rows] = later_ms
    return through_ms


def by_station(gates: tuple[Gate, ...]) -> Iterator[tuple[Gate, ...]]:
    for station in {gate.station for gate in gates}:
        yield tuple(gate for gate in gates if gate.station == station)


def held_up(entries: Entries, gates: tuple[Gate, ...]) -> tuple[Ints, Ints]:
    """The rows of those whom one station's gates hold up, and when they are through.

    Both directions share the gates, so each keeps its order.
    """
    start, station = entries.platform_start, gates[0].station
    platforms = (station, station + len(start) // 2)
    own = np.concatenate([np.arange(start[each], start[each + 1]) for each in platforms])
    joined_ms = entries.joined_ms[own]
    through_ms = joined_ms.copy()
    for gate in gates:
        rows = np.flatnonzero((through_ms >= gate.start_ms) & (through_ms < gate.end_ms))
        if gate.per_minute:
            rows = rows[np.argsort(through_ms[rows], kind="stable")]
            turn_ms = np.arange(len(rows)) * 60_000 // gate.per_minute
            spaced_ms = np.maximum.accumulate(through_ms[rows] - turn_ms) + turn_ms
            through_ms[rows] = np.minimum(spaced_ms, gate.end_ms)
        else:
            through_ms[rows] = gate.end_ms
    is_held = through_ms != joined_ms
    return own[is_held], through_ms[is_held]
