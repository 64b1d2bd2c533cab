"""Write the `[line]` table, and one for each branch."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from scenarios.gtfs.layout import Layout
from scenarios.gtfs.runs import Run, crossings, timed_line, usual_dwell_s
from scenarios.gtfs.scenario_text import Inferred
from scenarios.gtfs.stations import Station
from scenarios.gtfs.track import Hop
from scenarios.gtfs.trips import Pattern

_USE = "Planned trips keep their own times; these serve trains that turn short."


def line_keys(
    layout: Layout,
    names: Mapping[Station, str],
    runs: Sequence[Run],
    turnbacks: Inferred,
    headway_s: float,
) -> dict[str, Inferred]:
    trips = [run[0].trip for run in runs]
    timed, has_dwells = timed_line(trips, layout), bool(usual_dwell_s(trips))
    dwell_s = dict(zip(layout.stations, timed.dwell_s, strict=True))
    run_s = {
        (layout.stations[one], layout.stations[other]): timed.run_s[link // 2]
        for link, (one, other) in enumerate(timed.links)
    }
    room = _section_trains(runs, run_s, headway_s)
    positions = {at: at.position for at in layout.stations if at.position}

    def table(path: Pattern, stations: Pattern) -> dict[str, Any]:
        keys: dict[str, Any] = {
            "stations": [names[at] for at in stations],
            "run_s": [run_s[hop] for hop in pairwise(path)],
            "dwell_s": [dwell_s[at] for at in stations] if has_dwells else timed.dwell_s[0],
        }
        if room:
            keys["section_trains"] = [room[hop] for hop in pairwise(path)]
        keys["station_ids"] = [at.id for at in stations]
        if len(positions) == len(layout.stations):
            keys["latitudes"] = [positions[at][0] for at in stations]
            keys["longitudes"] = [positions[at][1] for at in stations]
        return keys

    comments = {
        "stations": 'Trains that call in this order run "up".',
        "run_s": f"The feed's medians. {_USE}",
        "section_trains": "ASSUMPTION: one train per headway of run time, or as many as the feed "
        "has at once.",
    }
    if not has_dwells:
        comments["run_s"] = f"The feed's medians, less the dwell. {_USE}"
        comments["dwell_s"] = (
            "ASSUMPTION: the feed gives one time per stop, so planned trips have their dwell "
            "inside the run time. Import with --dwell to set it apart for them too."
        )
    main = table(layout.main, tuple(dict.fromkeys(layout.main)))
    line = {key: Inferred(value, comments.get(key, "")) for key, value in main.items()}
    if layout.is_loop:
        line = {"stations": line["stations"], "loop": Inferred(value=True), **line}
    line["turnbacks"] = turnbacks
    if branches := [table(path, path) for path in layout.paths[1:]]:
        line["branch"] = Inferred(
            branches,
            "ASSUMPTION: GTFS does not show track, so branches are traced from where trains call. "
            "One with only two stations, both on the line, is a link or an express track.",
        )
    return line


def _section_trains(
    runs: Sequence[Run], run_s: Mapping[Hop, float], headway_s: float
) -> dict[Hop, int]:
    """Return each section's room for trains, or nothing if the default is enough everywhere."""
    usual = {hop: math.ceil(time_s / headway_s) for hop, time_s in run_s.items()}
    needed = dict(usual)
    for (one, other), each in crossings(runs).items():
        left_s = sorted(end.arrival_s for _, end in each)
        inside = (
            n - bisect_right(left_s, start.departure_s) for n, (start, _) in enumerate(each, 1)
        )
        needed[one, other] = needed[other, one] = max(needed[one, other], *inside)
    return needed if needed != usual else {}
