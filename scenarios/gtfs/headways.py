"""Find the headway rules that a timetable shows, and the trains that no rule can keep apart."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from scenarios.clock import format_clock
from scenarios.gtfs.runs import (
    CLOSEST_HEADWAY_S,
    Run,
    Visit,
    gaps_s,
    near_misses,
    overtakings,
    successive_visits,
)
from scenarios.gtfs.scenario_text import Inferred
from scenarios.gtfs.trips import Pattern, overlap
from scenarios.gtfs.wording import counted, some
from scenarios.schema import Rules

_KEYS = "departure_headway_s", "arrival_headway_s", "clearance_s"  # in the order of `gaps_s`
_MANY_CLASHES = 3
_DOUBTFUL_HEADWAY_S = 60  # hardly any signalling allows less
Pairs = dict[frozenset[str], tuple[Visit, Visit]]  # by the two trips' names


def infer_headways(runs: Sequence[Run]) -> tuple[dict[str, Inferred], list[str]]:
    """Return the usual rules, lowered as far as the timetable needs.

    Trains that collide do not count, nor do those whose gap the publisher left to chance.
    """
    following = list(successive_visits(runs))
    colliding = _by_trips([*near_misses(runs), *overtakings(runs)])
    # Two stopping patterns whose trains keep colliding were not timed against each other.
    clashes = Counter(map(_patterns, colliding.values()))
    untimed = {pair for pair, times in clashes.items() if len(pair) > 1 and times >= _MANY_CLASHES}
    sound = [
        pair
        for pair in following
        if _is_timed(*pair) and _trips(pair) not in colliding and _patterns(pair) not in untimed
    ]
    sound_s = [gaps_s(*pair) for pair in sound]
    rules = {}
    for column, key in enumerate(_KEYS):
        usual_s = Rules.model_fields[key].default
        least_s = min((math.floor(gaps[column]) for gaps in sound_s), default=math.inf)
        shown = f"; the feed's shortest is {least_s:g} s" if sound_s else ""
        rules[key] = (
            Inferred(least_s, "ASSUMPTION: the shortest in the feed.")
            if least_s < usual_s
            else Inferred(usual_s, f"ASSUMPTION: a usual value{shown}.")
        )
    close = _by_trips(
        pair
        for pair in following
        if _trips(pair) not in colliding
        if any(gap_s < rules[key].value for key, gap_s in zip(_KEYS, gaps_s(*pair), strict=True))
    )
    return rules, [*_notices(colliding, close), *_doubts(sound)]


def _doubts(sound: Sequence[tuple[Visit, Visit]]) -> Iterator[str]:
    """Warn of a gap that sets the headway of the whole line, and may be that of two platforms."""
    if tight := [pair for pair in sound if min(gaps_s(*pair)[:2]) < _DOUBTFUL_HEADWAY_S]:
        least_s = math.floor(min(min(gaps_s(*pair)[:2]) for pair in tight))
        yield (
            f"The whole line's headway is lowered to {least_s} s for {_places(_by_trips(tight))}. "
            "If those trains really use two platforms, as an express may, queues will clear too "
            "fast: put the signalling's figures in rules.departure_headway_s, arrival_headway_s "
            "and clearance_s."
        )


def _is_timed(ahead: Visit, behind: Visit) -> bool:
    """Say whether the publisher chose the gap between two trains."""
    one, other = ahead.trip, behind.trip
    if ahead.changes_direction != behind.changes_direction:
        return False
    if one.band and other.band:
        if (one.id, one.band) == (other.id, other.band):
            return ahead.hop == behind.hop  # else one lap ends here and another begins
        if not overlap([one.band, other.band]) and one.band != other.band:
            return False
    return all(trip.band.exact for trip in (one, other) if trip.band)


def _trips(pair: tuple[Visit, Visit]) -> frozenset[str]:
    return frozenset(visit.trip.name for visit in pair)


def _patterns(pair: tuple[Visit, Visit]) -> frozenset[Pattern]:
    return frozenset(visit.trip.pattern for visit in pair)


def _by_trips(pairs: Iterable[tuple[Visit, Visit]]) -> Pairs:
    """Find where each two trips first meet."""
    first: Pairs = {}
    for pair in sorted(pairs, key=lambda pair: pair[1].arrival_s):
        first.setdefault(_trips(pair), pair)
    return first


def _notices(colliding: Pairs, close: Pairs) -> Iterator[str]:
    opposed = {
        trips: (ahead, behind)
        for trips, (ahead, behind) in (colliding | close).items()
        if ahead.changes_direction != behind.changes_direction
    }
    colliding, close = (
        {k: each[k] for k in each if k not in opposed} for each in (colliding, close)
    )
    if opposed:
        yield (
            "A station has only an up and a down platform here, so a train that changes direction "
            f"shares one with those that come the other way. That holds the second of "
            f"{counted(len(opposed), 'pair')} of trains: {_places(opposed)}."
        )
    if colliding:
        yield (
            f"The feed has {counted(len(colliding), 'pair')} of trains on one platform at once, "
            f"under {CLOSEST_HEADWAY_S} s apart or overtaking on one track: {_places(colliding)}. "
            "The second is held."
        )
    services = [{visit.trip.service for visit in pair} for pair in colliding.values()]
    if len(mixed := [each for each in services if len(each) > 1]) > len(services) / 2:
        yield (
            f"If the services {some(sorted(set().union(*mixed)))} are versions of one timetable, "
            "their trains are counted twice. Choose one with --service."
        )
    if close:
        yield (
            f"The feed has {counted(len(close), 'pair')} of trains closer than the headway rules "
            f"allow, where separate timetables or frequency bands meet: {_places(close)}. That "
            "says nothing of the signalling, so the second is held."
        )


def _places(pairs: Pairs) -> str:
    places = (
        f"{ahead.trip.name} and {behind.trip.name} at {behind.station.name} "
        f"{format_clock(round(behind.arrival_s))}"
        for ahead, behind in pairs.values()
    )
    return some(places, 3)
