"""Read `brief.toml`, which holds standing orders as a person writes them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from scenarios.errors import InputError, suggest
from scenarios.load import read_toml
from scenarios.model import Scenario
from scenarios.schema import OneOrMore, Table
from scenarios.validation import validate
from sim.orders.catalogue import ORDER_KINDS
from sim.orders.order import Order, Orders

BRIEF_FORMAT = 1
MAX_ORDERS = 200


class _BriefFile(Table):
    format: Literal[1] = 1
    order: Annotated[list[dict[str, Any]], OneOrMore, Field(max_length=MAX_ORDERS)] = Field(
        default_factory=list
    )


def read_brief(path: Path, scenario: Scenario) -> Orders:
    """Read a brief. Raises InputError, naming the order and the cure, if it cannot be given."""
    return brief_from_document(read_toml(path), scenario, str(path))


def brief_from_document(document: Mapping[str, Any], scenario: Scenario, source: str) -> Orders:
    """Turn a parsed file into orders. With no incident, there is nothing for them to act on."""
    if "line" in document or "period" in document:
        raise InputError(f"{source}: this is a scenario. Give a brief.toml or a plan.csv.")
    orders: list[Order] = []
    place = source
    try:
        for number, table in enumerate(validate(_BriefFile, document).order, 1):
            place = f"{source}, order {number}"
            orders += _orders(table, scenario)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return tuple(orders)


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
