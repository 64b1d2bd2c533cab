"""Read a table of text cells from a file."""

import csv
import io
from pathlib import Path

from scenarios.errors import InputError


def read_text(path: Path) -> str:
    """The text of a file."""
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read ({error}).") from None


def read_records(path: Path, required: tuple[str, ...]) -> list[tuple[int, dict[str, str]]]:
    """Each row's line number and its cells by column name. The `required` columns must exist."""
    reader = csv.DictReader(io.StringIO(read_text(path)))
    for column in required:
        if column not in (reader.fieldnames or ()):
            raise InputError(f"{path}: no column {column!r}. It needs {', '.join(required)}.")
    return [(reader.line_num, row) for row in reader]
