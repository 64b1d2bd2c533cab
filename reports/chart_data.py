"""What the page's interactive charts draw, as compact JSON. `templates/study-*.js` read it."""

from typing import Any

import numpy as np

from reports import diagram, palette, units
from reports.findings import Findings
from reports.trips import calls_by_trip, cancelled_stretches, name_of, next_calls, whole_s
from scenarios.model import DOWN, UP
from sim.plan import Plan
from sim.plan_file import vehicle_name
from sim.railway import Ints
from sim.run import Run


def chart_data(findings: Findings) -> dict[str, Any]:
    scenario, line = findings.scenario, findings.scenario.line
    edges_s = diagram.crowd_view_edges_s(findings)
    largest = max(1, *(result.crowd.max() for result in findings.results.values()))
    return {
        "stations": list(map(units.plain, line.stations)),
        "labels": list(map(units.shortened, line.stations)),
        "narrowLabels": [units.shortened(name, 13) for name in line.stations],
        "heights": diagram.station_heights(line).round(3).tolist(),
        "directions": [units.shortened(diagram.direction_title(line, at), 36) for at in (UP, DOWN)],
        "capacity": scenario.rules.capacity,
        "safeCrowd": line.safe_crowd,
        "closures": [
            {"low": each.low, "high": each.high, "start": each.start_s, "end": each.end_s}
            for each in scenario.disruptions
        ],
        "trainView": diagram.train_view_s(findings),
        "stand": {"shortest": diagram.SHORTEST_STAND_S, "share": diagram.STAND_SHARE},
        "turnArch": diagram.TURN_ARCH,
        "crowdEdges": edges_s.tolist(),
        "crowdView": diagram.crowd_view_s(findings),
        "crowdScale": {"largest": largest, "ticks": diagram.crowd_ticks(largest)},
        "loadClasses": [each._asdict() for each in diagram.LOAD_CLASSES],
        "colours": {
            "heat": palette.HEAT,
            "turn": diagram.TURN_COLOUR,
            "cancelled": diagram.CANCELLED_COLOUR,
            "closure": diagram.CLOSURE_COLOUR,
            "ink": palette.INK,
            "rule": palette.RULE,
        },
        "plans": {
            name: {
                "title": units.plan_title(name),
                "colour": palette.plan_colour(name),
                "trips": _trips(result.first),
                "cancelled": _cancelled(result.first.plan, findings.normal),
                "crowd": result.crowd[:, : len(edges_s) - 1].round(1).tolist(),
            }
            for name, result in findings.results.items()
        },
    }


def _trips(run: Run) -> list[dict[str, Any]]:
    """`steps` are the seconds from one event to the next: arrival, departure, arrival and so on."""
    plan, log, following = run.plan, run.log, next_calls(run.plan)
    events_s = np.column_stack([whole_s(log["arrival_ms"]), whole_s(log["departure_ms"])])
    run_ms = log["arrival_ms"] - log["departure_ms"][plan.vehicle_previous]
    stood_s = np.where(plan.is_first, 0, whole_s(run_ms - run.draws.approach_ms(plan)))
    return [
        _route(plan, calls)
        | {
            "vehicle": vehicle_name(plan.vehicle[calls[0]]),
            "steps": np.diff(events_s[calls].ravel(), prepend=0).tolist(),
            "load": log["load"][calls].tolist(),
            "left": _where_any(log["left_behind"][calls]),
            "stood": _where_any(stood_s[calls]),
            "turnedBy": int(events_s[following[calls[-1]], 0]) if plan.is_turn[calls[-1]] else None,
        }
        for calls in calls_by_trip(plan)
    ]


def _cancelled(plan: Plan, normal: Plan) -> list[dict[str, Any]]:
    return [
        _route(normal, calls) | {"times": whole_s(normal.departure_ms[calls]).tolist()}
        for calls in cancelled_stretches(plan, normal)
    ]


def _route(plan: Plan, calls: Ints) -> dict[str, Any]:
    first = calls[0]
    return {
        "name": units.plain(name_of(plan, first)),
        "first": int(plan.station[first]),
        "step": 1 - 2 * int(plan.direction[first]),
    }


def _where_any(values: Ints) -> dict[int, int]:
    return {at: value for at, value in enumerate(values.tolist()) if value}
