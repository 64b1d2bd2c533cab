"""Buses, and the walk from a station that closes: vehicles that need no track."""

from collections.abc import Iterator
from itertools import accumulate, count, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Bus, Scenario
from sim.network.network import network_of
from sim.network.units import LONG_AGO_MS, to_ms
from sim.passengers.entries import closed_stations, next_open

_ANY_CROWD = 2**16 - 1


class Shuttle(NamedTuple):
    """One run, from its first stop to its last. The tuples go by stop."""

    stations: tuple[int, ...]
    start_ms: int
    run_ms: tuple[int, ...]  # to the stop
    slow_ms: tuple[int, ...]  # of that, what a train would not have needed
    dwell_ms: int
    capacity: int
    takes: NDArray[np.bool_]  # by stop and destination
    way: int | None = None  # the platforms that it takes from, if not those towards its next stop


def shuttles_of(scenario: Scenario) -> list[Shuttle]:
    """They run under every plan, for the scenario's own incidents."""
    shuttles = list(_walks(scenario))
    for bus in scenario.buses if scenario.disruptions else ():
        shuttles += _bus_runs(scenario, bus)
    return shuttles


def _bus_runs(scenario: Scenario, bus: Bus) -> Iterator[Shuttle]:
    line, dwell_ms = scenario.line, to_ms(bus.dwell_s)
    starts_ms = [to_ms(each.start_s) for each in scenario.disruptions]
    for back, order in enumerate((slice(None), slice(None, None, -1))):
        stations, run_ms = bus.stations[order], (0, *map(to_ms, bus.run_s[order]))
        by_rail_ms = (0, *(to_ms(line.distance_s[pair]) for pair in pairwise(stations)))
        slow_ms = tuple(max(own - rail, 0) for own, rail in zip(run_ms, by_rail_ms, strict=True))
        # By the latest incident to have begun. Those whose way is open stay with the trains.
        needs_it = np.array(
            [
                line.beyond(struck)[list(stations)] | (not struck)
                for struck in accumulate(tuple(each.links) for each in scenario.disruptions)
            ]
        )
        places = np.arange(len(stations))
        arrives_ms = np.cumsum(run_ms) + dwell_ms * np.maximum(places - 1, 0)
        for start_ms in _starts_ms(scenario, bus, back):
            takes = needs_it[np.searchsorted(starts_ms, start_ms + arrives_ms, "right") - 1, places]
            yield Shuttle(stations, start_ms, run_ms, slow_ms, dwell_ms, bus.capacity, takes)


def _starts_ms(scenario: Scenario, bus: Bus, back: int) -> Iterator[int]:
    """The buses leave the first stop evenly spaced, and start no run once all so far is over."""
    one_way_ms = sum(map(to_ms, bus.run_s)) + to_ms(bus.dwell_s) * len(bus.run_s)
    home_ms = LONG_AGO_MS
    for start_s, end_s in scenario.spells_s if bus.buses else ():
        from_ms, until_ms = max(to_ms(start_s + bus.ready_s), home_ms), to_ms(end_s)
        for number in count():
            if (out_ms := from_ms + 2 * one_way_ms * number // bus.buses) >= until_ms:
                break
            if number % bus.buses == 0:  # the first bus leads a later incident's rota too
                home_ms = out_ms + 2 * one_way_ms
            if out_ms + back * one_way_ms < until_ms:
                yield out_ms + back * one_way_ms


def _walks(scenario: Scenario) -> Iterator[Shuttle]:
    """Those on the platforms as a station closes leave it together."""
    for closed in closed_stations(scenario):
        walk_ms, onward = (0, to_ms(closed.walk_s)), next_open(scenario, closed)
        way = network_of(scenario).ways.direction[closed.low]
        for station, direction in sorted(set(zip(onward.tolist(), way.tolist(), strict=True))):
            if station != closed.low:
                takes = np.tile(onward == station, (2, 1))
                stations, start_ms = (closed.low, station), to_ms(closed.start_s)
                yield Shuttle(stations, start_ms, walk_ms, walk_ms, 0, _ANY_CROWD, takes, direction)
