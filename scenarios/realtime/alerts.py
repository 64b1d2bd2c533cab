"""Pick out the alerts that concern the line. Their text is shown, and never interpreted."""

from collections.abc import Iterable, Iterator
from typing import Any

from google.transit.gtfs_realtime_pb2 import Alert

from scenarios.model import Scenario
from scenarios.realtime.matching import Matcher

_LONGEST_TEXT = 600


def alerts_for_line(alerts: Iterable[Any], matcher: Matcher, scenario: Scenario) -> Iterator[str]:
    """Yield each alert that is not yet over, with the stations that it names."""
    now = matcher.clock.posix_s(matcher.at_s)
    for alert in alerts:
        periods = [*alert.impact_period] or [*alert.active_period]
        ours = [each for each in alert.informed_entity if _is_ours(each, matcher, scenario)]
        if not ours or (periods and all(0 < each.end <= now for each in periods)):
            continue
        stations = dict.fromkeys(matcher.trips.station_of(each.stop_id) for each in ours)
        names = [scenario.line.stations[each] for each in stations if each is not None]
        label = Alert.Effect.Name(alert.effect).replace("_", " ").capitalize()
        label += f" at {', '.join(names)}" * bool(names)
        label += " (not yet in force)" * bool(periods and all(at.start > now for at in periods))
        texts = dict.fromkeys(map(_text, (alert.header_text, alert.description_text)))
        yield f"{label}: {' '.join(filter(None, texts))[:_LONGEST_TEXT] or 'it has no text.'}"


def _is_ours(selector: Any, matcher: Matcher, scenario: Scenario) -> bool:
    """All that a selector gives must fit. One that names only an agency concerns every line."""
    trip, routes = selector.trip, matcher.trips.route_ids
    return (
        all(each in routes for each in (selector.route_id, trip.route_id) if each)
        and (not selector.HasField("route_type") or selector.route_type == scenario.feed.route_type)
        and (not selector.stop_id or matcher.trips.station_of(selector.stop_id) is not None)
        and (not trip.trip_id or bool(matcher.runs_of(trip)))
    )


def _text(translated: Any) -> str:
    """Take the plain English text, or else the first."""
    texts = sorted(
        translated.translation, key=lambda each: each.language[:5] not in ("en", "en-US")
    )
    return " ".join(texts[0].text.split()) if texts else ""
