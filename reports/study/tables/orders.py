"""A plan as a controller reads it: what each train does otherwise than in the timetable.

Times are those of the plan, for empty trains, to the nearest second.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reports.kit import units
from reports.study.tables import trips
from reports.study.tables.measures import asked_of
from reports.study.tables.trips import calls_by_trip, name_of, next_calls, same_calls, whole_s
from scenarios.clock import format_clock
from scenarios.model import DIRECTIONS, Scenario
from sim.files.plan_file import vehicle_name
from sim.network.units import NONE, Ints
from sim.plan.calls import Halt
from sim.plan.plan import Plan

SHORTEST_HOLD_S = 60  # less than this is only a change of times
_COLUMNS = (
    *("trip", "vehicle", "direction", "order", "origin", "departure", "destination", "arrival"),
    *("planned_departure", "planned_arrival", "start_delay_s", "turn_at", "continues_as"),
    *("hold_at", "hold_until", "hold_s", "cancelled", "cancelled_from", "cancelled_to"),
    *("instruction", "skips", "wrong_line_from", "wrong_line_to", "withdrawn_at", "runs_on_as"),
)
# A row is named for the first of these that applies to it.
_ORDERS = ("withdraw", "turn", "add", "wrong-line", "skip", "delayed", "hold", "return", "retime")


def orders_table(scenario: Scenario, plan: Plan, normal: Plan) -> pd.DataFrame:
    """A row for each trip that differs from the timetable, by its start."""
    new, planned = _Timetable(scenario, plan), _Timetable(scenario, normal)
    waiting = {int(normal.planned_trip[calls[0]]): calls for calls in calls_by_trip(normal)}
    timed_rows = []
    for calls in calls_by_trip(plan):
        first = calls[0]
        planned_calls = (
            waiting.pop(int(plan.planned_trip[first]))
            if plan.routes[first].trip.is_planned
            else None
        )
        if row := _running(new, calls, planned, planned_calls):
            timed_rows.append((new.departure_s[first], row))
    timed_rows += [
        (planned.departure_s[calls[0]], _cancelled(planned, calls)) for calls in waiting.values()
    ]
    rows = [row for _, row in sorted(timed_rows, key=lambda each: each[0])]
    numbers = ("start_delay_s", "hold_s")
    blank = {column: np.nan if column in numbers else "" for column in _COLUMNS}
    return pd.DataFrame([blank | row for row in rows], columns=list(_COLUMNS))


def new_times_table(scenario: Scenario, plan: Plan, normal: Plan) -> pd.DataFrame:
    """Every call of the plan in clock times, trip by trip, beside its planned departure."""
    new, planned = _Timetable(scenario, plan), _Timetable(scenario, normal)
    same = same_calls(plan, normal)
    planned_s = np.where(same == NONE, np.nan, planned.departure_s[same])
    table = pd.DataFrame(
        {
            "trip": plan.trip_names(),
            "vehicle": list(map(vehicle_name, plan.vehicle.tolist())),
            "direction": np.array(DIRECTIONS, object)[plan.direction],
            "station": new.station,
            "arrival": _clocks(new.arrival_s),
            "departure": _clocks(new.departure_s),
            "planned_departure": _clocks(planned_s),
            "delay_s": new.departure_s - planned_s,
            "stop": trips.stop_kinds(plan, plan.halt),
            "wrong_line": plan.track != plan.link,
            "keep_back": asked_of(scenario, plan),
        }
    )
    return table.iloc[np.concatenate(calls_by_trip(plan))].reset_index(drop=True)


class _Hold(NamedTuple):
    length_s: int
    place: str
    station: str
    until: str
    call: int


class _Timetable:
    """A plan's calls in whole seconds and station names."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.plan, self.following = plan, next_calls(plan)
        self.station = np.array(scenario.line.stations, object)[plan.station]
        self.arrival_s, self.departure_s = whole_s(plan.arrival_ms), whole_s(plan.departure_ms)
        self.line_dwell_s = np.array(scenario.line.dwell_s)[plan.station]
        run_ms = plan.arrival_ms - plan.departure_ms[plan.vehicle_previous]
        stood_ms = run_ms - plan.approach_ms - trips.slowed_ms(plan)
        self.outside_s = np.where(plan.is_first, 0, whole_s(stood_ms))
        self.struck = {call for _, call in trips.struck_calls(plan, plan.railway.delays)}
        self.withdrawals, self.is_empty = trips.withdrawals(plan), trips.leaves_empty(plan)

    def identity(self, calls: Ints) -> dict[str, Any]:
        direction = DIRECTIONS[self.plan.direction[calls[0]]]
        return {"trip": name_of(self.plan, calls[0]), "direction": direction}

    def ends(self, calls: Ints, prefix: str = "") -> dict[str, str]:
        arrival = _clock(self.arrival_s[calls[-1]]) if len(calls) > 1 else ""
        departure = _clock(self.departure_s[calls[0]])
        return {f"{prefix}departure": departure, f"{prefix}arrival": arrival}

    def dwell_s(self, calls: Ints) -> Ints:
        return self.departure_s[calls] - self.arrival_s[calls]

    def holds(self, calls: Ints, usual_dwell_s: np.ndarray, usual_outside_s: Ints) -> list[_Hold]:
        """Where the train stands for longer than it usually would, in order."""
        extra_s = np.column_stack(
            [self.outside_s[calls] - usual_outside_s, self.dwell_s(calls) - usual_dwell_s]
        )
        return [
            _Hold(
                round(extra_s[at, inside]),
                "at" if inside else "outside",
                self.station[calls[at]],
                _clock((self.departure_s if inside else self.arrival_s)[calls[at]]),
                calls[at],
            )
            for at, inside in np.argwhere(extra_s >= SHORTEST_HOLD_S)
            if not (inside and calls[at] in self.struck)
        ]


class _Step(NamedTuple):
    """One thing that a train does, and the columns that record it."""

    call: float  # half a call less is on the way to it
    order: str
    words: str
    columns: dict[str, Any]


def _running(
    new: _Timetable, calls: Ints, planned: _Timetable, planned_calls: Ints | None
) -> dict[str, Any] | None:
    """The orders for a trip that runs, or None if it keeps to the timetable."""
    plan, first, last = new.plan, calls[0], calls[-1]
    row = new.identity(calls) | new.ends(calls)
    row |= {
        "vehicle": vehicle_name(plan.vehicle[first]),
        "origin": new.station[first],
        "destination": new.station[last],
    }
    leave = f"Leave {row['origin']} at {row['departure']}"
    steps = [*_skips(new, calls), *_wrong_line(new, calls), *_delays(new, calls)]
    if planned_calls is None:
        before = plan.vehicle_previous[first]
        has_turned = before != NONE and plan.is_turn[before]
        order, why = ("return", "after turning") if has_turned else ("add", "as an extra train")
        steps.append(_Step(NONE, order, f"{leave}, {why}.", {}))
        holds = new.holds(calls, new.line_dwell_s[calls], np.zeros_like(calls))
    else:
        kept = planned_calls[plan.place[calls]]
        late_s = new.departure_s[calls] - planned.departure_s[kept]
        retimed = late_s[:-1].any() or (new.arrival_s[calls] != planned.arrival_s[kept]).any()
        if not retimed and not steps and len(kept) == len(planned_calls):
            return None
        row |= planned.ends(planned_calls, "planned_") | {"start_delay_s": late_s[0]}
        if late_s[0] or plan.place[first]:
            steps.append(_Step(NONE, "retime", f"{leave}.", {}))
        holds = new.holds(calls, planned.dwell_s(kept), planned.outside_s[kept])
        if len(kept) < len(planned_calls):
            ends_short = kept[-1] != planned_calls[-1]
            lost = (kept[-1], planned_calls[-1]) if ends_short else (planned_calls[0], kept[0])
            row["cancelled"] = "part" if len(calls) > 1 else "whole"
            row["cancelled_from"], row["cancelled_to"] = planned.station[list(lost)]
    steps += _hold_steps(holds)
    steps.sort(key=lambda step: step.call)
    steps += _ending(new, last, row, {step.order for step in steps})
    for step in steps:
        row |= step.columns
    order = min((step.order for step in steps), key=_ORDERS.index)
    return row | {"order": order, "instruction": " ".join(step.words for step in steps)}


def _hold_steps(holds: list[_Hold]) -> Iterator[_Step]:
    for hold in holds:
        longest = max(holds, key=lambda each: each.length_s)
        columns = {"hold_at": longest.station, "hold_until": longest.until}
        words = f"Hold {hold.place} {hold.station} until {hold.until}."
        call = hold.call - (0.5 if hold.place == "outside" else 0.25)
        yield _Step(call, "hold", words, columns | {"hold_s": longest.length_s})


def _skips(new: _Timetable, calls: Ints) -> Iterator[_Step]:
    """The stops that the timetable has and the train does not make."""
    plan = new.plan
    passed = calls[np.isin(plan.halt[calls], (Halt.PASS, Halt.CLOSED)) & ~new.is_empty[calls]]
    skipped = [call for call in passed if plan.place[call] not in plan.routes[call].passed]
    if skipped:
        names = [
            new.station[call] + " (closed)" * int(plan.halt[call] == Halt.CLOSED)
            for call in skipped
        ]
        words = f"Do not call at {units.listed(names)}."
        yield _Step(skipped[0] - 0.3, "skip", words, {"skips": "; ".join(new.station[skipped])})


def _wrong_line(new: _Timetable, calls: Ints) -> Iterator[_Step]:
    is_wrong = new.plan.track[calls] != new.plan.link[calls]
    for start, end in np.flatnonzero(np.diff(is_wrong, prepend=False)).reshape(-1, 2):
        there, back = new.station[calls[[start, end]]]
        time = _clock(new.departure_s[calls[start]])
        words = f"Take the wrong line from {there} at {time}, as far as {back}."
        columns = {"wrong_line_from": there, "wrong_line_to": back}
        yield _Step(calls[start], "wrong-line", words, columns)


def _delays(new: _Timetable, calls: Ints) -> Iterator[_Step]:
    """A train that stands because it has failed is not held."""
    for call in sorted(new.struck.intersection(calls.tolist())):
        station, until = new.station[call], _clock(new.departure_s[call])
        yield _Step(call - 0.25, "delayed", f"Delayed at {station} until {until}.", {})
        if call in new.withdrawals:
            words = f"Set everyone down at {station}."
            yield _Step(call - 0.25, "withdraw", words, {"withdrawn_at": station})


def _ending(new: _Timetable, last: int, row: dict[str, Any], orders: set[str]) -> Iterator[_Step]:
    plan, end = new.plan, row["destination"]
    if plan.is_turn[last]:
        onward = name_of(plan, new.following[last])
        columns = {"turn_at": end, "continues_as": onward}
        yield _Step(last, "turn", f"Turn at {end} and go on as {onward}.", columns)
    elif "withdraw" in orders:
        yield _Step(last, "withdraw", f"Run empty to the sidings at {end}.", {})
    elif row.get("cancelled") and row["cancelled_from"] == end:
        yield _Step(last, "retime", f"End at {end}.", {})
    elif orders <= {"retime"}:
        words = f"Run to the new times, reaching {end} at {row['arrival']}."
        yield _Step(last, "retime", words, {})
    elif row["arrival"]:
        yield _Step(last, "retime", f"Reach {end} at {row['arrival']}.", {})
    if plan.halt[last] == Halt.RUN_ON:
        onward = name_of(plan, new.following[last])
        yield _Step(last, "retime", f"Run on as {onward}.", {"runs_on_as": onward})


def _cancelled(planned: _Timetable, calls: Ints) -> dict[str, Any]:
    row = planned.identity(calls) | planned.ends(calls, "planned_")
    origin, destination = planned.station[calls[[0, -1]]]
    return row | {
        "order": "cancel",
        "cancelled": "whole",
        "cancelled_from": origin,
        "cancelled_to": destination,
        "instruction": f"Cancel the {row['planned_departure']} from {origin}.",
    }


def _clock(time_s: float) -> str:
    return "" if time_s != time_s else format_clock(time_s, seconds=True)


def _clocks(times_s: np.ndarray) -> np.ndarray:
    distinct_s, position = np.unique(times_s, return_inverse=True)
    return np.array(list(map(_clock, distinct_s.tolist())), object)[position]
