"""Read all that the user gave as `--realtime`."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from scenarios.errors import InputError
from scenarios.model import Scenario
from scenarios.realtime.positions_file import SUFFIXES, read_positions
from scenarios.realtime.reports import Reading
from scenarios.realtime.source import Source, fetch, is_url, shown


def read_realtime(
    sources: Sequence[Source], scenario: Scenario, now_s: float | None, header: str | None = None
) -> Reading:
    """Read feeds and a table of positions, which overrules them. Raises InputError."""
    if header and not any(map(is_url, sources)):
        raise InputError("realtime-header: it is sent only to a URL. Remove it, or give a URL.")
    tables = [Path(at) for at in sources if not is_url(at) and Path(at).suffix.lower() in SUFFIXES]
    if len(tables) > 1:
        raise InputError(f"{tables[1]}: this is a second table of positions. Join the two.")
    if feeds := [at for at in sources if is_url(at) or Path(at) not in tables]:
        reading = _read_feeds(feeds, scenario, now_s, header)
    elif now_s is None:
        raise InputError(
            f"{tables[0]}: a table of positions has no time of its own. Add --now TIME."
        )
    else:
        reading = Reading(now_s, [], [], [], "")
    for table in tables:
        items, notices = read_positions(table, scenario, reading.at_s)
        named = {report.planned_trip for each in items for report in each.reports} - {None}
        others = [
            at for at in reading.items if all(on.planned_trip not in named for on in at.reports)
        ]
        reading = reading._replace(items=[*others, *items], notices=[*reading.notices, *notices])
    if not reading.items:
        reading.notices.append("The feed has only alerts, so the trains are taken to run to time.")
    said = repr([reading.at_s, *(each.reports for each in reading.items)])
    return reading._replace(digest=hashlib.sha256(said.encode()).hexdigest()[:16])


def _read_feeds(
    sources: Sequence[Source], scenario: Scenario, now_s: float | None, header: str | None
) -> Reading:
    from scenarios.realtime.messages import read_messages  # protobuf takes a while to load

    contents: dict[str, bytes] = {}
    for source in sources:
        name = shown(source)  # two URLs may differ only in what is not shown
        contents[name + f" ({len(contents) + 1})" * (name in contents)] = fetch(source, header)
    return read_messages(contents, scenario, now_s)
