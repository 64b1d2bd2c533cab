"""A plan as a controller reads it: what each train does otherwise than in the timetable.

Times are those of the plan, for empty trains, to the nearest second.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reports.trips import calls_by_trip, name_of, next_calls, same_calls, whole_s
from scenarios.clock import format_clock
from scenarios.model import DIRECTIONS, Scenario
from sim.plan import Plan
from sim.plan_file import vehicle_name
from sim.railway import NONE, Ints

SHORTEST_HOLD_S = 60  # less than this is only a change of times
_COLUMNS = (
    *("trip", "vehicle", "direction", "order", "origin", "departure", "destination", "arrival"),
    *("planned_departure", "planned_arrival", "start_delay_s", "turn_at", "continues_as"),
    *("hold_at", "hold_until", "hold_s", "cancelled", "cancelled_from", "cancelled_to"),
    "instruction",
)


def orders_table(scenario: Scenario, plan: Plan, normal: Plan) -> pd.DataFrame:
    """A row for each trip that turns, is held, cancelled, added or retimed, by its start."""
    new, planned = _Timetable(scenario, plan), _Timetable(scenario, normal)
    waiting = {int(normal.planned_trip[calls[0]]): calls for calls in calls_by_trip(normal)}
    timed_rows = []
    for calls in calls_by_trip(plan):
        first = calls[0]
        planned_calls = None if plan.leg[first] else waiting.pop(int(plan.planned_trip[first]))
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
        }
    )
    return table.iloc[np.concatenate(calls_by_trip(plan))].reset_index(drop=True)


class _Hold(NamedTuple):
    length_s: int
    place: str
    station: str
    until: str


class _Timetable:
    """A plan's calls in whole seconds and station names."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.plan, self.following = plan, next_calls(plan)
        self.station = np.array(scenario.line.stations, object)[plan.station]
        self.arrival_s, self.departure_s = whole_s(plan.arrival_ms), whole_s(plan.departure_ms)
        self.line_dwell_s = np.array(scenario.line.dwell_s)[plan.station]
        run_ms = plan.arrival_ms - plan.departure_ms[plan.vehicle_previous]
        self.outside_s = np.where(plan.is_first, 0, whole_s(run_ms - plan.approach_ms))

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
            )
            for at, inside in np.argwhere(extra_s >= SHORTEST_HOLD_S)
        ]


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
    if planned_calls is None:
        order, said = "return", [f"{leave}, after turning."]
        holds = new.holds(calls, new.line_dwell_s[calls], np.zeros_like(calls))
    else:
        kept = planned_calls[: len(calls)]
        late_s = new.departure_s[calls] - planned.departure_s[kept]
        retimed = late_s[:-1].any() or (new.arrival_s[calls] != planned.arrival_s[kept]).any()
        if not retimed and len(kept) == len(planned_calls):
            return None
        row |= planned.ends(planned_calls, "planned_") | {"start_delay_s": late_s[0]}
        order, said = "retime", [f"{leave}."] if late_s[0] else []
        holds = new.holds(calls, planned.dwell_s(kept), planned.outside_s[kept])
        if len(kept) < len(planned_calls):
            row |= {
                "cancelled": "part" if len(calls) > 1 else "whole",
                "cancelled_from": new.station[last],
                "cancelled_to": planned.station[planned_calls[-1]],
            }
    if holds:
        longest, order = max(holds, key=lambda hold: hold.length_s), "hold"
        row |= {"hold_at": longest.station, "hold_until": longest.until, "hold_s": longest.length_s}
        said += [f"Hold {hold.place} {hold.station} until {hold.until}." for hold in holds]
    if plan.is_turn[last]:
        order = "turn"
        row |= {"turn_at": new.station[last], "continues_as": name_of(plan, new.following[last])}
        said.append(f"Turn at {row['turn_at']} and go on as {row['continues_as']}.")
    elif row.get("cancelled"):
        said.append(f"End at {row['destination']}.")
    elif order == "retime":
        said.append(f"Run to the new times, reaching {row['destination']} at {row['arrival']}.")
    elif row["arrival"]:
        said.append(f"Reach {row['destination']} at {row['arrival']}.")
    return row | {"order": order, "instruction": " ".join(said)}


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
