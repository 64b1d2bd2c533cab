"""Numbers as spreadsheets write them: 1234.5, 1,234.5, 1.234,5 or 1 234,5."""

import math
import re
import unicodedata
from collections.abc import Iterable

from scenarios.errors import InputError


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    # Groups of two before the last are the Indian way: 1,23,456.
    groups = rf"[1-9]\d{{0,2}}(?:(?:[{grouping} '’]\d{{3}})+|(?:,\d\d)+,\d{{3}}(?![\d,]))"
    whole = rf"(?:{groups}|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, float]:
    """The finite number that `text` is, under each decimal mark that makes it one."""
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    found = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(text) and text.count(mark) < 2:
            number = float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
            if math.isfinite(number):
                found[mark] = number
    return found


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that these numbers show, or None if they show neither or both."""
    shown: set[str] = set()
    for text in texts:
        if ("," in text or "." in text) and len(found := readings(text)) == 1:
            shown.update(found)
    return shown.pop() if len(shown) == 1 else None


def is_ambiguous(text: str) -> bool:
    """Whether the number depends on the decimal mark, as 1,234 does."""
    return len(set(readings(text).values())) > 1


def parse_number(text: str, place: str, decimal: str | None = None) -> float:
    """The finite number in `text`. Raises InputError, opening with `place`, if there is none.

    Unless `decimal` names the mark, 1.234 has a decimal point and 1,234 is refused as ambiguous.
    """
    found = readings(text)
    if not found:
        problem = f"{text!r:.60} is not a number" if text.strip() else "the number is missing"
        raise InputError(f"{place}: {problem}. Write one, like 12 or 12.5.")
    if decimal in found:
        return found[decimal]
    if "," in text and len(set(found.values())) > 1:
        raise InputError(
            f"{place}: {text!r} may be {found['.']:g} or {found[',']:g}. Write the one you mean."
        )
    return next(iter(found.values()))
