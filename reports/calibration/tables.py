"""Make the tables and the summary of a calibration."""

from typing import Any

import numpy as np
import pandas as pd

from scenarios.model import DIRECTIONS, Line
from scenarios.observed.fit import Fit, Times
from scenarios.observed.queues import Queue
from scenarios.schema import Rules

_QUANTILES = {"_low": 0.1, "": 0.5, "_high": 0.9}


def journeys_table(
    line: Line, calls: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame, has_dwells: bool
) -> pd.DataFrame:
    """Time each stretch from its first departure to its last call, as observed and replayed."""
    first, last = calls[calls.link < 0], calls[calls.is_last]
    end = "arrival_s" if has_dwells else "departure_s"
    start_s, names = first.passing_s.to_numpy(), np.array(line.stations, object)
    table = pd.DataFrame(
        {
            "trip": first.trip.to_numpy(),
            "direction": np.array(DIRECTIONS)[first.direction],
            "origin": names[first.station],
            "destination": names[last.station],
            "start_s": start_s,
            "observed_s": last[end].to_numpy() - start_s,
            "before_s": before[end][last.index].to_numpy() - start_s,
            "simulated_s": after[end][last.index].to_numpy() - start_s,
        }
    )
    return table.dropna().sort_values("start_s", ignore_index=True).round(3)


def runs_table(
    line: Line, fitted: Fit, day: pd.DataFrame, after: pd.DataFrame, has_dwells: bool
) -> pd.DataFrame:
    """Return a row for each link that trains were timed on."""
    arrival_s = after.arrival_s
    if not has_dwells:  # as the observed runs are reckoned
        arrival_s = after.departure_s - fitted.times.dwell_s[day.station, day.direction]
    simulated_s = (arrival_s - after.departure_s.shift()).where(day.link >= 0)
    calls = fitted.calls[fitted.calls.in_service]
    table = _spread(calls.run_s, calls.link, "observed_s")
    table = table.join(_spread(simulated_s, day.link, "simulated_s").drop(columns="trains"))
    table = table.loc[sorted(table.index, key=lambda link: (link % 2, -link if link % 2 else link))]
    links = table.index.to_numpy()
    places = {
        "from": [line.stations[line.links[link][0]] for link in links],
        "to": [line.stations[line.links[link][1]] for link in links],
        "direction": np.array(DIRECTIONS)[links % 2],
        "before_s": Times.of(line).run_s.ravel()[links],
        "run_s": fitted.times.run_s.ravel()[links],
    }
    return pd.DataFrame(places).join(table.reset_index(drop=True))


def dwells_table(line: Line, fitted: Fit) -> pd.DataFrame:
    """Return a row for each platform at which through trains were timed."""
    calls = fitted.calls[fitted.calls.in_service]
    table = _spread(calls.dwell_s, 2 * calls.station + calls.direction, "observed_s")
    stations, directions = np.divmod(table.index.to_numpy(int), 2)
    places = {
        "station": np.array(line.stations, object)[stations],
        "direction": np.array(DIRECTIONS)[directions],
        "before_s": np.array(line.dwell_s)[stations],
        "dwell_s": fitted.times.dwell_s[stations, directions],
    }
    return pd.DataFrame(places).join(table.reset_index(drop=True))


def queues_table(line: Line, fitted: Fit) -> pd.DataFrame:
    return pd.DataFrame([_named(line, each) for each in fitted.queues], columns=Queue._fields)


def summary(line: Line, rules: Rules, fitted: Fit, journeys: pd.DataFrame) -> dict[str, Any]:
    alike = fitted.times.alike_both_ways()
    errors_s = {
        name: journeys[column] - journeys.observed_s
        for name, column in (("before", "before_s"), ("after", "simulated_s"))
    }
    return {
        "rules": rules.model_dump(),
        "fitted_rules": sorted(fitted.rules),
        "line": {"run_s": alike.run_s[:, 0].tolist(), "dwell_s": alike.dwell_s[:, 0].tolist()},
        "queue": _named(line, fitted.queue) if fitted.queue else None,
        "observed": {
            "calls": len(fitted.calls),
            "trips": len(fitted.calls.drop_duplicates(["day", "trip"])),
            "days": fitted.calls.day.nunique(),
        },
        "journey_error": {
            name: {
                "mean_s": round(float(each.mean()), 1),
                "mean_absolute_s": round(float(each.abs().mean()), 1),
            }
            for name, each in errors_s.items()
        },
    }


def _named(line: Line, queue: Queue) -> dict[str, Any]:
    place = {"station": line.stations[queue.station], "direction": DIRECTIONS[queue.direction]}
    return queue._asdict() | place


def _spread(values: pd.Series, places: pd.Series, name: str) -> pd.DataFrame:
    """Return each place's number of values, their median, and their 10th and 90th percentiles."""
    groups = values.dropna().groupby(places[values.notna()])
    columns = {name + end: groups.quantile(share).round(1) for end, share in _QUANTILES.items()}
    return pd.DataFrame({"trains": groups.count(), **columns})
