"""What the still figures and the interactive charts share: views, marks and load classes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reports.kit import palette
from reports.kit.panels import Floats, Panels
from reports.study.findings import Findings
from reports.study.tables.trips import leaves_empty, shuttle_runs, struck_calls
from scenarios.model import Scenario
from sim.engines.run import Run
from sim.network.railway import Railway
from sim.network.units import NONE, Flags, Ints
from sim.plan.calls import Halt
from sim.plan.plan import Plan
from sim.results.platforms import crowd_edges_s

# A train that waits this long in a section is drawn standing, this far back from the platform.
SHORTEST_STAND_S, STAND_SHARE = 20, 0.3
# A turn's line: shares of its time, and how far beyond the station it then reaches.
TURN_ARCH = ((0, 0), (0.12, 0.33), (0.33, 0.5), (0.67, 0.5), (0.88, 0.33), (1, 0))
_BAND = 0.3  # half the height of an incident at one station
_BEFORE_S, _AFTER_S, _LONGEST_VIEW_S = 900, 2700, 3 * 3600


class LoadClass(NamedTuple):
    label: str
    colour: str
    width: float


LOAD_CLASSES = (
    LoadClass("Under 25% full", palette.LOAD[0], 1.0),
    LoadClass("25–50%", palette.LOAD[1], 1.1),
    LoadClass("50–75%", palette.LOAD[2], 1.2),
    LoadClass("75–99%", palette.LOAD[3], 1.3),
    LoadClass("Full", palette.VERMILION, 1.8),
)
TURN_COLOUR, CANCELLED_COLOUR, EMPTY_COLOUR = palette.GREEN, palette.GREY, palette.INK
WRONG_LINE_COLOUR, BUS_COLOUR = palette.PURPLE, palette.BROWN


def load_class(load: Ints, capacity: int) -> Ints:
    """Positions in LOAD_CLASSES."""
    return 4 * load // capacity


class Mark(NamedTuple):
    """An incident as a box in a chart."""

    label: str
    colour: str
    start_s: float
    end_s: float
    low: float
    high: float


def incident_marks(scenario: Scenario, panels: Panels, way: int | None = None) -> list[Mark]:
    """One for each stretch of a panel that an incident covers. At a station, it has no height."""
    return [
        Mark(each.chart_label, palette.INCIDENTS[each.kind], each.start_s, each.end_s, *span)
        for each in scenario.disruptions
        if way is None or way in each.directions
        for span in panels.spans(each.sections) or [(at, at) for at in panels.of_station(each.low)]
    ]


def train_marks(scenario: Scenario, panels: Panels, run: Run) -> list[Mark]:
    """The same, but a delay is drawn where and when its train stands."""
    others = tuple(each for each in scenario.disruptions if not each.delays_a_train)
    marks = incident_marks(replace(scenario, disruptions=others), panels)
    for delay, call in struck_calls(run.plan, Railway.of(scenario).delays):
        label = "Withdrawal" if delay.withdraw else "Delay"
        times_s = (float(run.log[key][call]) / 1000 for key in ("arrival_ms", "departure_ms"))
        height = float(call_heights(run.plan, panels)[call, 1])
        marks.append(Mark(label, palette.INCIDENTS["delay"], *times_s, height, height))  # type: ignore[call-arg]
    return [
        each._replace(low=each.low - _BAND, high=each.high + _BAND)
        if each.low == each.high
        else each
        for each in marks
    ]


def call_heights(plan: Plan, panels: Panels) -> Floats:
    """By call, the row at which its train comes in and that from which it goes on."""
    comes = panels.link_heights[plan.link[plan.vehicle_previous], 1]
    goes = panels.link_heights[plan.bound_by, 0]
    comes = np.where(plan.is_first & (plan.bound_by != NONE), goes, comes)
    return np.column_stack([comes, np.where(plan.is_last, comes, goes)])


def passes(run: Run) -> Flags:
    """By call: a train in service runs through with its doors shut."""
    plan = run.plan
    is_shut = run.course.graph.calls["station"][: len(plan)] == NONE
    return is_shut & (plan.halt != Halt.RUN_ON) & ~leaves_empty(plan)


class BusLeg(NamedTuple):
    """A bus from one stop to the next, drawn along the track between them."""

    name: str
    stations: tuple[int, int]
    load: int
    strokes: list[tuple[float, float, float, float]]  # from a time and a height, to another


def bus_legs(scenario: Scenario, panels: Panels, run: Run) -> Iterator[BusLeg]:
    line, log = scenario.line, run.whole_log
    for bus in shuttle_runs(scenario, run.plan):
        for call, pair in zip(bus.calls, pairwise(bus.stations), strict=False):
            if bus.mode == "bus":
                heights = panels.link_heights[list(line.path(*pair))]
                along = np.cumsum([0, *abs(heights[:, 1] - heights[:, 0])])
                ends_ms = log["departure_ms"][call], log["arrival_ms"][call + 1]
                times_s = (np.interp(along, along[[0, -1]], ends_ms) / 1000).round(1)
                strokes = np.column_stack([times_s[:-1], heights[:, 0], times_s[1:], heights[:, 1]])
                yield BusLeg(bus.name, pair, int(log["load"][call]), strokes.tolist())


def train_view_s(findings: Findings) -> tuple[float, float]:
    """The times worth a first look: around the incidents, or else the start of the period."""
    period, incidents = findings.scenario.period, findings.scenario.disruptions
    log = findings.chosen.first.log
    first_s, last_s = log["arrival_ms"].min() / 1000 - 60, log["departure_ms"].max() / 1000 + 60
    start_s, end_s = period.start_s, min(period.end_s, period.start_s + _LONGEST_VIEW_S)
    if incidents:
        start_s = incidents[0].start_s - _BEFORE_S
        end_s = max(each.end_s for each in incidents) + _AFTER_S
    if end_s <= first_s or last_s <= start_s or last_s - first_s <= end_s - start_s:
        return first_s, last_s
    return max(start_s, first_s), min(end_s, last_s)


def crowd_view_edges_s(findings: Findings) -> NDArray[np.float64]:
    """The crowd's time bins, up to the last with an incident, or a crowd under any plan."""
    edges_s = crowd_edges_s(findings.scenario.period)
    anybody = np.any([each.crowd.any(axis=0) for each in findings.results.values()], axis=0)
    for incident in findings.scenario.disruptions:
        anybody |= edges_s[:-1] < incident.end_s
    return edges_s[: np.flatnonzero(anybody).max(initial=0) + 3]


def crowd_view_s(findings: Findings) -> tuple[float, float]:
    """All of those bins, or on a long day the hours around the incidents."""
    first_s, last_s = crowd_view_edges_s(findings)[[0, -1]].tolist()
    incidents = [
        each
        for each in findings.scenario.disruptions
        if first_s < each.end_s and each.start_s < last_s
    ]
    if not incidents or last_s - first_s <= 2 * _LONGEST_VIEW_S:
        return first_s, last_s
    end_s = max(each.end_s for each in incidents) + _LONGEST_VIEW_S
    return max(first_s, incidents[0].start_s - 3600), min(last_s, end_s)


def crowd_ticks(largest: float) -> list[float]:
    """Round numbers that stand apart on a square-root scale up to `largest`."""
    rounds = [first * 10.0**power for power in range(8) for first in (1, 2, 5)]
    return [0, *(each for each in rounds if largest / 50 <= each <= largest)]
