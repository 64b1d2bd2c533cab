"""Find where trains can turn, as far as the ends of the feed's trips show it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from scenarios.errors import Note
from scenarios.gtfs.layout import Layout
from scenarios.gtfs.scenario_text import Inferred
from scenarios.gtfs.stations import Station
from scenarios.gtfs.track import shares_track, triples
from scenarios.gtfs.trips import Pattern, Trip, Working
from scenarios.gtfs.wording import some

_FEWEST_THROUGH_TRAINS = 3  # with fewer, a day has no first and last trains to speak of


def infer_turnbacks(
    layout: Layout, names: Mapping[Station, str], workings: Sequence[Working], trips: Sequence[Trip]
) -> tuple[Inferred, list[str]]:
    """Find where trains that use the line's track start or end, and where its routes part."""
    on_line, beside = set(layout.stations), layout.track.beside
    patterns = {each.pattern for each in workings}
    patterns = {each for each in patterns if shares_track(each, layout.sections, on_line)}
    junctions = {station for station in on_line if len(beside[station]) > 2} | {
        at
        for pattern in patterns
        for before, at, after in (*triples(pattern), *triples(pattern[::-1]))
        if (before, at) in layout.sections and after not in on_line
    }
    # A lap of a circle ends where the next begins, and no train turns for that.
    patterns = {each for each in patterns if each[0] is not each[-1] or each[1] is each[-2]}
    workings = [each for each in workings if each.pattern in patterns]
    found = [list(_trip_ends(workings, on_line, step)) for step in (1, -1)]
    starts, ends = ({at for at, is_overnight in each if not is_overnight} for each in found)
    overnight = {at for each in found for at, _ in each} - starts - ends - junctions
    inner = {station: name for station, name in names.items() if len(beside[station]) > 1}

    def named(stations: set[Station]) -> list[str]:
        return [name for station, name in inner.items() if station in stations]

    reasons = [
        f"{reason} {'; '.join(named(found))}. "
        for reason, found in (
            ("Trips both start and end at", starts & ends),
            ("Trips only start or only end at", starts ^ ends),
            ("Routes part at", junctions - starts - ends),
        )
        if named(found)
    ]
    notices = []
    in_use = {trip.pattern[end] for trip in trips for end in (0, -1)}
    if sidings := named(overnight & in_use):
        notices.append(
            f"Only the day's first or last trains start or end at {some(sidings, 12)}. Those "
            "trains are in the period, so these stations count as sidings, and a plan may turn "
            "trains there. If they have no crossover, choose a period without those trains."
        )
    if unused := named(overnight - in_use):
        notices.append(
            Note(
                f"Only the day's first or last trains start or end at {some(unused, 12)}, which "
                "shows no crossover. Add any that has one to line.turnbacks."
            )
        )
    if unsure := named((starts ^ ends) - junctions):
        notices.append(
            f"No train is seen to turn at {some(unsure, 12)}: trips only start there, as first "
            "trains do, or only end there. Take any that has no crossover out of line.turnbacks."
        )
    if inner and not named(starts | ends | junctions) and not sidings:
        notices.append(
            "The feed shows no station where trains can turn short. List those with a crossover "
            "in line.turnbacks."
        )
    comment = (
        f"ASSUMPTION: GTFS does not show crossovers. {''.join(reasons)}List every station where "
        "a train can turn."
    )
    return Inferred(named(starts | ends | junctions), comment), notices


def _trip_ends(
    workings: Sequence[Working], on_line: set[Station], step: int
) -> Iterator[tuple[Station, bool]]:
    """Yield where each trip starts, and whether that is before any train comes from a terminal.

    Such a train has stood at a platform overnight, or has come there empty. With a `step` of -1
    time runs backwards, which finds the ends of the day's last trains.
    """
    inner = {at for pattern in {each.pattern for each in workings} for at in pattern[1:-1]}
    through_s: dict[Pattern, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for each in workings:
        if each.calls[::step][0].station not in inner:
            for call, following in pairwise(each.calls[::step][1:]):
                through_s[call.station, following.station][each.service] += (
                    step * (call.departure_s + shift_s) for shift_s in each.shifts_s
                )
    for each in workings:
        call, following = each.calls[::step][:2]
        if {call.station, following.station} <= on_line:
            by_service = through_s[call.station, following.station]
            times_s = by_service.get(each.service) or [s for v in by_service.values() for s in v]
            latest_s = max(step * (call.departure_s + shift_s) for shift_s in each.shifts_s)
            yield call.station, len(times_s) >= _FEWEST_THROUGH_TRAINS and latest_s < min(times_s)
