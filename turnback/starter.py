"""A commented scenario to edit."""

import os
from pathlib import Path

from reports.kit.disk import cure_for, write_atomically
from scenarios.assumptions import ASSUMED_RULES
from scenarios.errors import InputError
from scenarios.load import BUNDLED, bundled_names


def init(folder: str | os.PathLike[str], template: str = "starter") -> Path:
    """Copy a bundled scenario into `folder` as `scenario.toml`, and return that file's path.

    The starter is given realistic delays for orders, which are marked as assumptions.
    Raises InputError rather than overwrite a file.
    """
    if template not in bundled_names():
        raise InputError(f"template: there is no {template!r}. Use: {', '.join(bundled_names())}.")
    scenario = Path(folder) / "scenario.toml"
    text = (BUNDLED / f"{template}.toml").read_bytes()
    if template == "starter":  # the others are worked examples, whose figures must repeat
        text = text.replace(b"[rules]", _rules_heading().encode(), 1)
    tables = {
        Path(folder) / table.name: table.read_bytes()
        for table in BUNDLED.glob("*.csv")
        if table.name.encode() in text
    }
    # The scenario comes last, and a table left by an attempt that was killed is no obstacle.
    files = {
        path: content
        for path, content in tables.items()
        if not (path.is_file() and path.read_bytes() == content)
    } | {scenario: text}
    for path in files:
        if os.path.lexists(path):
            raise InputError(f"{path}: this file exists already. Move it, or name another folder.")
    try:
        for path, content in files.items():
            write_atomically(path, content)
    except OSError as error:
        for path in filter(os.path.isfile, files):
            path.unlink()
        raise InputError(
            f"{folder}: cannot write here ({error.strerror}). {cure_for(error)}, or name another."
        ) from None
    return scenario


def _rules_heading() -> str:
    lines = (
        f"{f'{key} = {value}':<27}# ASSUMPTION: {meaning}"
        for key, (value, meaning) in ASSUMED_RULES.items()
    )
    return "\n".join(["[rules]", *lines])
