"""The table that keeps the feed's own ids of the imported trips and stops, for realtime use."""

from collections.abc import Iterator, Mapping, Sequence

from scenarios.clock import format_clock
from scenarios.gtfs.operation import Operation
from scenarios.gtfs.stations import Station
from scenarios.gtfs.trips import Trip


def feed_trip_rows(
    operation: Operation, trips: Sequence[Trip], names: Mapping[Station, str]
) -> Iterator[Sequence[object]]:
    """Yield a row for every stop of each trip, including the stops that are off the line."""
    for name, trip in {each.part_of or each.name: each for each in trips}.items():
        by_frequency = ("", "")
        if trip.band:
            by_frequency = format_clock(trip.start_s, seconds=True), str(int(trip.band.exact))
        about = name, trip.id, trip.route, operation.records[trip.id].direction, trip.days_later
        for sequence, stop_id, (station, *times_s) in operation.listed_stops[trip.id]:
            times = (format_clock(time_s + trip.moved_s, seconds=True) for time_s in times_s)
            yield *about, *by_frequency, sequence, stop_id, names.get(station, ""), *times
