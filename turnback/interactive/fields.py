"""The fields of a form, made from the schema that checks what is typed into them."""

from functools import cache
from typing import Any

from pydantic import BaseModel

from scenarios.describe import towards
from scenarios.model import DOWN, UP, Line

Field = dict[str, Any]
_TYPES = {"integer": "number", "number": "number", "boolean": "flag", "string": "text"}


def form_field(table: type[BaseModel], key: str, label: str, **more: Any) -> Field:
    """Describe one key of a table. `more` adds to, or replaces, what the schema says.

    `type` is `number`, `flag`, `text`, `choice`, `station` or `stations`.
    """
    schema = schema_of(table)
    own = schema["properties"][key]
    forms = [each for each in own.get("anyOf", [own]) if each.get("type") != "null"]
    field = {"key": key, "label": label, "required": key in schema.get("required", ())}
    if "enum" in own:
        field |= {"type": "choice", "choices": own["enum"]}
    else:
        field["type"] = _TYPES.get(forms[0].get("type"), "text") if len(forms) == 1 else "text"
    return field | {"default": own.get("default")} | more


def direction_choices(line: Line) -> list[tuple[str, str]]:
    """Return each direction's value, with words that say which way it is."""
    up, down = (
        f"from {line.stations[line.paths[0][0]]} to {towards(line, way)}"
        if line.is_loop
        else f"to {towards(line, way)}"
        for way in (UP, DOWN)
    )
    return [("both", "Both ways"), ("up", f"Up, {up}"), ("down", f"Down, {down}")]


@cache
def schema_of(table: type[BaseModel]) -> dict[str, Any]:
    return table.model_json_schema()
