"""Tell from a heading what a column of observed times holds."""

import re
from typing import Literal, NamedTuple

from scenarios.spelling import fold

TIME_ROLES = ("arrival", "departure", "left_previous", "time")
# Of several headings in one file, the first in this list is taken.
_USUAL = {
    "trip": """trip, trip id performed, trip id, trip uid, trip number, journey id,
        fahrt bezeichner, 车次, 车次号, train, train id, train number, train no, run, vehicle id""",
    "station": """station, station name, stop name, parent station, station id, stop id, stop,
        stop code, station code, haltestellen name, bpuic, 车站, 站名, 站点, 车站名称""",
    "event": "event type, event",
    "date": "service date, date, operating day, start date, betriebstag, 日期",
    "route": "route id, route, line, linien text, 线路",
    "revenue": "revenue, is revenue",
}
USUAL = {role: [fold(name) for name in names.split(",")] for role, names in _USUAL.items()}
ROLES = ("trip", "station", *TIME_ROLES, "event", "source", "date", "route", "revenue")

_WORDS = {
    "arrival": "arrival arrived arrive arr ankunft an arrivee llegada 到站 到达 到点",
    "departure": "departure departed depart dep leave abfahrt ab salida 离站 发车 出发 发点",
    "actual": "actual act observed obs real reelle reel measured ist prognose 实际",
    "planned": """scheduled schedule sched planned plan aimed timetabled timetable target soll
        theorique 计划 图定""",
    "forecast": "predicted prediction estimated expected forecast 预计",
    "time": "timestamp datetime time zeit heure hora 时间 时刻",
    "": "stop event seconds sec s at utc gmt local",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_WORD = re.compile("|".join(sorted(_MEANING, key=len, reverse=True)))
_MBTA = re.compile(r"(?:vp)?(stop|move)timestamp")
_INITIALS = re.compile(r"([aspe])t([ad])(?:utc|gmt|local)?")  # ATA is the actual time of arrival
_SPELT_OUT = {"a": "actual", "s": "scheduled", "p": "planned", "e": "estimated"}
_DELAY = re.compile(
    "delay|deviation|adherence|lateness|earliness|punctual|variance|verspatung|abweichung|retard"
    "|ecart|retraso|atraso|ritardo|vertraging|晚点|延误|偏差"
)
_DELAY_WORDS = {"late", "early", "dev", "adh", "diff", "difference", "delta"}
_SEPARATE_WORDS = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
KNOWN_WORDS = (*_MEANING, *(name for names in USUAL.values() for name in names))

# Columns that mark times as not observed: the values that say so, and the times that they mean.
_NO_CALL = {"skipped", "canceled", "cancelled", "missing", "missingdata", "nodata"}
NOT_OBSERVED = {
    "schedulerelationship": (_NO_CALL, TIME_ROLES),
    "currentstatus": ({"incomingat", "intransitto"}, TIME_ROLES),
    "faelltaustf": ({"true"}, TIME_ROLES),
    "durchfahrttf": ({"true"}, TIME_ROLES),
    "anprognosestatus": ({"prognose", "unbekannt"}, ("arrival",)),
    "abprognosestatus": ({"prognose", "unbekannt"}, ("departure",)),
}


class TimeHeading(NamedTuple):
    """The role of a column of times, and whether its heading says where the times come from."""

    role: str
    source: Literal["actual", "planned", "forecast", "unsaid"]


def time_heading(heading: str) -> TimeHeading | None:
    """Read a heading like "arrival_time_actual". Return None if any of its words is unknown."""
    name = fold(re.sub(r"\((?:[hms:]+|sec\w*)\)$", "", heading, flags=re.IGNORECASE))
    if event := _MBTA.fullmatch(name):
        return TimeHeading("arrival" if event[1] == "stop" else "left_previous", "actual")
    if initials := _INITIALS.fullmatch(name):
        name = _SPELT_OUT[initials[1]] + ("arrival" if initials[2] == "a" else "departure")
    words = _WORD.findall(name)
    said = {_MEANING[word] for word in words} - {""}
    events = said & {"arrival", "departure"}
    if "".join(words) != name or not said or len(events) > 1:
        return None
    role = events.pop() if events else "time"
    for source in ("planned", "forecast", "actual"):
        if source in said:
            return TimeHeading(role, source)
    return TimeHeading(role, "unsaid")


def meanings(heading: str) -> set[str]:
    """Return what the known words of a heading mean, such as "arrival" in "arr_avl"."""
    words = map(fold, _SEPARATE_WORDS.split(heading))
    known = time_heading(heading) or ()
    return {_MEANING[word] for word in words if word in _MEANING} | set(known)


def is_delay(heading: str) -> bool:
    """Say whether a heading like "schedule_adherence" tells how far trains are from the plan."""
    words = map(fold, _SEPARATE_WORDS.split(heading))
    return bool(_DELAY.search(fold(heading))) or not _DELAY_WORDS.isdisjoint(words)


def is_planned_time(heading: str) -> bool:
    """Say whether a heading speaks of planned times, as "schedule_relationship" does not."""
    said = meanings(heading)
    is_time = not said.isdisjoint(("arrival", "departure", "time"))
    return "planned" in said and is_time and not is_delay(heading)


def event_of(label: str) -> str | None:
    """Return "arrival" or "departure" for a label like ARR or D, and None for any other event."""
    said = meanings({"a": "arr", "d": "dep"}.get(fold(label), label))
    events = said & {"arrival", "departure"}
    return events.pop() if len(events) == 1 and not said & {"planned", "forecast"} else None


def source_of(label: str) -> str | None:
    """Return "actual", "planned" or "forecast" for a label like "Scheduled", or else None."""
    said = meanings(label)
    return next((each for each in ("planned", "forecast", "actual") if each in said), None)
