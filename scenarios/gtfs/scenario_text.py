"""Write a scenario's keys as TOML, each under the comment that explains it."""

import datetime
import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import tomlkit
from tomlkit import TOMLDocument
from tomlkit.items import AoT, Item, Table

_WIDTH = 100


class Inferred(NamedTuple):
    """This is a key's value and the comment that says where it came from."""

    value: Any
    comment: str = ""


def scenario_text(document: Mapping[str, Any], comments: Mapping[str, str]) -> str:
    """Write the document. `comments` are by dotted key or table name, and `""` heads the file.

    A comment on a key that its table lacks stands at the end of that table.
    """
    text = tomlkit.document()
    _add_comment(text, comments.get("", ""))
    _fill(text, document, (), comments)
    return tomlkit.dumps(text).rstrip("\n") + "\n"


def commented_out(heading: str, name: str, table: Mapping[str, Any]) -> str:
    """Write one entry of a list of tables, which comes to life when each `# ` is removed."""
    lines = [*_wrapped(heading), *scenario_text({name: [dict(table)]}, {}).strip().splitlines()]
    return "\n" + "".join(f"# {line}\n" for line in lines)


def _fill(
    target: TOMLDocument | Table,
    table: Mapping[str, Any],
    path: tuple[str, ...],
    comments: Mapping[str, str],
) -> None:
    """Add its plain keys, then its tables. Below the top, only lists of tables have headings."""
    inner = {
        key: value
        for key, value in table.items()
        if _tables_in(value) and (isinstance(value, list) or not path)
    }
    name = ".".join(path)
    explained = [key.rpartition(".")[2] for key in comments if key.rpartition(".")[0] == name]
    for key in dict.fromkeys([*table, *(explained if path else ())]):
        if key not in inner:
            _add_comment(target, comments.get(f"{name}.{key}", ""))
            if key in table:
                target.add(key, _wrapped_list(key, table[key]))
    for key, value in inner.items():
        made = [tomlkit.table(is_super_table=False) for _ in _tables_in(value)]
        for number, (each, keys) in enumerate(zip(made, _tables_in(value), strict=True)):
            comment = "" if number else comments.get(".".join((*path, key)), "")
            _fill(each, keys, (*path, key), comments)  # first, or the keys would be indented too
            # A heading's indent is the only place for the lines that stand above it.
            each.trivia.indent = "\n" + "".join(f"# {line}\n" for line in _wrapped(comment))
        target.add(key, AoT(made, parsed=True) if isinstance(value, list) else made[0])


def _tables_in(value: Any) -> list[dict[str, Any]]:
    values = value if isinstance(value, list) else [value]
    return values if all(isinstance(each, dict) for each in values) else []


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH - 2, break_on_hyphens=False)


def _add_comment(target: TOMLDocument | Table, text: str) -> None:
    for line in _wrapped(text):
        target.add(tomlkit.comment(line))


def _wrapped_list(key: str, value: Any) -> Item:
    """A list that is too long for one line is filled into as many as it needs."""
    item = _inline(value)
    if not isinstance(value, list) or len(f"{key} = {item.as_string()}") <= _WIDTH:
        return item
    lines: list[list[Item]] = []
    used = _WIDTH
    for each in map(_inline, value):
        if (used := used + (size := len(each.as_string()) + 2)) > _WIDTH:
            lines, used = [*lines, []], 1 + size
        lines[-1].append(each)
    array = tomlkit.array()
    for line in lines:
        array.add_line(*line, indent="  ")
    array.add_line(indent="")
    return array


def _inline(value: Any) -> Item:
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({str(key): _inline(each) for key, each in value.items()})
        return table
    if isinstance(value, datetime.date | datetime.time):
        return tomlkit.item(value.isoformat())
    return tomlkit.item(value if isinstance(value, int | float) else str(value))
