"""Make a scenario from one line of a GTFS feed."""

import datetime
import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reports.kit.formats import json_text
from reports.kit.output_folder import OutputFolder
from scenarios.clock import format_clock
from scenarios.errors import InputError
from scenarios.gtfs.attachments import demand_table
from scenarios.gtfs.convert import Conversion, convert
from scenarios.gtfs.fit import Express
from scenarios.gtfs.listing import list_routes
from scenarios.gtfs.request import make_request
from scenarios.gtfs.scenario_text import commented_out, scenario_text
from scenarios.gtfs.source import Feed
from scenarios.gtfs.trips import Trip
from scenarios.gtfs.wording import counted
from scenarios.load import load_scenario
from scenarios.model import Scenario
from scenarios.overrides import apply_overrides
from sim.dispatch.dispatcher import normal_plan
from sim.network.fleet import fleet_homes

COMMAND = "import-gtfs"
_SCENARIO, _SUMMARY = "scenario.toml", "summary.json"
_SET_FIRST = ("period", "demand")  # these tables decide what is read
FilePath = str | os.PathLike[str]


class ImportedLine:
    """A scenario made from a feed. `scenario` can be passed to any study without saving it."""

    def __init__(self, scenario: Scenario, summary: dict[str, Any], files: dict[str, bytes]):
        self.scenario, self.summary, self._files = scenario, summary, files

    def __repr__(self) -> str:
        found, line, period = self.summary, self.scenario.line, self.scenario.period
        off = found["deviation"]
        main, *branches = ([line.stations[at] for at in path] for path in line.paths)
        extent = f"on a loop from {main[0]}" if line.is_loop else f"from {main[0]} to {main[-1]}"
        rows = {
            "day": f"{found['date'] or 'any'}, service {', '.join(found['services'])}",
            "period": f"{format_clock(period.start_s)} to {format_clock(period.end_s)}",
            "stations": f"{found['stations']}, {extent}",
            **({"branches": "; ".join(f"{b[0]} to {b[-1]}" for b in branches)} if branches else {}),
            "turnbacks": "; ".join(found["turnbacks"]) or "none",
            "trips": f"{found['trips']:,}, worked by {counted(found['vehicles'], 'train')}",
            "capacity": f"{found['capacity']:,} a train",
            "passengers": f"{found['passengers']:,.0f} expected in the period",
            "deviation": f"{off['trips']} of {found['trips']:,} trips leave the feed's times, by "
            f"up to {max(off['departure_max_s'], off['arrival_max_s']):g} s"
            if off["trips"]
            else "none: empty and undisrupted, every train keeps the feed's times",
        }
        return "\n".join([found["scenario"], *(f"  {key:<12}{text}" for key, text in rows.items())])

    def save(self, folder: FilePath) -> Path:
        """Write `scenario.toml`, its tables and `summary.json`, and return the folder.

        Raises InputError rather than overwrite a file that was edited or is not Turnback's.
        """
        summary = {_SUMMARY: json_text(self.summary).encode()}
        OutputFolder(folder, COMMAND).write(self._files | summary)
        return Path(folder)


def gtfs_routes(feed: FilePath, *, encoding: str | None = None) -> dict[str, Any]:
    """A feed's `routes`, and when its `services` run. Raises InputError for a broken feed."""
    return list_routes(Feed(Path(feed), encoding))


def import_gtfs(
    feed: FilePath,
    route: str | Sequence[str],
    *,
    start: str | float,
    end: str | float,
    date: str | datetime.date | None = None,
    service: str | Sequence[str] = (),
    demand: FilePath | None = None,
    from_station: str | None = None,
    via_station: str | None = None,
    to_station: str | None = None,
    express: Express | None = None,
    shared_track: bool = False,
    alternatives: bool = False,
    dwell_s: float | None = None,
    encoding: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> ImportedLine:
    """Read a route from a GTFS zip or folder, with the passengers in the file `demand`.

    It takes the whole route unless `from_station` and `to_station` name a part, and with
    `shared_track` the routes that share its track too. With `alternatives`, passengers may take the
    feed's other routes between the line's stations in an incident.

    `overrides` maps dotted keys to values, as `--set` does, and they are written into the
    scenario. Raises InputError that names the file or the option, and the cure.
    """
    overrides = overrides or {}
    own = apply_overrides({}, {k: v for k, v in overrides.items() if _table(k) in _SET_FIRST})
    stretch = from_station, via_station, to_station
    period = {"start": start, "end": end, **_keys(own, "period")}
    request = make_request(
        route,
        period,
        date,
        service,
        stretch,
        express,
        dwell_s,
        shared_track=shared_track,
        alternatives=alternatives,
    )
    found = convert(Feed(Path(feed), encoding), request)
    taken = [*found.tables, _SCENARIO, _SUMMARY]
    file, names = Path(demand) if demand else None, found.document["line"]["stations"]
    keys, copies = demand_table(file, _keys(own, "demand"), taken, names)
    rest = {key: value for key, value in overrides.items() if _table(key) != "demand"}
    files = {**found.tables, **copies, _SCENARIO: _text(found, keys, rest).encode()}
    scenario = _load(files)
    notices = list(found.notices)
    if "rules.capacity" not in overrides:
        notices.append(
            f"A train is assumed to hold {scenario.rules.capacity:,} people. Put your own figure "
            "in rules.capacity."
        )
    summary = {
        "format": 1,
        "command": COMMAND,
        "scenario": scenario.name,
        "routes": found.routes,
        "date": str(found.day) if found.day else None,
        "services": found.services,
        "stations": len(scenario.line.stations),
        "loop": scenario.line.is_loop,
        "branches": len(scenario.line.paths) - 1,
        "turnbacks": [scenario.line.stations[at] for at in sorted(scenario.line.turnbacks)],
        "alternatives": [each.name for each in scenario.alternatives],
        "trips": len(scenario.trips),
        "vehicles": len(fleet_homes(scenario)),
        "capacity": scenario.rules.capacity,
        "passengers": scenario.demand.expected_passengers,
        "deviation": _deviation(scenario, found.published),
        "notices": [*notices, *scenario.notices],
    }
    return ImportedLine(scenario, summary, files)


def _table(key: str) -> str:
    return key.partition(".")[0].strip()


def _keys(document: dict[str, Any], table: str) -> dict[str, Any]:
    if not isinstance(keys := document.get(table, {}), dict):
        raise InputError(f"--set {table}: this is a table. Set its keys, as {table}.KEY=VALUE.")
    return keys


def _text(found: Conversion, demand: dict[str, Any], overrides: Mapping[str, Any]) -> str:
    document = apply_overrides({**found.document, "demand": demand}, overrides)
    comments = found.comments | {
        key: "Set on import." for key in overrides if key in found.comments and "." in key
    }
    comments["demand.network"] = "Journeys that change lines are routed over this network."
    if not demand.keys() & {"od", "counts", "passengers"}:
        comments["demand"] = (
            "There are no passengers. Import again with --demand FILE, or name a table of "
            'journeys here, as od = "counts.csv".'
        )
    text = scenario_text(document, comments)
    if "disruption" in document:
        return text
    heading = 'An example closure. To use it, remove the "# " that opens each line below.'
    return text + commented_out(heading, "disruption", found.example_closure)


def _load(files: Mapping[str, bytes]) -> Scenario:
    """Read the files as any later command will, so that what is saved is known to run."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in files.items():
            Path(scratch, name).write_bytes(content)
        try:
            scenario = load_scenario(scratch)
        except InputError as error:
            message = str(error).replace(scratch + os.sep, "").removeprefix(f"{_SCENARIO}: ")
            raise InputError(f"{message}\nOn import, give a key as --set KEY=VALUE.") from None
    notices = tuple(type(each)(each.replace(scratch + os.sep, "")) for each in scenario.notices)
    return replace(scenario, notices=notices)


def _deviation(scenario: Scenario, published: Sequence[Trip]) -> dict[str, float]:
    """How far empty, undisrupted trains are from the times at which the feed serves passengers."""
    plan = normal_plan(scenario)
    feed_calls = {trip.name: trip.calls for trip in published}
    by_trip = np.argsort(plan.planned_trip, kind="stable")
    ends = np.cumsum([len(trip.arrival_s) for trip in scenario.trips])
    arrivals_s, departures_s, trips_off = [], [], 0
    for trip, rows in zip(scenario.trips, np.split(by_trip, ends[:-1]), strict=True):
        stops = [place for place in range(len(rows)) if place not in trip.passed]
        times_s = [(trip.arrival_s[place], trip.departure_s[place]) for place in stops]
        calls = feed_calls.get(trip.name, ())
        if len(calls) == len(stops):  # --set may have changed the service
            times_s = [(call.arrival_s, call.departure_s) for call in calls]
        run_s = np.column_stack([plan.arrival_ms, plan.departure_ms])[rows[stops]] / 1000
        off_s = np.abs(run_s - times_s).round(2)  # the times of passing are rounded to milliseconds
        arrivals_s += off_s[1:, 0].tolist()
        departures_s += off_s[:-1, 1].tolist()
        trips_off += bool(off_s[1:, 0].any() or off_s[:-1, 1].any())
    return {
        "trips": trips_off,
        "departure_max_s": max(departures_s),
        "departure_mean_s": float(np.mean(departures_s)),
        "arrival_max_s": max(arrivals_s),
    }
