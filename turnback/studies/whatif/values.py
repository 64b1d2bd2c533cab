"""Read the values of `--vary table.key=a,b,c`, and label values for tables."""

import datetime
import json
import re
from decimal import Decimal
from typing import Any

from scenarios.clock import format_clock, parse_clock
from scenarios.errors import InputError
from scenarios.overrides import parse_value

MAX_CASES = 10_000

_NUMBER = r"-?\d{1,15}(?:\.\d{1,15})?"
_END = rf"{_NUMBER}|\d{{1,3}}:[0-5]\d(?::[0-5]\d)?"
_RANGE = re.compile(rf"({_END})\s*\.\.\s*({_END})(?:\s*/\s*({_NUMBER}))?")
_QUOTED = re.compile(r"""'[^']*'|"(?:[^"\\]|\\.)*\"""")
_DEEPEST_LIST = 8

Label = str | int | float | bool


def parse_vary(setting: str) -> tuple[str, list[Any]]:
    """Return the key and the values of `table.key=a,b,c`."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(
            f"--vary {setting}: write it as table.key=a,b,c, like demand.scale=0.8,1,1.2."
        )
    return key.strip(), parse_values(text, key.strip())


def parse_values(text: str, key: str) -> list[Any]:
    """Return values between commas.

    One may be a `[list]`, a `{table}` or a `first..last/step` range.
    """
    values: list[Any] = []
    for item in _split(text, key):
        span = _RANGE.fullmatch(item)
        values += _range(key, *span.groups()) if span else [_value(item, key)]
        refuse_too_many(len(values), key)
    return values


def refuse_too_many(cases: int, place: str) -> None:
    if cases > MAX_CASES:
        raise InputError(
            f"{place}: {cases:,} cases, and the limit is {MAX_CASES:,}. "
            "Give fewer values, or split the study."
        )


def _split(text: str, key: str) -> list[str]:
    """Split at the commas outside quotes and brackets. The apostrophe of Xi'an opens no quote."""
    items, start, depth, quote_end, previous = [], 0, 0, 0, ","
    for at, sign in enumerate(text):
        if at < quote_end:
            continue
        if sign in "\"'" and previous in ",[{=":
            quoted = _QUOTED.match(text, at)
            quote_end = quoted.end() if quoted else len(text) + 1
        elif sign in "[{":
            depth += 1
        elif sign in "]}":
            depth -= 1
        elif sign == "," and not depth:
            items.append(text[start:at].strip())
            start = at + 1
        if not 0 <= depth <= _DEEPEST_LIST:
            break
        previous = previous if sign.isspace() else sign
    items.append(text[start:].strip())
    if quote_end > len(text) or depth:
        raise InputError(f"{key}: the quotes or brackets in {text!r:.80} do not pair up.")
    if not all(items):
        raise InputError(f"{key}: a value is empty in {text!r:.80}. Write the values as a,b,c.")
    return items


def _value(item: str, key: str) -> Any:
    value = parse_value(item)
    if isinstance(value, str) and item[0] + item[-1] == "[]":  # names without quotes
        return [_value(each, key) for each in _split(item[1:-1], key)]
    return value


def _range(key: str, first: str, last: str, step: str | None) -> list[Any]:
    is_clock = ":" in first
    if is_clock != (":" in last) or step is None or Decimal(step) <= 0:
        raise InputError(
            f"{key}: write a range as first..last/step, like 0.5..2/0.25, or with a step in "
            "seconds, like 08:00..09:00/600."
        )
    low, high = (Decimal(parse_clock(end) if is_clock else end) for end in (first, last))
    if high < low:
        raise InputError(f"{key}: the range {first}..{last} is empty. Put the lower end first.")
    count = int((high - low) / Decimal(step)) + 1
    refuse_too_many(count, key)
    points = [low + number * Decimal(step) for number in range(count)]
    if is_clock:
        return [format_clock(float(point)) for point in points]
    return list(map(float if "." in first + step else int, points))


def label_of(value: Any) -> Label:
    """Return the value as one cell."""
    if isinstance(value, datetime.time):
        return format_clock(parse_clock(value))
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)
