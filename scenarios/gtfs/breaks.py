"""Find trips with a run or a stop so long that the feed may have two journeys under one id."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from scenarios.clock import format_length
from scenarios.gtfs.stations import distance_m
from scenarios.gtfs.stop_times import Call
from scenarios.gtfs.wording import counted, plain, some

_DOUBTFUL_S = 1800
_IMPOSSIBLE_S = 7200  # up to this, a train may really be held, as in a plan for a closure
_SLOWEST_M_PER_S = 10 / 3.6  # a run of any length is believed if it covers the ground


class BrokenTrip(NamedTuple):
    """`parts` are its journeys of two calls or more. The rest describes its longest break."""

    parts: list[tuple[Call, ...]]
    length_s: int
    description: str

    @property
    def is_cut(self) -> bool:
        return self.length_s > _IMPOSSIBLE_S


def find_breaks(calls: tuple[Call, ...]) -> BrokenTrip | None:
    """Return None for an ordinary trip. Another is cut wherever one train cannot have made it."""
    parts, breaks = [[calls[0]]], []
    for number, call in enumerate(calls[1:], 2):
        before = parts[-1][-1]
        run_s = call.arrival_s - before.departure_s
        dwell_s = call.dwell_s if number < len(calls) else 0  # at the end it is a layover
        if run_s > _DOUBTFUL_S and _apart_m(before, call) < _SLOWEST_M_PER_S * run_s:
            ends = f"from {before.station.name} to {call.station.name}"
            breaks.append((run_s, f"takes {format_length(run_s)} {ends}"))
            if run_s > _IMPOSSIBLE_S:
                parts.append([])
        if dwell_s > _DOUBTFUL_S:
            breaks.append((dwell_s, f"stops for {format_length(dwell_s)} at {call.station.name}"))
        if dwell_s > _IMPOSSIBLE_S:
            parts[-1].append(call._replace(departure_s=call.arrival_s))
            parts.append([call._replace(arrival_s=call.departure_s)])
        else:
            parts[-1].append(call)
    if not breaks:
        return None
    return BrokenTrip([tuple(part) for part in parts if len(part) > 1], *max(breaks))


def break_notices(broken: Mapping[str, BrokenTrip]) -> Iterator[str]:
    """Yield a warning for those of these trips that were cut, and one for the others."""
    cut = "Each is cut there into separate trips, and a part with only one stop is left out."
    for is_cut, verdict, outcome in (
        (True, "cannot be those of one train", cut),
        (False, "are hard to believe", "They are kept as they are."),
    ):
        if trips := [
            f"{plain(id_)} {trip.description}"
            for id_, trip in broken.items()
            if trip.is_cut == is_cut
        ]:
            yield (
                f"The times of {counted(len(trips), 'trip')} {verdict}: {some(trips, 3)}. "
                f"{outcome} If a time is mistyped, correct it in stop_times.txt and import again."
            )


def _apart_m(one: Call, other: Call) -> float:
    here, there = one.station.position, other.station.position
    return distance_m(here, there) if here and there else 0
