"""The trains of one plan, against time and place."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from reports.kit.figure_style import clock_axis, new_figure, styled
from reports.kit.panels import Panels, panels_of
from reports.kit.station_axes import ROW_IN, name_rows, title_panels
from reports.study import diagram
from reports.study.findings import Findings
from reports.study.tables.trips import cancelled_stretches, leaves_empty, next_calls
from sim.engines.run import Run
from sim.network.units import NONE
from sim.plan.plan import Plan

_MOST_KEYS_IN_A_ROW = 8


@styled
def time_distance(findings: Findings) -> Figure:
    """The plan to use, as its first replication ran."""
    scenario, run = findings.scenario, findings.chosen.first
    panels = panels_of(scenario.line, by_time=True)
    start_s, end_s = diagram.train_view_s(findings)
    figure = new_figure(max(3, 1.1 + ROW_IN * panels.top))
    axes = figure.subplots()
    axes.set(xlim=(start_s, end_s), ylim=(-0.7, panels.top + 0.7))
    _draw_runs(axes, run, panels)
    _draw_passes(axes, run, panels)
    _draw_turns(axes, run, panels)
    _draw_cancelled(axes, run.plan, findings.normal, panels)
    if buses := [each for leg in diagram.bus_legs(scenario, panels, run) for each in leg.strokes]:
        times_s, places = np.array(buses)[:, ::2], np.array(buses)[:, 1::2]
        _plot(axes, times_s, places, color=diagram.BUS_COLOUR, linewidth=0.7, label="Bus")
    for mark in diagram.train_marks(scenario, panels, run):
        shade = Rectangle((mark.start_s, mark.low), mark.end_s - mark.start_s, mark.high - mark.low)
        shade.set(color=mark.colour, alpha=0.2, linewidth=0, zorder=0, label=mark.label)
        axes.add_patch(shade)
    name_rows(axes, scenario.line, panels)
    title_panels(axes, panels)
    clock_axis(axes.xaxis, end_s - start_s)
    axes.grid(axis="y")
    axes.spines["left"].set_visible(False)
    keys = {key.get_label(): key for key in axes.get_legend_handles_labels()[0]}
    columns = math.ceil(len(keys) / math.ceil(len(keys) / _MOST_KEYS_IN_A_ROW))
    spacing = {"handlelength": 1.6, "columnspacing": 1.3}
    figure.legend(handles=list(keys.values()), loc="outside upper right", ncols=columns, **spacing)
    return figure


def _draw_runs(axes: Axes, run: Run, panels: Panels) -> None:
    """A stroke for each call: its stand, the run onward, and the next stand if the row changes."""
    plan, log, heights = run.plan, run.log, diagram.call_heights(run.plan, panels)
    onward = np.where(plan.is_last, np.arange(len(plan)), next_calls(plan))
    arrival_ms, departure_ms = log["arrival_ms"], log["departure_ms"]
    reached_ms = np.where(plan.is_last, departure_ms, arrival_ms[onward])
    here, there = heights[:, 1], heights[onward, 0]
    until_ms = np.where(there == heights[onward, 1], reached_ms, departure_ms[onward])
    # A train that is kept waiting in a section stands just short of the platform.
    stands = ~plan.is_last & (log["held_ms"][onward] >= 1000 * diagram.SHORTEST_STAND_S)
    stand_at = np.where(stands, there + diagram.STAND_SHARE * (here - there), there)
    due_ms = reached_ms - stands * log["held_ms"][onward]
    times_ms = arrival_ms, departure_ms, due_ms, reached_ms, reached_ms, until_ms
    times_s = np.column_stack(times_ms) / 1000
    places = np.column_stack([here, here, stand_at, stand_at, there, there])

    empty = leaves_empty(plan)
    classes = np.where(empty, NONE, diagram.load_class(log["load"], plan.railway.capacity))
    for number, (label, colour, width) in enumerate(diagram.LOAD_CLASSES):
        shown = classes == number
        _plot(axes, times_s[shown], places[shown], color=colour, linewidth=width, label=label)
    if empty.any():
        style = {"color": diagram.EMPTY_COLOUR, "linewidth": 1.2, "linestyle": ":"}
        _plot(axes, times_s[empty], places[empty], label="Out of service", **style)
    if (wrong := plan.track != plan.link).any():
        style = {"color": diagram.WRONG_LINE_COLOUR, "linewidth": 4.5, "alpha": 0.55, "zorder": 1}
        _plot(axes, times_s[wrong, 1:5], places[wrong, 1:5], label="Wrong line", **style)


def _draw_passes(axes: Axes, run: Run, panels: Panels) -> None:
    times_s, (start_s, end_s) = run.log["arrival_ms"] / 1000, axes.get_xlim()
    if (shown := diagram.passes(run) & (start_s <= times_s) & (times_s <= end_s)).any():
        (rings,) = axes.plot(times_s[shown], diagram.call_heights(run.plan, panels)[shown, 0], "o")
        rings.set(ms=3, mfc="white", mec=diagram.EMPTY_COLOUR, mew=0.6, label="Does not stop")


def _draw_turns(axes: Axes, run: Run, panels: Panels) -> None:
    plan, log = run.plan, run.log
    if plan.is_turn.any():
        turns = np.flatnonzero(plan.is_turn)[:, None]
        along, out = np.transpose(diagram.TURN_ARCH)
        left_ms, back_ms = log["departure_ms"][turns], log["arrival_ms"][next_calls(plan)[turns]]
        times_s = (left_ms + along * (back_ms - left_ms)) / 1000
        heights = diagram.call_heights(plan, panels)[turns, 0]
        places = heights + out * (1 - 2 * plan.direction[turns])
        _plot(axes, times_s, places, color=diagram.TURN_COLOUR, linewidth=1.6, label="Turning")


def _draw_cancelled(axes: Axes, plan: Plan, normal: Plan, panels: Panels) -> None:
    heights, times_s, places = diagram.call_heights(normal, panels), [], []
    for calls in cancelled_stretches(plan, normal):
        for part in np.split(calls, np.flatnonzero(np.diff(heights[calls]))):
            if len(part):
                ends = calls[np.searchsorted(calls, part[-1]) + 1 :][:1]
                times_s += [*normal.departure_ms[[*part, *ends]] / 1000, np.nan]
                places += [*heights[part, 1], *heights[ends, 0], np.nan]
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
