"""Load a case. Besides scenario keys it may have some that move, prolong or end an incident."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

from scenarios import limits
from scenarios.clock import parse_clock
from scenarios.disruptions import KINDS
from scenarios.errors import InputError, suggest
from scenarios.incidents import keys_of
from scenarios.load import Source, locate, read_toml, scenario_from_document
from scenarios.memo import Memo
from scenarios.model import Disruption, Scenario
from scenarios.overrides import apply_overrides, with_files_found
from scenarios.schema import Response

_KEY = re.compile(r"disruption(?:\.(\d+)|\[(\d+)\])?\.(at|kind|place|overrun_s|response)")
_RESPONSES = (*get_args(Response), "none")
_TIME = re.compile(r"\s*\d+:\d\d(:\d\d(\.\d+)?)?\s*")


class Situation(NamedTuple):
    """This holds what really happens, and the closures as the controller was told of them."""

    scenario: Scenario
    announced: tuple[Disruption, ...]

    @property
    def overruns(self) -> bool:
        return self.announced != self.scenario.disruptions

    @property
    def as_announced(self) -> "Situation":
        return Situation(replace(self.scenario, disruptions=self.announced), self.announced)


@dataclass(frozen=True)
class ScenarioSource:
    """This is a scenario file, which is read only once."""

    path: Path
    document: dict[str, Any]
    memo: Memo

    @classmethod
    def of(cls, source: Source | Scenario) -> "ScenarioSource":
        if isinstance(source, Scenario):
            raise InputError("scenario: a loaded scenario is fixed. Pass its path or name instead.")
        path = locate(source)
        return cls(path, read_toml(path), Memo())

    def situation(self, overrides: Mapping[str, Any]) -> Situation:
        """Load a case, or raise an InputError that names the key and the cure."""
        ours = {key: value for key, value in overrides.items() if _is_closure_key(key)}
        theirs = {key: value for key, value in overrides.items() if key not in ours}
        document = apply_overrides(self.document, with_files_found(theirs, self.path.parent))
        closures = document.get("disruption", [])
        closures = closures if isinstance(closures, list) else [closures]
        if not all(isinstance(closure, dict) for closure in closures):
            raise InputError("disruption: write a table with from, to, start and end.")
        # The kind comes first, since it says what `at` and `place` mean.
        for key, value in sorted(ours.items(), key=lambda item: not item[0].endswith(".kind")):
            for closure in _closures_meant(key, closures):
                _change(closure, key, value)
        for key in (key for key in ours if key.endswith(".kind")):
            _drop_keys_of_other_kinds(*_closures_meant(key, closures))
        overruns_s = [closure.pop("overrun_s", 0) for closure in closures]
        removed = [closure.get("response") == "none" for closure in closures]
        for closure, is_removed in zip(closures, removed, strict=True):
            if is_removed:  # it stays for now, since the timetable starts with the first closure
                del closure["response"]
        scenario = scenario_from_document(document, self.path, memo=self.memo)
        order = sorted(range(len(closures)), key=lambda at: parse_clock(closures[at]["start"]))
        kept = [
            (disruption, overruns_s[at])
            for disruption, at in zip(scenario.disruptions, order, strict=True)
            if not removed[at]
        ]
        real = tuple(_prolonged(*each) for each in kept)
        return Situation(replace(scenario, disruptions=real), tuple(each for each, _ in kept))


def _is_closure_key(key: str) -> bool:
    return key == "response" or _KEY.fullmatch(key) is not None


def _closures_meant(key: str, closures: list[dict[str, Any]]) -> list[dict[str, Any]]:
    if not closures:
        raise InputError(f"{key}: the scenario has no closure. Add a [[disruption]] table.")
    match = _KEY.fullmatch(key)
    if match is None:
        return closures
    number = match[1] or match[2]
    if number is None and len(closures) > 1:
        raise InputError(
            f"{key}: there are {len(closures)} closures. Say which, as disruption.0.{match[3]}."
        )
    if int(number or 0) >= len(closures):
        raise InputError(f"{key}: the list has {len(closures)} entries. Count from 0.")
    return [closures[int(number or 0)]]


def _change(closure: dict[str, Any], key: str, value: Any) -> None:
    name = key.rpartition(".")[2]
    is_at_a_station = closure.get("kind") in [kind for kind in KINDS if "at" in keys_of(kind)]
    if name == "place" and is_at_a_station:
        closure["at"] = value
    elif name == "place":
        if not (isinstance(value, list | tuple) and len(value) == 2):
            raise InputError(f"{key}: {value!r:.60} is not valid. Name both ends, as [From,To].")
        closure["from"], closure["to"] = value
    elif name == "at" and _is_a_start(value, is_at_a_station):
        if {"start", "end"} <= set(closure) and "duration_s" not in closure:
            closure["duration_s"] = _length_s(closure["start"], closure.pop("end"))
        closure["start"] = value
    elif name == "response" and value not in _RESPONSES:
        raise InputError(f"{key}: there is no {value!r:.60}. {suggest(str(value), _RESPONSES)}")
    else:
        closure[name] = value


def _is_a_start(at: Any, is_at_a_station: bool) -> bool:
    """`at` is a time or a station. A bare number is whichever the kind has a use for."""
    if isinstance(at, str):
        return _TIME.fullmatch(at) is not None or (at.strip().isdecimal() and not is_at_a_station)
    return isinstance(at, datetime.time) or not is_at_a_station


def _drop_keys_of_other_kinds(closure: dict[str, Any]) -> None:
    """Let one study compare kinds of incident.

    One that needs a station is at `from` unless told.
    """
    if (kind := str(closure["kind"])) not in KINDS:
        return
    if "at" in keys_of(kind) and "from" in closure:
        closure.setdefault("at", closure["from"])
    for name in {name for other in KINDS for name in keys_of(other)} - set(keys_of(kind)):
        closure.pop(name, None)
    if KINDS[kind].closes_station:
        closure.pop("direction", None)
    if not KINDS[kind].closes_track and closure.get("response") == "single-track":
        del closure["response"]


def _length_s(start: Any, end: Any) -> float:
    try:
        return parse_clock(end) - parse_clock(start)
    except ValueError as error:
        raise InputError(f"disruption: {error}.") from None


def _prolonged(disruption: Disruption, overrun_s: Any) -> Disruption:
    least_s = disruption.start_s - disruption.end_s
    is_number = isinstance(overrun_s, int | float) and not isinstance(overrun_s, bool)
    if not (is_number and least_s < overrun_s <= limits.MAX_DURATION_S):
        given = _in_both_units(overrun_s) if is_number else f"{overrun_s!r:.60}"
        raise InputError(
            f"disruption.overrun_s: {given} is not valid. Give more than "
            f"{_in_both_units(least_s)}, which would end the incident as it starts, and at most "
            f"{_in_both_units(limits.MAX_DURATION_S)}."
        )
    return replace(disruption, end_s=disruption.end_s + overrun_s)


def _in_both_units(time_s: float) -> str:
    """Write minutes and seconds, as `--overrun` takes the one and `overrun_s` the other."""
    return f"{time_s / 60:g} min ({time_s:g} s)"
