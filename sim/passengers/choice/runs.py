"""The stops that trains and shuttles show, laid end to end for compiled code."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sim.network.routes import Route
from sim.network.units import NONE, Ints
from sim.passengers.shuttles import Mode, Shuttle
from sim.plan.graph import record

TRAIN, BUS, OTHER_LINE = range(3)
STOP = record(
    np.int64,
    "station direction "
    "link "  # by which it leaves; NONE for a shuttle
    "run_ms dwell_ms "
    "is_passed "
    "end "  # the row after its run's last
    "vehicle",  # TRAIN, BUS or OTHER_LINE
)


class Runs(NamedTuple):
    stops: np.ndarray
    departure_ms: Ints  # by stop, as scheduled


def stops_of_routes(routes: Sequence[Route]) -> np.ndarray:
    """Return a STOP record for each place along each route."""
    sizes = np.array([len(route.stations) for route in routes])
    stops, ends = np.zeros(sizes.sum(), STOP), sizes.cumsum()
    table = np.concatenate([route.table for route in routes])
    stops["link"], _, stops["dwell_ms"], stops["run_ms"] = table.T
    stops["station"] = [station for route in routes for station in route.stations]
    stops["direction"], stops["end"] = stops["link"] & 1, ends.repeat(sizes)
    for route, first in zip(routes, (ends - sizes).tolist(), strict=True):
        if route.passed:
            stops["is_passed"][[first + place for place in route.passed]] = True
    return stops


def runs_of(routes: Sequence[Route], shuttles: Iterable[Shuttle]) -> Runs:
    """Lay out these planned trips, and after them the shuttles."""
    parts = [stops_of_routes(routes)] if routes else [np.zeros(0, STOP)]
    starts_ms, end = [route.start_ms for route in routes], len(parts[0])
    for shuttle in shuttles:
        stops = np.zeros(len(shuttle.stations), STOP)
        stops["station"], stops["direction"] = shuttle.stations, shuttle.directions
        stops["link"], stops["run_ms"] = NONE, shuttle.run_ms
        stops["dwell_ms"][1:] = shuttle.dwell_ms
        stops["end"] = end = end + len(stops)
        stops["vehicle"] = OTHER_LINE if shuttle.mode == Mode.ALTERNATIVE else BUS
        parts.append(stops)
        starts_ms.append(shuttle.start_ms)
    stops = np.concatenate(parts)
    _, first, run = np.unique(stops["end"], return_index=True, return_inverse=True)
    elapsed_ms = np.cumsum(stops["run_ms"] + stops["dwell_ms"])
    return Runs(stops, elapsed_ms + (np.array(starts_ms, np.int64) - elapsed_ms[first])[run])
