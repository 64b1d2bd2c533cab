"""What the page's interactive charts draw, as compact JSON. `templates/study-*.js` read it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from reports.kit import palette, units
from reports.kit.panels import Panels, direction_title, panels_of
from reports.study import diagram
from reports.study.findings import Findings
from reports.study.tables.trips import (
    calls_by_trip,
    cancelled_stretches,
    leaves_empty,
    name_of,
    next_calls,
    whole_s,
)
from scenarios.model import DOWN, UP
from sim.engines.run import Run
from sim.files.plan_file import vehicle_name
from sim.network.units import Ints
from sim.plan.plan import Plan


def chart_data(findings: Findings) -> dict[str, Any]:
    scenario, line = findings.scenario, findings.scenario.line
    edges_s = diagram.crowd_view_edges_s(findings)
    largest = max(1, *(result.crowd.max() for result in findings.results.values()))
    panels, even = panels_of(line, by_time=True), panels_of(line)
    return {
        "chosen": findings.chosen_name,
        "stations": list(map(units.plain, line.stations)),
        "labels": list(map(units.shortened, line.stations)),
        "narrowLabels": [units.shortened(name, 13) for name in line.stations],
        "trainRows": _rows(panels),
        "crowdRows": _rows(even),
        "links": [
            {"from": ends[0], "to": ends[1], "heights": heights}
            for ends, heights in zip(line.links, panels.link_heights.tolist(), strict=True)
        ],
        "directions": [units.shortened(direction_title(line, way), 36) for way in (UP, DOWN)],
        "capacity": scenario.rules.capacity,
        "safeCrowd": line.safe_crowd,
        "incidents": [_records(diagram.incident_marks(scenario, even, way)) for way in (UP, DOWN)],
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
            "empty": diagram.EMPTY_COLOUR,
            "wrongLine": diagram.WRONG_LINE_COLOUR,
            "bus": diagram.BUS_COLOUR,
            "wash": palette.WASH,
            "ink": palette.INK,
            "rule": palette.RULE,
        },
        "plans": {
            name: {
                "title": units.plan_title(name),
                "colour": palette.plan_colour(name),
                "trips": _trips(result.first),
                "cancelled": _cancelled(result.first.plan, findings.normal),
                "marks": _records(diagram.train_marks(scenario, panels, result.first)),
                "buses": _records(diagram.bus_legs(scenario, panels, result.first)),
                "crowd": result.crowd[:, : len(edges_s) - 1].round(1).tolist(),
            }
            for name, result in findings.results.items()
        },
    }


def _rows(panels: Panels) -> dict[str, Any]:
    rows = {"stations": panels.stations.tolist(), "heights": panels.heights.tolist()}
    return rows | {"titles": panels.titles, "top": panels.top}


def _records(tuples: Iterable[Any]) -> list[dict[str, Any]]:
    return [each._asdict() for each in tuples]


def _trips(run: Run) -> list[dict[str, Any]]:
    """`steps` are the seconds from one event to the next: arrival, departure, arrival and so on."""
    plan, log, following = run.plan, run.log, next_calls(run.plan)
    events_s = np.column_stack([whole_s(log["arrival_ms"]), whole_s(log["departure_ms"])])
    rare = {
        "left": log["left_behind"],
        "stood": whole_s(log["held_ms"]) * ~plan.is_first,
        "passes": diagram.passes(run).astype(int),
        "empty": leaves_empty(plan).astype(int),
        "wrongLine": (plan.track != plan.link).astype(int),
    }
    return [
        _route(plan, calls)
        | {key: found for key, values in rare.items() if (found := _where_any(values[calls]))}
        | {
            "vehicle": vehicle_name(plan.vehicle[calls[0]]),
            "steps": np.diff(events_s[calls].ravel(), prepend=0).tolist(),
            "load": log["load"][calls].tolist(),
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
    """A trip of one call has the link that it was to take."""
    links = plan.bound_by[calls[: max(len(calls) - 1, 1)]]
    return {"name": units.plain(name_of(plan, calls[0])), "links": links.tolist()}


def _where_any(values: Ints) -> dict[int, int]:
    return {at: value for at, value in enumerate(values.tolist()) if value}
