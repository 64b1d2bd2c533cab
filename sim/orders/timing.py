"""The words of `brief.toml` for when an order begins and ends."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from scenarios import limits

_EVENTS = {"start": "start", "end": "end", "reopening": "end", "told": "end"}
_UNITS_S = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_WHEN = re.compile(
    rf"(?:(\d+(?:\.\d+)?) ?({'|'.join(_UNITS_S)})s? (before|after) )?(?:the )?({'|'.join(_EVENTS)})"
)


def when_text(offset_s: float, event: str) -> str:
    """Write a moment as `end`, `5 min before end` or `90 s after start`."""
    amount = f"{abs(offset_s) / 60:g} min" if offset_s % 60 == 0 else f"{abs(offset_s):g} s"
    return f"{amount} {'before' if offset_s < 0 else 'after'} {event}" if offset_s else event


def _offset_from(event: str, examples: str) -> BeforeValidator:
    def offset_s(value: Any) -> float:
        found = _WHEN.fullmatch(" ".join(str(value).lower().split()))
        if found and _EVENTS[found[4]] == event and (event == "end" or found[3] != "before"):
            size_s = float(found[1] or 0) * _UNITS_S[found[2] or "s"]
            if size_s <= limits.MAX_DURATION_S:
                return -size_s if found[3] == "before" else size_s
            most = limits.MAX_DURATION_S // _UNITS_S[found[2]]
            raise ValueError(f"{value!r:.60} is not valid. Give at most {most} {found[2]}")
        raise ValueError(
            f"{value!r:.60} is not valid. Time an order from the incident's {event}, not by the "
            f"clock: write it like {examples}"
        )

    return BeforeValidator(offset_s)


FromStart = Annotated[float, _offset_from("start", '"start" or "10 min after start"')]
FromEnd = Annotated[float, _offset_from("end", '"end", "5 min before end" or "20 min after end"')]
