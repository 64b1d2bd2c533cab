"""Make the phrases that the importer's messages share, and names that are safe to write."""

import re
from collections.abc import Iterable

_MOST_CHARACTERS = 150
_FORMULA = re.compile(r"(?!-\d+$)[=+\-@]")


def some(names: Iterable[str], most: int = 4) -> str:
    """List the first few names, and how many more there are."""
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - most} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def plain(name: str) -> str:
    """Put a name on one line, so that no spreadsheet or terminal takes it for a command."""
    name = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name).split())[:_MOST_CHARACTERS].strip()
    return f"'{name}" if _FORMULA.match(name) else name
