"""List what a feed offers, for a user who has not chosen a route yet."""

from collections import Counter, defaultdict
from typing import Any

from scenarios.gtfs.routes import read_routes
from scenarios.gtfs.source import Feed
from scenarios.gtfs.trips import read_frequencies, read_trips


def list_routes(feed: Feed) -> dict[str, Any]:
    """Return the `routes`, with their trips on all services, and a sentence on the `services`."""
    by_id = read_routes(feed)
    records, calendar = read_trips(feed, by_id)
    bands = read_frequencies(feed, records)
    trips: dict[str, Counter[str]] = defaultdict(Counter)
    for id_, record in records.items():
        repeats = sum(len(band.starts_s) for band in bands[id_]) if id_ in bands else 1
        trips[record.route][record.service] += repeats
    routes = sorted(by_id.values(), key=lambda r: (r.mode == "bus", len(r.id), r.id))
    return {
        "routes": [
            {
                "route": route.id,
                "name": route.name,
                "mode": route.mode,
                "trips": trips[route.id].total(),
                "services": sorted(trips[route.id]),
            }
            for route in routes
        ],
        "services": calendar.describe({record.service for record in records.values()}),
    }
