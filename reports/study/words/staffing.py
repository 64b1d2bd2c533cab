"""Which stations need staff, and when."""

from typing import NamedTuple

import numpy as np

from reports.study.tables.simulated import stations_table
from scenarios.describe import towards
from sim.results.platforms import crowd_edges_s
from sim.results.replicate import Result


class Post(NamedTuple):
    """A station's worse platform. The crowd is high from `from_s` to `until_s`."""

    number: int
    station: str
    towards: str
    from_s: float
    until_s: float
    peak_waiting: float
    peak_time_s: float
    safe_crowd: float | None
    reason: str  # empty if nobody is stranded


def stranding_reason(cut_off: float, left_behind: float, gave_up: float = 0) -> str:
    """From the numbers of people. A cause with under a tenth of them goes unnamed."""
    causes = {"no service": cut_off, "full trains": left_behind, "people giving up": gave_up}
    least = max(0.5, sum(causes.values()) / 10)
    return ", ".join(cause for cause, people in causes.items() if people >= least)


def staff_posts(result: Result, most: int = 3) -> list[Post]:
    """The stations with the largest crowds, or with the largest against `line.safe_crowd`.

    A crowd is high while it reaches a quarter of its peak, a trainload or the safe limit.
    """
    line, edges_s = result.scenario.line, crowd_edges_s(result.scenario.period)
    table = stations_table(result)
    pressure = table["peak_waiting"] / (table["safe_crowd"] if line.safe_crowd else 1)
    table = table.assign(pressure=pressure).query("peak_waiting > 0")
    worst = table.sort_values("pressure", ascending=False, kind="stable").drop_duplicates("station")
    posts = []
    for platform, row in worst.head(most).to_dict("index").items():
        direction, number = divmod(platform, len(line.stations))
        crowd, safe_crowd = result.crowd[platform], row.get("safe_crowd")
        level = min(crowd.max() / 4, result.scenario.rules.capacity, safe_crowd or np.inf)
        high = np.flatnonzero(crowd >= level)
        left_behind = row["left_once"] + row["left_twice"] + row["left_more"]
        posts.append(
            Post(
                number=number,
                station=row["station"],
                towards=towards(line, direction, number),
                from_s=edges_s[high[0]],
                until_s=edges_s[high[-1] + 1],
                peak_waiting=row["peak_waiting"],
                peak_time_s=row["peak_time_s"],
                safe_crowd=safe_crowd,
                reason=stranding_reason(row["cut_off"], left_behind, row["gave_up"]),
            )
        )
    return posts
