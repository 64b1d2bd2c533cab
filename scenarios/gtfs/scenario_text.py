"""Write a scenario's keys as TOML, each under the comment that explains it."""

import datetime
import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

_WIDTH = 100
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def scenario_text(document: Mapping[str, Any], comments: Mapping[str, str]) -> str:
    """`comments` are by dotted key or table name, and `""` heads the file.

    A comment on a key that its table lacks stands at the end of that table.
    """
    lines = _comment(comments.get("", ""))
    tables = {name: value for name, value in document.items() if _tables_in(value)}
    for key in (key for key in document if key not in tables):
        lines += _entry(key, document[key])
    for name, value in tables.items():
        lines += ["", *_comment(comments.get(name, ""))]
        for table in _tables_in(value):
            lines.append(f"[[{_key(name)}]]" if isinstance(value, list) else f"[{_key(name)}]")
            explained = [key.split(".")[1] for key in comments if key.startswith(f"{name}.")]
            for key in dict.fromkeys([*table, *explained]):
                lines += _comment(comments.get(f"{name}.{key}", ""))
                lines += _entry(key, table[key]) if key in table else []
    return "\n".join(lines) + "\n"


def commented_out(heading: str, name: str, table: Mapping[str, Any]) -> str:
    """One entry of a list of tables, which comes to life when each `# ` is removed."""
    entries = [line for key, value in table.items() for line in _entry(key, value)]
    lines = ["", *_comment(heading), *(f"# {line}" for line in (f"[[{name}]]", *entries))]
    return "\n".join(lines) + "\n"


def _tables_in(value: Any) -> list[dict[str, Any]]:
    values = value if isinstance(value, list) else [value]
    return values if all(isinstance(each, dict) for each in values) else []


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, _WIDTH - 2, break_on_hyphens=False)]


def _entry(key: str, value: Any) -> Iterator[str]:
    line = f"{_key(key)} = {_value(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        yield line
        return
    yield f"{_key(key)} = ["
    line = " "
    for item in map(_value, value):
        if len(line) + len(item) + 2 > _WIDTH and line.strip():
            yield line
            line = " "
        line += f" {item},"
    yield from (line, "]")


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        pairs = (f"{_key(str(key))} = {_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    text = value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
