"""Find a scenario by path or bundled name, and load it."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import InputError, suggest
from scenarios.memo import Memo
from scenarios.model import Scenario
from scenarios.overrides import apply_overrides, with_files_found
from scenarios.resolve import resolve
from scenarios.schema import ScenarioFile
from scenarios.tables import read_text
from scenarios.validation import validate

BUNDLED = Path(__file__).parent / "bundled"
Source = str | os.PathLike[str]


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def locate(source: Source) -> Path:
    """The file that `source` means: itself, the `scenario.toml` in it, or a bundled one."""
    path = Path(source)
    for candidate in (path, path / "scenario.toml"):
        if candidate.is_file():
            return candidate
    if str(source) in bundled_names():
        return BUNDLED / f"{source}.toml"
    nearby = [str(each) for each in path.parent.glob("*.toml")]
    raise InputError(
        f"{source}: no such scenario file or bundled scenario. "
        f"{suggest(str(source), [*bundled_names(), *nearby])}"
    )


def read_toml(path: Path) -> dict[str, Any]:
    """The keys of a TOML file. Raises InputError that names the file and the line."""
    if path.is_file() and path.stat().st_size > limits.MAX_SCENARIO_BYTES:
        raise InputError(f"{path}: too large for a TOML file. Move long tables to CSV files.")
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path}: not valid TOML: {error}. Put text and times in straight quotes ("08:05"), '
            "and write paths with / between folders."
        ) from None


def load_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario. `overrides` maps dotted keys to values, as `--set` does.

    Raises InputError that names the file, the key and the cure.
    """
    path = locate(source)
    return scenario_from_document(read_toml(path), path, overrides)


def scenario_from_document(
    document: Mapping[str, Any],
    path: Path,
    overrides: Mapping[str, Any] | None = None,
    memo: Memo | None = None,
) -> Scenario:
    """The scenario that a file at `path` with these keys would hold."""
    try:
        if "order" in document and "line" not in document:
            raise InputError("this is a response plan, not a scenario. Give the scenario's file.")
        changes = with_files_found(overrides or {}, path.parent)
        file = validate(ScenarioFile, apply_overrides(document, changes))
        return resolve(file, path.parent, path.stem, memo or Memo())
    except InputError as error:
        label = path.stem if path.parent == BUNDLED else path
        raise InputError(f"{label}: {error}") from None
