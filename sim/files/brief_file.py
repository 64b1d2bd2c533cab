"""Read `brief.toml`, which holds standing orders as a person writes them.

Format 2 is the running record of an incident. It adds when each order was given and cancelled, the
trains that were seen, and any `plan.csv` that the line ran to at first.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from scenarios.clock import format_clock
from scenarios.errors import InputError, suggest
from scenarios.load import read_toml
from scenarios.model import Scenario
from scenarios.schema import Clock, OneOrMore, Table
from scenarios.sightings import NO_SIGHTINGS
from scenarios.validation import validate
from sim.control.record import EarlierPlan, Record, Round
from sim.files.packed_plan import unpack_plan
from sim.files.sightings_table import read_sightings
from sim.orders.catalogue import ORDER_KINDS
from sim.orders.order import Order, Orders

BRIEF_FORMAT, RECORD_FORMAT = 1, 2
MAX_ORDERS, MAX_ROUNDS = 200, 50


class Entry(NamedTuple):
    """One order of a record. With no `given_s`, it was given as its incident began."""

    order: Order
    given_s: float | None = None
    cancelled_s: float | None = None

    def is_in_force(self, time_s: float | None) -> bool:
        """Say whether it belongs to the round that begins then. None stands for the first."""
        if time_s is None:
            return self.given_s is None
        is_cancelled = self.cancelled_s is not None and self.cancelled_s <= time_s
        return (self.given_s or 0) <= time_s and not is_cancelled


class _EarlierPlan(Table):
    until: Clock
    packed: str


class _BriefFile(Table):
    format: Literal[1, 2] = 1
    planned_again: Annotated[list[Clock], OneOrMore] = Field(default_factory=list)
    made_for: list[str] = Field(default_factory=list)
    checksums: dict[str, str] = Field(default_factory=dict)
    order: Annotated[list[dict[str, Any]], OneOrMore, Field(max_length=MAX_ORDERS)] = Field(
        default_factory=list
    )
    seen: dict[str, Any] | None = None
    earlier_plan: _EarlierPlan | None = None


class _Times(Table):
    given: Clock | None = None
    cancelled: Clock | None = None


def read_brief(path: Path, scenario: Scenario) -> Record:
    """Read a brief. Raises InputError, naming the order and the cure, if it cannot be given."""
    return record_from_document(read_toml(path), scenario, str(path))


def record_from_document(document: Mapping[str, Any], scenario: Scenario, source: str) -> Record:
    """Turn a parsed file into a record. With no incident, its orders have nothing to act on."""
    if "line" in document or "period" in document:
        raise InputError(f"{source}: this is a scenario. Give a brief.toml or a plan.csv.")
    entries: list[Entry] = []
    place = source
    try:
        file = validate(_BriefFile, document)
        for number, table in enumerate(file.order, 1):
            place = f"{source}, order {number}"
            entries += _entries(table, scenario)
        place = source
        return _record(file, entries, scenario)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def entries_of(record: Record) -> list[Entry]:
    """List each order with its times, in the order in which they were given."""
    entries = [Entry(order) for order in record.rounds[0].orders]
    for from_s, orders in record.rounds[1:]:
        standing = [each.order for each in entries if each.cancelled_s is None]
        entries = [
            each._replace(cancelled_s=from_s)
            if each.cancelled_s is None and each.order not in orders
            else each
            for each in entries
        ]
        entries += (Entry(order, from_s) for order in orders if order not in standing)
    return entries


def _record(file: _BriefFile, entries: list[Entry], scenario: Scenario) -> Record:
    def orders_at(time_s: float | None) -> Orders:
        return tuple(each.order for each in entries if each.is_in_force(time_s))

    times_s = {at for each in entries for at in each[1:] if at is not None} | {*file.planned_again}
    earlier = None
    if keys := file.earlier_plan:
        earlier = EarlierPlan(unpack_plan(keys.packed, scenario, "earlier_plan"), keys.until)
        times_s.add(keys.until)
    if len(times_s) > MAX_ROUNDS:
        raise InputError(f"orders change at over {MAX_ROUNDS} different times. Use fewer.")
    sightings = read_sightings(file.seen, scenario) if file.seen else NO_SIGHTINGS
    record = Record((Round(None, orders_at(None)),), sightings)
    for time_s in sorted(times_s):
        record = record.then(time_s, orders_at(time_s))
    return Record(record.rounds, sightings, earlier, tuple(file.made_for), file.checksums)


def _entries(table: dict[str, Any], scenario: Scenario) -> Iterator[Entry]:
    times = validate(_Times, {key: table[key] for key in _Times.model_fields if key in table})
    if times.cancelled is not None and times.cancelled <= (times.given or 0):
        raise InputError(
            f"cancelled: {format_clock(times.cancelled)} is not after the order was given. Give a "
            "later time, or remove the order."
        )
    own = {key: value for key, value in table.items() if key not in _Times.model_fields}
    for order in _orders(own, scenario):
        yield Entry(order, times.given, times.cancelled)


def _orders(table: dict[str, Any], scenario: Scenario) -> Iterator[Order]:
    do = "-".join(str(table.get("do", "")).lower().replace("_", " ").split())
    if do not in ORDER_KINDS:
        said = f"there is no {table['do']!r:.60}" if "do" in table else "missing"
        raise InputError(f"do: {said}. {suggest(do, ORDER_KINDS)}")
    keys = validate(ORDER_KINDS[do].Keys, {**table, "do": do})
    if not (count := len(scenario.disruptions)):
        return
    if keys.incident > count:
        raise InputError(f"incident: the scenario has {count}. Count them from 1, by their start.")
    yield from ORDER_KINDS[do].from_keys(keys, scenario)
