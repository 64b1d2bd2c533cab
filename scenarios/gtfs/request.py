"""Say what to take from a feed, and check that before the feed is opened."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

from scenarios.clock import format_clock
from scenarios.errors import InputError
from scenarios.feed_table import parse_day
from scenarios.gtfs.fit import Express
from scenarios.model import Period
from scenarios.schema import PeriodTable
from scenarios.validation import validate

_LONGEST_DWELL_S = 600


class Stretch(NamedTuple):
    """These are the stations that the user named."""

    first: str | None = None
    via: str | None = None
    last: str | None = None


@dataclass(frozen=True)
class Request:
    routes: list[str]
    period: Period
    day: datetime.date | None
    services: list[str]
    stretch: Stretch
    express: Express | None
    dwell_s: int | None
    shared_track: bool
    alternatives: bool


def make_request(
    route: str | Sequence[str],
    period: Mapping[str, Any],
    date: str | datetime.date | None,
    service: str | Sequence[str],
    stretch: tuple[str | None, str | None, str | None],
    express: Express | None,
    dwell_s: float | None,
    *,
    shared_track: bool,
    alternatives: bool = False,
) -> Request:
    """Check the options, and raise an InputError that names any at fault."""
    routes, services = _listed(route), _listed(service)
    if not routes:
        raise InputError("--route: name a route. Leave the option out to list them.")
    if date is not None and services:
        raise InputError("--date, --service: give one or the other.")
    try:
        day = None if date is None else parse_day(date)
    except ValueError as error:
        raise InputError(f"--date: {error}.") from None
    if express not in (None, *get_args(Express)):
        raise InputError(f"--express {express}: write {' or '.join(get_args(Express))}.")
    if dwell_s is not None and not 0 <= dwell_s <= _LONGEST_DWELL_S:
        raise InputError(f"--dwell {dwell_s:g}: give seconds, from 0 to {_LONGEST_DWELL_S}.")
    whole_s = None if dwell_s is None else round(dwell_s)
    return Request(
        routes,
        _period(period),
        day,
        services,
        Stretch(*stretch),
        express,
        whole_s,
        shared_track,
        alternatives,
    )


def _listed(names: str | Sequence[str]) -> list[str]:
    return list(map(str, [names] if isinstance(names, str | int) else names or ()))


def _period(keys: Mapping[str, Any]) -> Period:
    try:
        table = validate(PeriodTable, keys)
    except InputError as error:
        lines = str(error).split("\n")
        named = (
            ("--" if line.startswith(("start:", "end:")) else "period.") + line for line in lines
        )
        raise InputError("\n".join(named)) from None
    if table.end <= table.start:
        raise InputError(
            f"--end {format_clock(table.end)}: not after --start {format_clock(table.start)}. "
            f"Past midnight, count on from 24:00, as in {format_clock(table.end + 86400)}."
        )
    return Period(table.start, table.end, table.drain_s)
