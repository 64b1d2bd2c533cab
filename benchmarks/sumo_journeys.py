"""The rides that each person is given in SUMO: from which platform to which, on no set train."""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import shortest_path

from scenarios.model import DOWN, UP, Scenario
from sim.engines.run import Run
from sim.passengers.draws import Draws

Journey = list[tuple[int, int]]


def quickest_journeys(scenario: Scenario, draws: Draws) -> list[Journey]:
    """From the map and the timetable alone: the quickest way, changing where no train goes on."""
    line, count = scenario.line, len(scenario.line.stations)
    laps = 2 if line.is_loop else 1
    patterns = {each.stations[:-1] * (laps - 1) + each.stations for each in scenario.trips}
    times_s = np.zeros((count, count))
    for (low, high), run_s in zip(line.sections, line.run_s, strict=True):
        times_s[low, high] = run_s + line.dwell_s[high]
        times_s[high, low] = run_s + line.dwell_s[low]
    _, before = shortest_path(times_s, return_predecessors=True)

    def is_run(way: tuple[int, ...]) -> bool:
        return any(each[at : at + len(way)] == way for each in patterns for at in range(len(each)))

    @cache
    def journey(origin: int, destination: int) -> Journey:
        way = [destination]
        while way[0] != origin:
            way.insert(0, int(before[origin, way[0]]))
        rides = []
        while len(way) > 1:
            side = count * (UP if (way[0], way[1]) in line.sections else DOWN)
            stops = max(n for n in range(2, len(way) + 1) if n == 2 or is_run(tuple(way[:n])))
            rides.append((side + way[0], side + way[stops - 1]))
            way = way[stops - 1 :]
        return rides

    origins = np.repeat(np.arange(2 * count) % count, np.diff(draws.platform_start))
    return list(map(journey, origins.tolist(), draws.destination.tolist()))


def changes_as_run(scenario: Scenario, run: Run) -> list[Journey]:
    """With a change wherever our run had one."""
    count, rides = len(scenario.line.stations), run.rides
    platforms: list[list[int]] = [[] for _ in run.draws.destination]
    for row in np.argsort(rides.joined_ms, kind="stable").tolist():
        platforms[rides.passenger[row]].append(int(rides.platform[row]))
    return [
        [(start, start - start % count + end % count) for start, end in pairwise([*joined, goal])]
        for joined, goal in zip(platforms, run.draws.destination.tolist(), strict=True)
    ]
