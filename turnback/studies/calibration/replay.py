"""Start simulated trains when the observed ones started, and see where they get to."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from scenarios import limits
from scenarios.gtfs.scenario_text import scenario_text
from scenarios.model import Line
from scenarios.observed.fit import Times
from scenarios.observed.rewrite import SCENARIO, Start, timetable_csv
from turnback.studies.simulating import simulate

_MOST_CALLS = 50_000


def busiest_day(calls: pd.DataFrame) -> pd.DataFrame:
    """Return the busiest day's stretches in service, each from its first timed call to its last."""
    calls = calls[calls.in_service]
    is_known = calls.passing_s.notna().groupby(calls.stretch).transform("all")
    calls = calls[is_known]
    calls = calls[calls.day == calls.day.mode()[0]]
    return calls[calls.stretch <= calls.stretch.iloc[:_MOST_CALLS].max()]


def replay(
    calls: pd.DataFrame, document: Mapping[str, Any], line: Line, times: Times, seed: int
) -> pd.DataFrame:
    """Return simulated `arrival_s` and `departure_s` for `calls`, on an empty, open line."""
    starts = [
        Start(f"T{stretch}", each.station.tolist(), each.passing_s.iloc[0])
        for stretch, each in calls.groupby("stretch")
    ]
    # The observed starts have waited for their vehicles already.
    spare = {"spare_trains": min(2 * len(starts), limits.MAX_SPARE_TRAINS)}
    keys = {
        "period": {"start": 0, "end": min(int(calls.passing_s.max()) + 1, limits.MAX_TIME_S)},
        "line": document["line"],
        "rules": document["rules"] | spare,
        "service": {"timetable": "timetable.csv"},
    }
    with TemporaryDirectory() as folder:
        Path(folder, "timetable.csv").write_bytes(timetable_csv(starts, line, times))
        Path(folder, SCENARIO).write_text(scenario_text(keys, {}), "utf-8")
        simulated = simulate(folder, seed=seed, replications=1).calls
    simulated = simulated.assign(stretch=simulated.trip.str[1:].astype(int))
    in_order = simulated.sort_values(["stretch", "arrival_s"])
    return in_order[["arrival_s", "departure_s"]].set_axis(calls.index)
