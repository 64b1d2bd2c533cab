"""Write `brief.toml`: a list of orders, or the running record of an incident."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import tomlkit

from reports.kit import units
from reports.study.words.brief import order_sentence
from scenarios.checksums import checksums
from scenarios.clock import format_clock
from scenarios.model import Scenario
from sim.control.record import Record
from sim.files.brief_file import BRIEF_FORMAT, RECORD_FORMAT, Entry, entries_of
from sim.files.packed_plan import pack_plan
from sim.files.sightings_table import sightings_table
from sim.orders.catalogue import ORDER_KINDS

_OPENING = f"""\
# A response plan. Its orders are timed from the start and the real end of the incident.
# Edit it, and try it with: turnback simulate SCENARIO --plan brief.toml
# `do` is one of: {", ".join(ORDER_KINDS)}.
# With no orders, no action is taken.
"""
_RECORD = """\
# This is also the record of the incident so far. An order acts only after it is `given`, and
# until it is `cancelled`. Give a new order a `given` time too, or it will change the past.
"""


def brief_toml(scenario: Scenario, record: Record) -> str:
    parts = [_head(scenario, record), *(_order(scenario, entry) for entry in entries_of(record))]
    return "\n".join([*parts, *_seen(scenario, record), *_earlier_plan(scenario, record)])


def _head(scenario: Scenario, record: Record) -> str:
    times = [_exact_clock(each.from_s) for each in record.rounds if each.from_s is not None]
    if not times:
        return f"{_OPENING}format = {BRIEF_FORMAT}\n"
    made_for = [each.label(scenario.line) for each in scenario.disruptions]
    keys = {"format": RECORD_FORMAT, "planned_again": times, "made_for": made_for}
    sums = f"checksums = {_inline(checksums(scenario)).as_string()}\n"
    return _OPENING + _RECORD + tomlkit.dumps(keys) + sums


def _order(scenario: Scenario, entry: Entry) -> str:
    times_s = {"given": entry.given_s, "cancelled": entry.cancelled_s}
    keys = {key: _tidy(value) for key, value in entry.order.keys(scenario).items()}
    keys |= {key: _exact_clock(time_s) for key, time_s in times_s.items() if time_s is not None}
    said = order_sentence(replace(scenario, now_s=entry.given_s), entry.order)
    if entry.given_s is not None:
        said = f"Given at {format_clock(entry.given_s)}: {said}"
    if entry.cancelled_s is not None:
        said = f"Cancelled at {format_clock(entry.cancelled_s)}: {said}"
    return f"# {units.plain(said)}\n[[order]]\n{tomlkit.dumps(keys)}"


def _seen(scenario: Scenario, record: Record) -> Iterator[str]:
    if record.sightings:
        table = sightings_table(scenario, record.sightings)
        trains = "".join(f"  {_inline(each).as_string()},\n" for each in table.pop("trains"))
        yield (
            "# Where the trains were seen. Times before `at` may be estimates.\n"
            f"[seen]\n{tomlkit.dumps(table)}trains = [\n{trains}]\n"
        )


def _earlier_plan(scenario: Scenario, record: Record) -> Iterator[str]:
    if earlier := record.earlier:
        yield (
            "# The plan.csv that the trains ran to at first, compressed.\n[earlier_plan]\n"
            f"{tomlkit.dumps({'until': _exact_clock(earlier.until_s)})}"
            f'packed = """\n{pack_plan(scenario, earlier.plan)}"""\n'
        )


def _inline(keys: dict[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update({key: _inline(at) if isinstance(at, dict) else at for key, at in keys.items()})
    return table


def _exact_clock(time_s: float) -> str | float:
    return format_clock(time_s) if time_s == int(time_s) else time_s


def _tidy(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
