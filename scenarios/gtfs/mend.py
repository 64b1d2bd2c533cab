"""Make published times fit to run: no layover on a platform, no run that takes no time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median_low

from scenarios.gtfs.fit import Piece
from scenarios.gtfs.wording import counted, some
from scenarios.model import PlannedTrip, step_of

ASSUMED_DWELL_S = 30
_LONGEST_END_DWELL_S = 60
_SHORTEST_RUN_S = 20

Visit = tuple[float, float, PlannedTrip]  # arrival, departure


def dwells_s(trip: PlannedTrip) -> list[float]:
    return [go - come for come, go in zip(trip.arrival_s, trip.departure_s, strict=True)]


def stations_of(trip: PlannedTrip) -> range:
    return range(trip.first, trip.last + step_of(trip.direction), step_of(trip.direction))


def usual_dwell_s(trips: Iterable[PlannedTrip]) -> float:
    """The median at the stops between a trip's ends; 0 where arrival mostly equals departure."""
    return median_low([dwell for trip in trips for dwell in dwells_s(trip)[1:-1]] or [0])


def successive_visits(trips: Iterable[PlannedTrip]) -> Iterator[tuple[int, Visit, Visit]]:
    """The station, and each call there with the next on the same platform."""
    platforms = defaultdict(list)
    for trip in trips:
        for at, come, go in zip(stations_of(trip), trip.arrival_s, trip.departure_s, strict=True):
            platforms[at, trip.direction].append((come, go, trip))
    for (station, _), visits in platforms.items():
        for ahead, behind in pairwise(sorted(visits, key=lambda visit: visit[:2])):
            yield station, ahead, behind


def block_gaps_s(pieces: Sequence[Piece]) -> list[float]:
    """For each reversal that `block_id` shows, the time between the two platforms."""
    blocks = defaultdict(list)
    for source, trip in sorted(pieces, key=lambda piece: piece.trip.departure_s[0]):
        if source.block:
            blocks[source.block].append(trip)
    return [
        after.arrival_s[0] - before.departure_s[-1]
        for trips in blocks.values()
        for before, after in pairwise(trips)
        if before.last == after.first and before.direction != after.direction
    ]


def mend(pieces: Sequence[Piece], dwell_s: float | None) -> tuple[list[Piece], list[str]]:
    """The pieces as trains can run them, and a notice for each kind of change."""
    trips, notices = [piece.trip for piece in pieces], []

    def change(mended: list[PlannedTrip], notice: str) -> None:
        names = [new.name for old, new in zip(trips, mended, strict=True) if old != new]
        if names:
            notices.append(
                notice.replace("TRIPS", f"{counted(len(names), 'trip')} ({some(names)})")
            )
        trips[:] = mended

    if _may_hold_layovers(pieces):
        usual_s = usual_dwell_s(trips)
        change(
            [_without_layovers(trip, usual_s) for trip in trips],
            f"A layover at the first or last stop of TRIPS is moved to the sidings, leaving "
            f"{usual_s:g} s at the platform. First departures and last arrivals are unchanged.",
        )
    change(
        [_with_run_times(trip) for trip in trips],
        "In TRIPS a run takes no time, as happens with times rounded to minutes. Such a run is "
        f"given {_SHORTEST_RUN_S} s.",
    )
    if dwell_s:
        change(
            [_with_dwells(trip, dwell_s) for trip in trips],
            f"In TRIPS arrivals are moved up to {dwell_s:g} s earlier, as --dwell asks.",
        )
    return [Piece(old.source, trip) for old, trip in zip(pieces, trips, strict=True)], notices


def _may_hold_layovers(pieces: Sequence[Piece]) -> bool:
    """Long first and last calls are believed only if no vehicle or platform is then used twice."""
    return (
        not all(piece.source.block for piece in pieces)
        or min(block_gaps_s(pieces), default=1) <= 0
        or any(b[0] < a[1] for _, a, b in successive_visits(piece.trip for piece in pieces))
    )


def _without_layovers(trip: PlannedTrip, usual_s: float) -> PlannedTrip:
    arrival_s, departure_s = list(trip.arrival_s), list(trip.departure_s)
    longest_s = max(_LONGEST_END_DWELL_S, usual_s)
    if departure_s[0] - arrival_s[0] > longest_s:
        arrival_s[0] = departure_s[0] - usual_s
    if departure_s[-1] - arrival_s[-1] > longest_s:
        departure_s[-1] = arrival_s[-1] + usual_s
    return replace(trip, arrival_s=tuple(arrival_s), departure_s=tuple(departure_s))


def _with_run_times(trip: PlannedTrip) -> PlannedTrip:
    arrival_s, departure_s = list(trip.arrival_s), list(trip.departure_s)
    for call in range(1, len(arrival_s)):
        if arrival_s[call] <= departure_s[call - 1]:
            arrival_s[call] = departure_s[call - 1] + _SHORTEST_RUN_S
            departure_s[call] = max(departure_s[call], arrival_s[call])
    return replace(trip, arrival_s=tuple(arrival_s), departure_s=tuple(departure_s))


def _with_dwells(trip: PlannedTrip, dwell_s: float) -> PlannedTrip:
    """Departures stay. A dwell takes at most half of the run before it."""
    arrival_s = list(trip.arrival_s)
    for call, departure_s in enumerate(trip.departure_s):
        if arrival_s[call] == departure_s:
            half_run_s = (departure_s - trip.departure_s[call - 1]) // 2 if call else dwell_s
            arrival_s[call] -= min(dwell_s, half_run_s)
    return replace(trip, arrival_s=tuple(arrival_s))
