"""Follow trips along the track: the platforms that they call at or pass, and who follows whom."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise, product
from statistics import median_low
from typing import NamedTuple

from scenarios.gtfs.layout import Layout
from scenarios.gtfs.stations import Station
from scenarios.gtfs.track import Hop, hop_times_s
from scenarios.gtfs.trips import Trip
from scenarios.track import Line, direction_of

ASSUMED_DWELL_S = 30
CLOSEST_HEADWAY_S = 30  # trains that follow closer than this cannot be on one track


class Visit(NamedTuple):
    """A train visits the platform of the direction in which it leaves, or at its end arrived.

    `hop` joins the calls between which it leaves, and is None where the trip ends.
    """

    trip: Trip
    station: Station
    direction: int
    changes_direction: bool
    arrival_s: float
    departure_s: float
    hop: Hop | None
    bounds_a_lap: bool = False  # the trip starts or ends here, on a ring of track

    @property
    def platform(self) -> tuple[Station, int]:
        return self.station, self.direction

    @property
    def passes(self) -> bool:
        return self.hop is not None and self.hop[0] is not self.station


Run = list[Visit]


def usual_dwell_s(trips: Iterable[Trip]) -> int:
    """Return the median dwell between trips' ends. It is 0 if arrival mostly equals departure."""
    return median_low([call.dwell_s for trip in trips for call in trip.calls[1:-1]] or [0])


def timed_line(trips: Sequence[Trip], layout: Layout) -> Line:
    """Give the layout the trips' median times. If they show no dwell, take one from each run."""
    times_s, dwells_s = layout.track.times_s | hop_times_s(trips), defaultdict(list)
    for trip in trips:
        for call in trip.calls[1:-1]:
            dwells_s[call.station].append(call.dwell_s)
    run_s = [max(times_s[hop], 1) for path in layout.paths for hop in pairwise(path)]
    if usual_s := usual_dwell_s(trips):
        dwell_s = [median_low(dwells_s[station] or [usual_s]) for station in layout.stations]
    else:
        dwell_s = [min(ASSUMED_DWELL_S, min(run_s) // 2)] * len(layout.stations)
        run_s = [time_s - dwell_s[0] for time_s in run_s]
    return Line(
        stations=tuple(station.id for station in layout.stations),
        run_s=tuple(run_s),
        dwell_s=tuple(dwell_s),
        section_trains=(),
        layout=tuple(tuple(map(layout.number.__getitem__, path)) for path in layout.paths),
    )


def lay(trips: Sequence[Trip], layout: Layout) -> list[Run]:
    """Lay each trip on the track, as the scenario's timetable will be read."""
    line = timed_line(trips, layout)
    runs = [list(_visits(trip, layout, line)) for trip in trips]
    for run, end in product(runs, (0, -1)):
        run[end] = run[end]._replace(bounds_a_lap=layout.number[run[end].station] in line.circuit)
    return runs


def _visits(trip: Trip, layout: Layout, line: Line) -> Iterator[Visit]:
    heading = None
    for call, following in pairwise(trip.calls):
        hop = call.station, following.station
        ends = layout.number[hop[0]], layout.number[hop[1]]
        links = (line.link_between[ends],) if hop in layout.sections else line.path(*ends, heading)
        *along_s, whole_s = accumulate((line.run_s[link // 2] for link in links), initial=0)
        for link, after_s in zip(links, along_s, strict=True):
            go_s = call.departure_s + (following.arrival_s - call.departure_s) * after_s / whole_s
            turns, heading = heading not in (None, direction_of(link)), direction_of(link)
            station = layout.stations[line.links[link][0]]
            yield Visit(
                trip, station, heading, turns, go_s if after_s else call.arrival_s, go_s, hop
            )
    assert heading is not None
    station, come_s, go_s = trip.calls[-1]
    yield Visit(trip, station, heading, False, come_s, go_s, None)


def successive_visits(runs: Iterable[Run]) -> Iterator[tuple[Visit, Visit]]:
    """Yield each visit with that of the next train to the same platform."""
    platforms = defaultdict(list)
    for run in runs:
        for visit in run:
            platforms[visit.platform].append(visit)
    for visits in platforms.values():
        visits.sort(key=lambda visit: (visit.arrival_s, visit.departure_s))
        yield from (pair for pair in pairwise(visits) if not _runs_straight_on(*pair))


def _runs_straight_on(one: Visit, other: Visit) -> bool:
    """Say whether they are one train, which ends a lap and starts the next."""
    ending, starting = (other, one) if one.hop else (one, other)
    is_change = one.bounds_a_lap and other.bounds_a_lap and starting.hop and not ending.hop
    return bool(is_change) and ending.arrival_s <= starting.departure_s


def crossings(runs: Iterable[Run]) -> dict[Hop, list[tuple[Visit, Visit]]]:
    """For each track, list the visits at its two ends, in order of entering it."""
    found = defaultdict(list)
    for run in runs:
        for one, other in pairwise(run):
            found[one.station, other.station].append((one, other))
    return {hop: sorted(found[hop], key=lambda ends: ends[0].departure_s) for hop in found}


def gaps_s(ahead: Visit, behind: Visit) -> tuple[float, float, float]:
    """Return the time between the departures, between the arrivals, and with an empty platform."""
    return (
        behind.departure_s - ahead.departure_s,
        behind.arrival_s - ahead.arrival_s,
        behind.arrival_s - ahead.departure_s,
    )


def near_misses(runs: Sequence[Run]) -> Iterator[tuple[Visit, Visit]]:
    """Yield each two trains that are at one platform at once, or nearly so."""
    for ahead, behind in successive_visits(runs):
        *headways_s, clearance_s = gaps_s(ahead, behind)
        if min(headways_s) < CLOSEST_HEADWAY_S or clearance_s < 0:
            yield ahead, behind


def overtakings(runs: Sequence[Run]) -> Iterator[tuple[Visit, Visit]]:
    """Yield each two trains as they enter a section, if the second leaves it first."""
    for each in crossings(runs).values():
        for (ahead, ahead_out), (behind, behind_out) in pairwise(each):
            if behind_out.arrival_s < ahead_out.arrival_s:
                yield ahead, behind


def hops_on_other_track(runs: Sequence[Run], layout: Layout) -> list[Hop]:
    """Find where an express would run into a stopping train, or have to double back."""
    meetings = [(behind, ahead) for ahead, behind in overtakings(runs)]
    for pair in near_misses(runs):
        meetings += [(one, other) for one, other in (pair, pair[::-1]) if one.passes]
    hops = [express.hop for express, other in meetings if express.hop != other.hop]
    for run in runs:
        for before, at, after in zip(run, run[1:], run[2:], strict=False):
            hops += [before.hop, at.hop] if before.station is after.station else []
    return [hop for hop in hops if hop and hop not in layout.sections]
