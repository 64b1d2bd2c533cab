"""Shuttles are the vehicles that need no track: buses, other lines' trains, and groups on foot."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import count, pairwise
from typing import NamedTuple

from scenarios.model import Alternative, Bus, Scenario
from sim.network.network import network_of
from sim.network.units import LONG_AGO_MS, Flags, to_ms
from sim.passengers.entries import closed_stations, next_open

_ANY_CROWD = 2**16 - 1
Spells = Sequence[tuple[float, float]]  # as in `Scenario.spells_s`


class Mode(StrEnum):
    BUS = "bus"
    ALTERNATIVE = "alternative"
    WALK = "walk"  # from a station that closes
    CROSSING = "crossing"  # to the other platform of the same station


class Shuttle(NamedTuple):
    """One run, from its first stop to its last. The tuples go by stop."""

    mode: Mode
    stations: tuple[int, ...]
    directions: tuple[int, ...]  # of the platform from whose queue it takes
    start_ms: int
    run_ms: tuple[int, ...] = (0, 0)  # to the stop
    slow_ms: tuple[int, ...] = (0, 0)  # of that, what a train would not have needed
    dwell_ms: int = 0
    capacity: int = _ANY_CROWD
    service: int = 0  # which of the scenario's buses or alternatives it belongs to
    # Who goes on foot, by destination, or by awareness and destination. Others choose to ride.
    takes: Flags | None = None


def services_of(scenario: Scenario, spells_s: Spells) -> list[Shuttle]:
    """Return the runs of the buses and alternatives, if there is an incident at these times."""
    runs: list[Shuttle] = []
    for number, bus in enumerate(scenario.buses):
        for back in range(2):
            run = _run_of(scenario, Mode.BUS, number, bus, back, to_ms(bus.dwell_s))
            runs += (run._replace(start_ms=at) for at in _bus_starts_ms(bus, back, spells_s))
    for number, other in enumerate(scenario.alternatives):
        for back in range(2 if other.capacity else 0):
            run = _run_of(scenario, Mode.ALTERNATIVE, number, other, back, 0)
            starts_ms = _useful_starts_ms(run, scenario.period.start_s, other.headway_s, spells_s)
            runs += (run._replace(start_ms=at) for at in starts_ms)
    return runs


def _run_of(
    scenario: Scenario, mode: Mode, number: int, keys: Bus | Alternative, back: int, dwell_ms: int
) -> Shuttle:
    """People wait for it on the platform from which a train would take them to its next stop."""
    order, way = slice(None, None, -1 if back else 1), network_of(scenario).ways.direction
    stations, run_ms = keys.stations[order], (0, *map(to_ms, keys.run_s[order]))
    by_rail_ms = (0, *(to_ms(scenario.line.distance_s[pair]) for pair in pairwise(stations)))
    slow_ms = tuple(max(own - rail, 0) for own, rail in zip(run_ms, by_rail_ms, strict=True))
    directions = tuple(int(way[pair]) for pair in pairwise((*stations, stations[-1])))
    return Shuttle(mode, stations, directions, 0, run_ms, slow_ms, dwell_ms, keys.capacity, number)


def _bus_starts_ms(bus: Bus, back: int, spells_s: Spells) -> Iterator[int]:
    """The buses leave the first stop evenly spaced, and start no run once all so far is over."""
    one_way_ms = sum(map(to_ms, bus.run_s)) + to_ms(bus.dwell_s) * len(bus.run_s)
    home_ms = LONG_AGO_MS
    for start_s, end_s in spells_s if bus.buses else ():
        from_ms, until_ms = max(to_ms(start_s + bus.ready_s), home_ms), to_ms(end_s)
        for number in count():
            if (out_ms := from_ms + 2 * one_way_ms * number // bus.buses) >= until_ms:
                break
            if number % bus.buses == 0:  # the first bus leads a later incident's rota too
                home_ms = out_ms + 2 * one_way_ms
            if out_ms + back * one_way_ms < until_ms:
                yield out_ms + back * one_way_ms


def _useful_starts_ms(
    run: Shuttle, first_s: float, headway_s: float, spells_s: Spells
) -> list[int]:
    """Another line runs all day, but only the vehicles that call during an incident matter."""
    headway_ms, lead_ms = to_ms(headway_s), sum(run.run_ms[:-1])
    starts_ms: set[int] = set()
    for start_s, end_s in spells_s:
        gone = max(-((to_ms(first_s) + lead_ms - to_ms(start_s)) // headway_ms), 0)
        starts_ms.update(range(to_ms(first_s) + gone * headway_ms, to_ms(end_s), headway_ms))
    return sorted(starts_ms)


def walks_of(scenario: Scenario) -> Iterator[Shuttle]:
    """Those on the platforms as a station closes leave it together."""
    for closed in closed_stations(scenario):
        walk_ms, onward = (0, to_ms(closed.walk_s)), next_open(scenario, closed)
        way = network_of(scenario).ways.direction[closed.low]
        for station, direction in sorted(set(zip(onward.tolist(), way.tolist(), strict=True))):
            if station != closed.low:
                yield Shuttle(
                    Mode.WALK,
                    stations=(closed.low, station),
                    directions=(direction, direction),
                    start_ms=to_ms(closed.start_s),
                    run_ms=walk_ms,
                    slow_ms=walk_ms,
                    takes=onward == station,
                )
