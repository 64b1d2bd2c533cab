"""Check a parsed document against its schema, and say what is wrong in the user's terms."""

import re
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from scenarios.clock import format_length
from scenarios.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)
_MOST_PROBLEMS_SHOWN = 8
# A misspelt key is also a missing one, and a bad number is also not a list of them.
_PRIORITY = {"extra_forbidden": 0, "list_type": 2}
_CURES = {
    "float_type": "Write a number, without quotes",
    "int_type": "Write a whole number, without quotes",
    "string_type": "Write text in quotes",
    "list_type": "Write a list in [brackets]",
    "model_type": "Write a table of keys",
    "finite_number": "Write a finite number",
    "bool_type": "Write true or false, without quotes",
    "too_short": "List at least {min_length}",
    "too_long": "List at most {max_length}",
    "string_too_short": "Write at least {min_length} character",
    "string_too_long": "Write at most {max_length} characters",
}
_CLOCK_KEYS = ("start", "end", "anchor", "up", "down")  # a plain number there is in seconds
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


def validate(model: type[Model], document: Mapping[str, Any]) -> Model:
    """Return the document as `model`, or raise an InputError that lists the faulty keys."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        found = error.errors()
    found.sort(key=lambda problem: _PRIORITY.get(problem["type"], 1))
    places = [_place(model, problem["loc"]) for problem in found]
    by_key: dict[str, str] = {}
    for problem, (key, siblings) in zip(found, places, strict=True):
        # Where a key takes several forms, the fault inside the form that was meant says most.
        if not any(other.startswith((f"{key}.", f"{key}[")) for other, _ in places):
            by_key.setdefault(key, f"{key}: {_explain(problem, key, siblings)}")
    raise InputError("\n".join(list(by_key.values())[:_MOST_PROBLEMS_SHOWN]))


def _explain(problem: Mapping[str, Any], key: str, siblings: list[str]) -> str:
    kind = problem["type"]
    if kind == "extra_forbidden":
        return f"unknown key. {suggest(str(problem['loc'][-1]), siblings)}"
    if kind == "missing":
        return "missing. Add this key."
    if kind == "value_error":
        return f"{problem['ctx']['error']}."
    context = problem.get("ctx", {})
    for bound in _BOUNDS.keys() & context.keys():
        limit = _in_units_of(key, context[bound])
        return f"{_plainly(problem['input'])} is not valid. It must be {_BOUNDS[bound]} {limit}."
    cure = _CURES.get(kind, "").format(**context)
    cure = cure or problem["msg"].replace("Input should", "It must")
    return f"{problem['input']!r:.60} is not valid. {cure}."


def _in_units_of(key: str, limit: float) -> str:
    """Write a limit as it would be typed for this key, and say how long a long time is."""
    name = re.sub(r"\[\d+]", "", key).rpartition(".")[2]
    if not (name.endswith("_s") or name in _CLOCK_KEYS):
        return _plainly(limit)
    return f"{_plainly(limit)} s" + (f" ({format_length(limit)})" if limit >= 3600 else "")


def _plainly(number: object) -> str:
    return f"{number!r:.60}".removesuffix(".0")


def _place(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[str, list[str]]:
    """Return the dotted key at `location`, and the keys allowed beside it."""
    key, siblings = "", []
    annotation: Any = model
    for step in location:
        table = _find(annotation, BaseModel)
        if isinstance(step, int):
            key += f"[{step}]"
        elif table is not None and step not in (table.__name__, "str"):
            fields = {field.alias or name: field for name, field in table.model_fields.items()}
            key, siblings = f"{key}.{step}", list(fields)
            annotation = fields[step].annotation if step in fields else None
        elif _find(annotation, dict) is not None:
            key, annotation = f"{key}.{step}", None
    return key.lstrip("."), siblings


def _find(annotation: Any, kind: type) -> Any:
    """Return the first class of `kind` inside a type annotation, or None."""
    origin = typing.get_origin(annotation) or annotation
    if isinstance(origin, type) and issubclass(origin, kind):
        return origin
    inner = (_find(argument, kind) for argument in typing.get_args(annotation))
    return next((found for found in inner if found is not None), None)
