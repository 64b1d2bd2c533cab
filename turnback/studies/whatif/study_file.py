"""Read a study file, which has the arguments of `whatif` or `playbook` in TOML."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from optimize.settings import SearchSettings
from scenarios.errors import InputError
from scenarios.load import bundled_names, read_toml
from scenarios.schema import Table
from scenarios.validation import validate
from turnback.studies.whatif.result import WhatIf
from turnback.studies.whatif.sections import playbook
from turnback.studies.whatif.sweep import whatif

_KEYED_BY_NAME = ("station_scale", "aliases", "where")  # a dot in their keys is part of a name
_NOT_IN_A_PLAYBOOK = ("vary", "variants", "overrun_s", "thresholds", "plan", "brief")


class PlaybookTable(Table):
    durations_s: list[float] | str = Field(default=[1800.0])
    start: Any = None
    kind: str | None = None
    direction: str | None = None


class StudyFile(Table):
    format: Literal[1] = 1
    scenario: str | None = None
    seed: int | None = None
    replications: int | None = None
    engine: Literal["simpy", "fast"] | None = None
    plan: str | None = None
    optimize: bool | None = None
    brief: bool | None = None
    thresholds: bool | None = None
    overrun_s: list[float] | str | None = None
    set: dict[str, Any] = Field(default={})
    vary: dict[str, Any] = Field(default={})
    variant: dict[str, dict[str, Any]] = Field(default={})
    search: SearchSettings | None = None
    playbook: PlaybookTable | None = None


def run_study(path: str | os.PathLike[str], **arguments: Any) -> WhatIf:
    """Run a study file. Arguments of `whatif` or `playbook` take the place of the file's."""
    return run_arguments(merged(read_study(Path(path)), arguments))


def read_study(path: Path) -> dict[str, Any]:
    """Return the arguments that the file gives. Its paths are relative to itself."""
    document = read_toml(path)
    try:
        if "line" in document and "period" in document:
            raise InputError("this is a scenario. Give it as SCENARIO, not as --study.")
        file = validate(StudyFile, document)
        arguments: dict[str, Any] = {
            "overrides": _dotted(file.set),
            "vary": _dotted(file.vary),
            "variants": {name: _dotted(changes) for name, changes in file.variant.items()},
        }
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for key in ("seed", "replications", "engine", "optimize", "brief", "thresholds", "overrun_s"):
        arguments[key] = document.get(key)
    if file.scenario is not None:
        beside = path.parent / file.scenario
        is_bundled = file.scenario in bundled_names() and not beside.is_file()
        is_bundled &= not (beside / "scenario.toml").is_file()
        arguments["scenario"] = file.scenario if is_bundled else str(beside)
    if file.plan is not None:
        arguments["plan"] = path.parent / file.plan
    if file.playbook is not None:
        arguments |= {"durations_s": file.playbook.durations_s} | document["playbook"]
    return arguments | document.get("search", {})


def is_study_file(path: Path) -> bool:
    """A scenario has none of these keys."""
    keys = {"scenario", "vary", "variant", "playbook"}
    return path.is_file() and "line" not in (found := read_toml(path)) and bool(keys & set(found))


def merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Later arguments win, key by key in `vary` and `overrides`. None means not given."""
    arguments = {name: value for name, value in earlier.items() if value is not None}
    for name, value in later.items():
        if isinstance(value, Mapping):
            arguments[name] = {**arguments.get(name, {}), **value}
        elif value is not None:
            arguments[name] = value
    return arguments


def run_arguments(arguments: dict[str, Any]) -> WhatIf:
    """Run a playbook if `durations_s` is given, or else a sweep."""
    if "scenario" not in arguments:
        raise InputError("scenario: missing. Name one, on the command line or in the study file.")
    if "durations_s" not in arguments:
        for name, key in {"start": "at", "kind": "kind", "direction": "direction"}.items():
            if name in arguments:
                raise InputError(f"{name}: this is for a playbook. Here, vary disruption.{key}.")
        return whatif(**arguments)
    for name in _NOT_IN_A_PLAYBOOK:
        if arguments.get(name):
            raise InputError(
                f"{name}: a playbook makes its own cases and plans. Drop this, or run it as a "
                "study of its own; --set changes a key for the whole playbook."
            )
    return playbook(**{key: arguments[key] for key in arguments if key not in _NOT_IN_A_PLAYBOOK})


def _dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """`demand.scale = 1` and `"demand.scale" = 1` are the same key."""
    flat: dict[str, Any] = {}
    for key, value in _leaves(table, ""):
        if key in flat:
            raise InputError(f"{key}: it is given twice. Keep one.")
        flat[key] = value
    return flat


def _leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for step, value in table.items():
        is_name = prefix.removesuffix(".").endswith(_KEYED_BY_NAME) and set(step) & set(".[]")
        key = prefix + (f'"{step}"' if is_name else step)
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{key}.")
        else:
            yield key, value
