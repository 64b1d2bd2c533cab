"""Find scenarios, and pack one with the files that it names."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from scenarios.errors import InputError
from scenarios.load import Source, bundled_names, locate, read_toml
from scenarios.overrides import FILE_KEYS, apply_overrides, parse_setting
from scenarios.tables.text import read_bytes
from turnback.studies.inputs import Overrides

_SCENARIO = "scenario.toml"


def bundled_scenarios() -> list[str]:
    """Return the names of the scenarios that come with Turnback."""
    return bundled_names()


def scenario_path(scenario: Source) -> Path:
    """Return the file that a path or a bundled name stands for. Raises InputError if none does."""
    return locate(scenario)


def scenario_title(scenario: Source) -> str:
    """Return its `name` without loading it, or nothing if the file has none or cannot be read."""
    try:
        return str(read_toml(locate(scenario)).get("name", ""))
    except InputError:
        return ""


def read_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Turn lines like `demand.scale=1.2`, as `--set` takes them, into overrides."""
    return dict(map(parse_setting, settings))


def named_files(scenario: Source | None, overrides: Overrides = None) -> list[str]:
    """List the files that a scenario and its overrides would read, without reading them."""
    document = apply_overrides(read_toml(locate(scenario)) if scenario else {}, overrides or {})
    return [holder[slot] for holder, slot in _file_slots(document)]


def scenario_files(scenario: Source, overrides: Overrides = None) -> dict[str, bytes]:
    """Return `scenario.toml` with the overrides written in, and a copy of each file that it names.

    Together they stand alone in any folder. The comments of the original are not kept.
    """
    path = locate(scenario)
    document = apply_overrides({"name": path.stem, **read_toml(path)}, overrides or {})
    files: dict[str, bytes] = {}
    for holder, slot in _file_slots(document):
        name, content = Path(holder[slot]).name, read_bytes(path.parent / holder[slot])
        while name == _SCENARIO or files.get(name, content) != content:
            name = f"own-{name}"
        files[name], holder[slot] = content, name
    return files | {_SCENARIO: tomlkit.dumps(document).encode()}


def _file_slots(document: Mapping[str, Any]) -> Iterator[tuple[Any, Any]]:
    """Yield each table or list that holds a file's name, with the name's key or place."""
    for table, key in (each.split(".") for each in sorted(FILE_KEYS)):
        holder = document.get(table)
        value = holder.get(key) if isinstance(holder, dict) else None
        if isinstance(value, str):
            yield holder, key
        elif isinstance(value, list):
            yield from ((value, at) for at, each in enumerate(value) if isinstance(each, str))
