"""Change keys of a scenario document, as `--set table.key=value` asks."""

import copy
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios.errors import InputError

_COUNTS_KEYS = ("exits", "exits_sheet", "estimate_exits", "decay_stops")
# Setting one form of a table drops its other forms.
_REPLACES = {
    ("service", "headway_s"): ("up", "down", "timetable"),
    ("service", "up"): ("headway_s", "anchor", "timetable"),
    ("service", "down"): ("headway_s", "anchor", "timetable"),
    ("service", "timetable"): ("headway_s", "anchor", "up", "down"),
    ("demand", "od"): ("counts", "passengers", *_COUNTS_KEYS),
    ("demand", "counts"): ("od", "passengers"),
    ("demand", "passengers"): ("od", "counts", *_COUNTS_KEYS),
    ("demand", "exits"): ("estimate_exits",),
    ("demand", "span_s"): ("period_share",),
    ("demand", "period_share"): ("span_s",),
    ("disruption", "end"): ("duration_s",),
    ("disruption", "duration_s"): ("end",),
}
FILE_KEYS = {
    "service.timetable",
    "feed.trips",
    *(f"demand.{key}" for key in ("od", "counts", "passengers", "exits", "aliases", "network")),
}
_STEP = re.compile(r'"([^"]*)"|([^.\[\]]+)')


def parse_value(text: str) -> Any:
    """A TOML value, or the text itself: `18:30` and `Dongsi` need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key and value of `table.key=value`."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {setting}: write it as table.key=value, like demand.scale=1.2.")
    return key.strip(), parse_value(text)


def apply_overrides(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the document with each dotted key set.

    A list is indexed from 0, as `disruption.0.end` or `disruption[0].end`. A list of one table
    needs no index.
    """
    changed = copy.deepcopy(dict(document))
    for key, value in overrides.items():
        steps = [quoted or bare.strip() for quoted, bare in _STEP.findall(key)]
        if not steps:
            raise InputError(f"{key!r} is not a key. Write it like demand.scale.")
        if steps[:2] == ["demand", "aliases"] and isinstance(changed.get("demand", {}), dict):
            _add_aliases(changed.setdefault("demand", {}), steps[2:], _plain(value))
        else:
            _set(changed, steps, _plain(value), key)
    return changed


def with_files_found(overrides: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A file that is not in the scenario's `folder`, but is in the working one, is that one."""

    def found(key: str, value: Any) -> Any:
        if key not in FILE_KEYS or not isinstance(value, str | os.PathLike):
            return value
        only_here = os.path.lexists(value) and not os.path.lexists(folder / value)
        return Path(value).absolute() if only_here else value

    return {key: found(key, value) for key, value in overrides.items()}


def _add_aliases(demand: dict[str, Any], alias: list[str], value: Any) -> None:
    """Aliases add to those that the scenario has, and the later ones win."""
    added = {".".join(alias): value} if alias else value
    demand["aliases"] = [
        source
        for sources in (demand.get("aliases", []), added)
        for source in (sources if isinstance(sources, list) else [sources])
    ]


def _plain(value: Any) -> Any:
    """NumPy values and tuples, as a Python caller may pass them, in TOML's own types."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _set(document: Any, steps: list[str], value: Any, key: str) -> None:
    node = document
    for depth, step in enumerate(steps):
        if isinstance(node, list) and step == "*" and depth < len(steps) - 1:
            for number in range(len(node)):
                _set(document, [*steps[:depth], str(number), *steps[depth + 1 :]], value, key)
            return
        if isinstance(node, list) and not step.isdecimal():
            if len(node) != 1:
                example = ".".join([*steps[:depth], "0", *steps[depth:]])
                cure = f"Say which, as {example}, or write * for the number to mean them all."
                raise InputError(f"{key}: there are {len(node)} of these. {cure}")
            node = node[0]
        slot: Any = step
        if isinstance(node, list):
            slot = int(step)
            if slot == len(node) and depth < len(steps) - 1:
                node.append({})
            if slot >= len(node):
                raise InputError(f"{key}: the list has {len(node)} entries. Count from 0.")
        elif not isinstance(node, dict):
            holder = ".".join(steps[:depth])
            raise InputError(f"{key}: {holder} is a single value. Set {holder} itself.")
        if isinstance(node, dict) and (depth == 1 or steps[0] == "disruption"):
            for other in _REPLACES.get((steps[0], step), ()):
                node.pop(other, None)
        if depth == len(steps) - 1:
            node[slot] = value
            return
        if isinstance(node, dict):
            node.setdefault(slot, [] if steps[depth + 1] == "0" else {})
        node = node[slot]
