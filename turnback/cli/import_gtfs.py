"""`turnback import-gtfs`."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

import turnback
from scenarios.assumptions import SAFE_CROWD_PROMPT
from scenarios.errors import InputError
from turnback.cli import options
from turnback.cli.console import overrides_from, print_notices, printable


def _text(name: str, metavar: str, help_text: str) -> Any:
    return Option(name, metavar=metavar, help=help_text)


def import_gtfs(
    feed: Annotated[Path, Argument(metavar="FEED", help="A GTFS zip or folder.")],
    route: Annotated[
        list[str] | None, _text("--route", "ROUTE", "A route's id or name. Can be repeated.")
    ] = None,
    date: Annotated[
        str | None,
        _text("--date", "DATE", "The day, such as 2025-08-05. [default: a usual working day]"),
    ] = None,
    service: Annotated[
        list[str] | None,
        _text("--service", "ID", "A service_id, instead of a date. Can be repeated."),
    ] = None,
    start: Annotated[
        str | None, _text("--start", "TIME", "When the period starts, such as 08:00.")
    ] = None,
    end: Annotated[
        str | None, _text("--end", "TIME", "When it ends. For 01:30 next day, write 25:30.")
    ] = None,
    demand: Annotated[
        Path | None, _text("--demand", "FILE", "Passenger counts, in CSV or Excel.")
    ] = None,
    first: Annotated[
        str | None,
        _text("--from", "STATION", "Import only from this station. [default: the whole route]"),
    ] = None,
    via: Annotated[
        str | None, _text("--via", "STATION", "On a loop, a station on the way.")
    ] = None,
    last: Annotated[
        str | None, _text("--to", "STATION", "Import only as far as this station.")
    ] = None,
    express: Annotated[
        Literal["leave-out", "stop"] | None,
        Option(help="Trips that skip stations. [default: run them as in the feed]"),
    ] = None,
    shared_track: Annotated[
        bool, Option("--shared-track", help="Also simulate the routes that share the track.")
    ] = False,
    alternatives: Annotated[
        bool, Option("--alternatives", help="Let passengers take other routes in an incident.")
    ] = False,
    dwell: Annotated[
        float | None,
        _text("--dwell", "SECONDS", "Where arrival equals departure, arrive this much earlier."),
    ] = None,
    encoding: Annotated[
        str | None, _text("--encoding", "NAME", "The feed's encoding if not UTF-8, such as cp1252.")
    ] = None,
    out: Annotated[
        Path | None,
        _text("--out", "DIR", "Folder for the scenario. [default: turnback-out/FEED-ROUTE]"),
    ] = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Make a scenario from a GTFS feed. Without --route, list the feed's routes."""
    from reports.kit.formats import json_text

    if not route:
        listing = turnback.gtfs_routes(feed, encoding=encoding)
        sys.stdout.write(json_text(listing) if as_json else _routes_text(listing))
        return
    if start is None or end is None:
        raise InputError("--start, --end: give the period to study, as --start 08:00 --end 10:00.")
    line = turnback.import_gtfs(
        feed,
        route,
        start=start,
        end=end,
        date=date,
        service=service or (),
        demand=demand,
        from_station=first,
        via_station=via,
        to_station=last,
        express=express,
        shared_track=shared_track,
        alternatives=alternatives,
        dwell_s=dwell,
        encoding=encoding,
        overrides=overrides_from(settings),
    )
    name = f"{feed.resolve().stem}-{line.summary['routes'][0]}"
    name = "".join(sign if sign.isalnum() else "-" for sign in name)
    folder = line.save(out or Path("turnback-out") / name)
    print_notices(line.summary["notices"])
    if as_json:
        sys.stdout.write(json_text(line.summary))
        return
    path = folder / "scenario.toml"
    closure = "" if line.scenario.disruptions else " and add a closure"
    print(printable(repr(line)))
    print(f"\nWrote {path}. Check each ASSUMPTION in it{closure}, then: turnback run {path}")
    if not line.scenario.line.safe_crowd:
        print(SAFE_CROWD_PROMPT)


def _routes_text(listing: dict[str, Any]) -> str:
    columns = ("route", "mode", "trips", "name")
    rows = [columns, *([str(route[column]) for column in columns] for route in listing["routes"])]
    id_width, mode_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = [
        f"{id_:<{id_width}}  {mode:<{mode_width}}  {trips:>6}  {name}"
        for id_, mode, trips, name in rows
    ]
    hint = "Choose a route with --route, and the period with --start and --end."
    return printable("\n".join([*lines, "", f"Services: {listing['services']}.", hint, ""]))
