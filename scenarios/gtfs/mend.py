"""Make published times fit to run: no layover on a platform, no run that takes no time."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from scenarios.gtfs.runs import Run, successive_visits, usual_dwell_s
from scenarios.gtfs.stop_times import Call
from scenarios.gtfs.trips import Trip
from scenarios.gtfs.wording import counted, some

_LONGEST_END_DWELL_S = 60
_SHORTEST_RUN_S = 20


def block_gaps_s(runs: Sequence[Run]) -> list[float]:
    """Return the time between the two platforms at each reversal that `block_id` shows."""
    blocks = defaultdict(list)
    for run in sorted(runs, key=lambda run: run[0].departure_s):
        if block := run[0].trip.block:
            blocks[block].append(run)
    return [
        after[0].arrival_s - before[-1].departure_s
        for each in blocks.values()
        for before, after in pairwise(each)
        if before[-1].station is after[0].station and before[-1].direction != after[0].direction
    ]


def mend(runs: Sequence[Run], dwell_s: int | None) -> tuple[list[Trip], list[str]]:
    """Return the trips as trains can run them, and a notice for each kind of change."""
    trips, notices = [run[0].trip for run in runs], []

    def change(mended: Callable[[list[Call]], list[Call]], notice: str) -> None:
        new = [replace(trip, calls=tuple(mended(list(trip.calls)))) for trip in trips]
        if names := [trip.name for old, trip in zip(trips, new, strict=True) if old != trip]:
            notices.append(
                notice.replace("TRIPS", f"{counted(len(names), 'trip')} ({some(names)})")
            )
        trips[:] = new

    if _may_hold_layovers(runs):
        usual_s = usual_dwell_s(trips)
        change(
            partial(_without_layovers, usual_s),
            f"A layover at the first or last stop of TRIPS is moved to the sidings, leaving "
            f"{usual_s:g} s at the platform. First departures and last arrivals are unchanged.",
        )
    change(
        _with_run_times,
        "In TRIPS a run takes no time, as happens with times rounded to minutes. Such a run is "
        f"given {_SHORTEST_RUN_S} s.",
    )
    if dwell_s:
        change(
            partial(_with_dwells, dwell_s),
            f"In TRIPS arrivals are moved up to {dwell_s:g} s earlier, as --dwell asks.",
        )
    return trips, notices


def _may_hold_layovers(runs: Sequence[Run]) -> bool:
    """Long first and last calls are believed only if no vehicle or platform is then used twice."""
    return (
        not all(run[0].trip.block for run in runs)
        or min(block_gaps_s(runs), default=1) <= 0
        or any(behind.arrival_s < ahead.departure_s for ahead, behind in successive_visits(runs))
    )


def _without_layovers(usual_s: int, calls: list[Call]) -> list[Call]:
    first, *between, last = calls
    longest_s = max(_LONGEST_END_DWELL_S, usual_s)
    if first.dwell_s > longest_s:
        first = first._replace(arrival_s=first.departure_s - usual_s)
    if last.dwell_s > longest_s:
        last = last._replace(departure_s=last.arrival_s + usual_s)
    return [first, *between, last]


def _with_run_times(calls: list[Call]) -> list[Call]:
    mended = calls[:1]
    for station, arrival_s, departure_s in calls[1:]:
        left_s = mended[-1].departure_s
        come_s = arrival_s if arrival_s > left_s else left_s + _SHORTEST_RUN_S
        mended.append(Call(station, come_s, max(departure_s, come_s)))
    return mended


def _with_dwells(dwell_s: int, calls: list[Call]) -> list[Call]:
    """Departures stay. A dwell takes at most half of the run before it."""
    half_runs_s = [(call.departure_s - before.departure_s) // 2 for before, call in pairwise(calls)]
    return [
        call if call.dwell_s else call._replace(arrival_s=call.arrival_s - min(dwell_s, most_s))
        for call, most_s in zip(calls, [dwell_s, *half_runs_s], strict=True)
    ]
