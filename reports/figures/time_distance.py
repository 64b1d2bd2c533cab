"""The trains of one plan, against time and place."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from reports import diagram
from reports.figures.station_axes import ROW_IN, name_stations
from reports.figures.style import clock_axis, new_figure, styled
from reports.findings import Findings
from reports.trips import cancelled_stretches, next_calls


@styled
def time_distance(findings: Findings) -> Figure:
    """The plan to use, as its first replication ran."""
    scenario, heights = findings.scenario, diagram.station_heights(findings.scenario.line)
    start_s, end_s = diagram.train_view_s(findings)
    figure = new_figure(max(3, 0.9 + ROW_IN * heights[-1]))
    axes = figure.subplots()
    axes.set(xlim=(start_s, end_s), ylim=(-0.7, heights[-1] + 0.7))
    _draw_runs(axes, findings, heights)
    _draw_turns(axes, findings, heights)
    _draw_cancelled(axes, findings, heights)
    for number, closure in enumerate(scenario.disruptions):
        low, high = heights[[closure.low, closure.high]]
        shade = Rectangle((closure.start_s, low), closure.end_s - closure.start_s, high - low)
        shade.set(color=diagram.CLOSURE_COLOUR, alpha=0.2, linewidth=0, zorder=0)
        axes.add_patch(shade).set_label("_" if number else "Closed")
    name_stations(axes, scenario.line.stations, heights)
    clock_axis(axes.xaxis, end_s - start_s)
    axes.grid(axis="y")
    axes.spines["left"].set_visible(False)
    figure.legend(loc="outside upper right", ncols=8, handlelength=1.6, columnspacing=1.3)
    return figure


def _draw_runs(axes: Axes, findings: Findings, heights: np.ndarray) -> None:
    plan, log = findings.chosen.first.plan, findings.chosen.first.log
    calls = np.arange(len(plan))
    goes_on = ~plan.is_last
    onward = np.where(goes_on, next_calls(plan), calls)
    arrival_ms, departure_ms = log["arrival_ms"], log["departure_ms"]
    # A train that is kept waiting in a section stands just short of the platform.
    reached_ms = np.where(goes_on, arrival_ms[onward], departure_ms)
    due_ms = departure_ms + findings.chosen.first.draws.approach_ms(plan)[onward]
    here, there = heights[plan.station], heights[plan.station[onward]]
    stands = goes_on & (reached_ms - due_ms >= 1000 * diagram.SHORTEST_STAND_S)
    stand_at = np.where(stands, there + diagram.STAND_SHARE * (here - there), there)
    due_ms = np.where(stands, due_ms, reached_ms)
    times_s = np.column_stack([arrival_ms, departure_ms, due_ms, reached_ms, reached_ms]) / 1000
    places = np.column_stack([here, here, stand_at, stand_at, there])

    classes = diagram.load_class(log["load"], findings.scenario.rules.capacity)
    for number, (label, colour, width) in enumerate(diagram.LOAD_CLASSES):
        shown = classes == number
        _plot(axes, times_s[shown], places[shown], color=colour, linewidth=width, label=label)


def _draw_turns(axes: Axes, findings: Findings, heights: np.ndarray) -> None:
    plan, log = findings.chosen.first.plan, findings.chosen.first.log
    if plan.is_turn.any():
        turns = np.flatnonzero(plan.is_turn)[:, None]
        along, out = np.transpose(diagram.TURN_ARCH)
        left_ms, back_ms = log["departure_ms"][turns], log["arrival_ms"][next_calls(plan)[turns]]
        times_s = (left_ms + along * (back_ms - left_ms)) / 1000
        places = heights[plan.station[turns]] + out * (1 - 2 * plan.direction[turns])
        _plot(axes, times_s, places, color=diagram.TURN_COLOUR, linewidth=1.6, label="Turning")


def _draw_cancelled(axes: Axes, findings: Findings, heights: np.ndarray) -> None:
    normal, times_s, places = findings.normal, [], []
    for calls in cancelled_stretches(findings.chosen.first.plan, normal):
        times_s += [*normal.departure_ms[calls] / 1000, np.nan]
        places += [*heights[normal.station[calls]], np.nan]
    if times_s:
        colour = diagram.CANCELLED_COLOUR
        axes.plot(times_s, places, "--", color=colour, linewidth=0.6, zorder=1, label="Cancelled")


def _plot(axes: Axes, times_s: np.ndarray, places: np.ndarray, **style: object) -> None:
    """The rows that are in view, as one broken line, which keeps the file small."""
    start_s, end_s = axes.get_xlim()
    in_view = (times_s[:, -1] >= start_s) & (times_s[:, 0] <= end_s)
    gap = np.full((in_view.sum(), 1), np.nan)
    (line,) = axes.plot(*(np.hstack([each[in_view], gap]).ravel() for each in (times_s, places)))
    line.set(solid_capstyle="round", **style)
