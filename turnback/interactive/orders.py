"""A brief as a list of tables that a form can edit, and its first orders alone."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from threading import Event
from typing import Any

import tomlkit

from optimize.briefs.search import find_brief
from reports.study.brief_text import brief_toml
from reports.study.words import brief as words
from scenarios.clock import parse_clock
from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.control.record import Record
from sim.dispatch.responses import STANDARD, with_response
from sim.files.brief_file import BRIEF_FORMAT, entries_of, record_from_document
from sim.orders.catalogue import ORDER_KINDS
from sim.orders.order import Orders
from turnback.interactive.fields import Field, direction_choices, form_field, schema_of
from turnback.studies.brief import Brief
from turnback.studies.inputs import Overrides, ScenarioLike, load
from turnback.studies.simulating import kept_evaluator

# A kind or a key that is not listed here is shown under its name in `brief.toml`.
_TITLES = {
    "hold-at-platforms": "Hold trains at platforms",
    "turn": "Turn trains short",
    "single-track": "Run both directions on the open track",
    "hold-ahead": "Hold the trains ahead of a late one",
    "skip": "Let the late train skip stops",
    "spare": "Put in a spare train",
    "dwell": "Change the dwell",
    "keep-back": "Restrict boarding",
    "gates": "Meter entries at the gates",
}
_FIELDS: dict[str, dict[str, Any]] = {
    "at": {"label": "At", "type": "stations"},
    "direction": {"label": "Direction"},
    "through_every": {"label": "Let through one train in", "hint": "Leave empty to turn all."},
    "dwell_s": {"label": "Dwell", "unit": "s"},
    "per_minute": {"label": "Let in", "unit": "people a minute"},
    "get_off": {
        "label": "Ask them to get off the first",
        "unit": "trains",
        "hint": "A number, or all.",
    },
    "hold_s": {"label": "Hold the nearest for", "unit": "s"},
    "trains": {"label": "Trains to hold"},
    "up": {"label": "Up trains in turn"},
    "down": {"label": "Down trains in turn"},
    "from": {
        "label": "From",
        "type": "text",
        "default": "start",
        "hint": "Like “start” or “10 min after start”.",
    },
    "until": {
        "label": "Until",
        "type": "text",
        "default": "end",
        "hint": "Like “end” or “5 min before end”.",
    },
    "incident": {"label": "For incident number"},
}
_GIVEN = {
    "key": "given",
    "label": "Given at",
    "type": "text",
    "hint": "If empty, when the incident began.",
}
_CANCELLED = {"key": "cancelled", "label": "Cancelled at", "type": "text", "hint": "Like 18:20."}


def first_orders(scenario: ScenarioLike, *, overrides: Overrides = None, seed: int = 0) -> Brief:
    """Return at once the orders that the brief of `run` is sure to keep. There may be none."""
    loaded, stop = load(scenario, overrides), Event()
    stop.set()
    found: list[Orders] = []
    no_action = Controller(with_response(loaded, "hold"), STANDARD, kept_evaluator(loaded))
    find_brief(no_action, seed, found.append, stop)
    orders = found[0]
    said = words.order_sentences(loaded, orders) if orders else ()
    return Brief(brief_toml(loaded, Record.of_orders(orders)), tuple(said))


def order_forms(scenario: Scenario, brief: Brief | None = None) -> list[dict[str, Any]]:
    """List each kind of order with its `do`, a `title` and the `fields` of its form.

    Once the brief has been planned again, an order also says when it is given and cancelled.
    """
    now = planned_again_at(brief)
    times = [_GIVEN | {"if_new": now}, _CANCELLED] if now else []
    hidden = {"do"} if len(scenario.disruptions) > 1 else {"do", "incident"}
    places = {key: place for place, key in enumerate(_FIELDS)}
    forms = []
    for do, kind in ORDER_KINDS.items():
        keys = [key for key in schema_of(kind.Keys)["properties"] if key not in hidden]
        keys.sort(key=lambda key: places.get(key, len(places)))
        fields = [_order_field(scenario, do, key) for key in keys]
        forms.append({"do": do, "title": _TITLES.get(do, do), "fields": fields + times})
    return forms


def _order_field(scenario: Scenario, do: str, key: str) -> Field:
    field = form_field(ORDER_KINDS[do].Keys, key, **_FIELDS.get(key, {"label": key}))
    if key == "direction":
        field["choices"] = direction_choices(scenario.line)
    elif key == "at":
        names = scenario.line.stations
        usable = {"turn": scenario.turnbacks, "spare": scenario.sidings}.get(do, range(len(names)))
        field["choices"] = [names[station] for station in sorted(usable)]
        field["hint"] = (
            None if field["required"] else "If none is ticked, it applies to every station."
        )
    return field


def read_orders(brief: Brief) -> list[dict[str, Any]]:
    """Return the brief's `[[order]]` tables."""
    orders = tomllib.loads(brief.text).get("order", [])
    return orders if isinstance(orders, list) else [orders]


def planned_again_at(brief: Brief | None) -> str | None:
    """Return the clock time of the latest round, or None if the brief was never planned again."""
    rounds = tomllib.loads(brief.text).get("planned_again") if brief else None
    return rounds[-1] if rounds else None


def is_before_latest_round(time: str | float, brief: Brief) -> bool:
    """Say whether this time is in the brief's past. Text that is not a time never is."""
    latest = planned_again_at(brief)
    try:
        return latest is not None and parse_clock(time) < parse_clock(latest)
    except ValueError:
        return False


def withdrawn(order: Mapping[str, Any], brief: Brief) -> dict[str, Any] | None:
    """Return what remains of an order that is withdrawn in the brief's latest round.

    An order of an earlier round has been carried out until then, so it is cancelled and not erased.
    """
    if not is_before_latest_round(order.get("given", 0), brief):
        return None
    return {**order, "cancelled": order.get("cancelled", planned_again_at(brief))}


def write_orders(orders: Sequence[Mapping[str, Any]], brief: Brief | None = None) -> Brief:
    """Return a brief with these tables as its orders, and with all else that `brief` holds."""
    if brief and read_orders(brief) == list(orders):
        return brief
    document = {"format": BRIEF_FORMAT, **tomllib.loads(brief.text if brief else "")}
    document.pop("order", None)
    try:
        return Brief(tomlkit.dumps(document | ({"order": list(orders)} if orders else {})))
    except (TypeError, ValueError):
        raise InputError("order: a value is empty. Leave its key out instead.") from None


def order_sentences(scenario: Scenario, order: Mapping[str, Any]) -> list[str]:
    """Say one table as a controller would. Raises InputError if the order cannot be given."""
    try:
        record = record_from_document({"order": [dict(order)]}, scenario, "brief")
    except InputError as error:
        raise InputError(str(error).removeprefix("brief, order 1: ")) from None
    return [
        words.order_sentence(replace(scenario, now_s=each.given_s), each.order)
        for each in entries_of(record)
    ]
