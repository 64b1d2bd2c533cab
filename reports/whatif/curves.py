"""Results against a varied key, with 95% bands."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reports.kit import palette, units
from reports.kit.figure_style import amount_axis, clock_axis, new_figure, styled
from reports.whatif.views import View
from reports.whatif.wording import PLAN_TITLES

_HOUR_S = 3600
_MOST_MARKERS, _MOST_NAMES = 25, 40
_PANELS = (
    ("total_s", "Waiting, passenger-hours", _HOUR_S),
    ("total_s_diff", "Change from the base case, passenger-hours", _HOUR_S),
    ("stranded", "Stranded passengers", 1),
    ("peak_waiting", "Largest crowd at one platform", 1),
    ("delayed_15_min", "Delayed by 15 minutes or more", 1),
    ("gave_up", "Gave up", 1),
)
_PLAN_COLOURS = {
    "kept": palette.PURPLE,
    "response": palette.ORANGE,
    "optimized": palette.BLUE,
    "brief": palette.GREEN,
}


@styled
def curves_figure(
    view: View, results: pd.DataFrame, base: dict, safe_crowd: float | None = None
) -> Figure:
    shown = _PANELS if results["gave_up"].any() else (*_PANELS[:2], *_PANELS[3:5])
    figure, is_numeric = new_figure(len(shown) // 2 * _panel_height_in(view)), view.along.is_numeric
    panels = figure.subplots(len(shown) // 2, 2, sharex=is_numeric, sharey=not is_numeric)
    keyed = panels[0, 0]
    for axes, (column, title, unit) in zip(panels.flat, shown, strict=True):
        for number, (name, rows) in enumerate(view.rows.items()):
            shift = _shift(number, len(view.rows))
            _draw(axes, view, results.iloc[rows], column, unit, name, palette.SERIES[number], shift)
        _finish(axes, view, title, base[column] / unit, "the base case")
        if column == "peak_waiting" and safe_crowd is not None:
            rule = axes.axhline if is_numeric else axes.axvline
            rule(safe_crowd, color=palette.VERMILION, linewidth=0.9, label="the safe limit")
            keyed = axes
    _legend(figure, keyed, view)
    return figure


@styled
def plans_figure(view: View, results: pd.DataFrame) -> Figure:
    """For a view with one curve: each plan's waiting, and the cost of keeping the old one."""
    figure = new_figure(_panel_height_in(view) + 0.6)
    is_numeric = view.along.is_numeric
    waiting, cost = figure.subplots(1, 2, sharex=is_numeric, sharey=not is_numeric)
    table = results.iloc[view.rows[""]]
    plans = [name for name in _PLAN_COLOURS if f"{name}_total_s" in table]
    for number, name in enumerate(plans):
        style = PLAN_TITLES[name], _PLAN_COLOURS[name], _shift(number, len(plans))
        _draw(waiting, view, table, f"{name}_total_s", _HOUR_S, *style)
    _draw(cost, view, table, "keeping_cost_s", _HOUR_S, "", _PLAN_COLOURS["kept"], 0)
    _finish(waiting, view, "Waiting, passenger-hours", np.nan)
    _finish(cost, view, "Added by the old plan, passenger-hours", 0)
    _legend(figure, waiting, view)
    return figure


def _panel_height_in(view: View) -> float:
    if view.along.is_numeric:
        return 2.9
    return 1 + min(len(view.ticks), _MOST_NAMES) * max(0.22, 0.09 * len(view.rows))


def _shift(number: int, count: int) -> float:
    """Dots in one row stand a little apart."""
    return (number - (count - 1) / 2) * min(0.6 / count, 0.18)


def _draw(
    axes: Axes,
    view: View,
    table: pd.DataFrame,
    column: str,
    unit: float,
    name: str,
    colour: str,
    shift: float,
) -> None:
    mean, low, high = (table[column + end].to_numpy(float) / unit for end in ("", "_low", "_high"))
    at = view.positions
    label = units.shortened(name, 36).lstrip("_")  # matplotlib hides labels that begin with _
    if not view.along.is_numeric:
        axes.hlines(at + shift, low, high, color=colour, linewidth=5, alpha=0.3)
        axes.plot(mean, at + shift, "o", color=colour, markersize=5, label=label)
        return
    axes.fill_between(at, low, high, color=colour, alpha=0.22, linewidth=0)
    size = 4 if len(at) <= _MOST_MARKERS else 0
    axes.plot(at, mean, "o-", color=colour, markersize=size, label=label)


def _finish(axes: Axes, view: View, title: str, reference: float, name: str = "") -> None:
    axes.set_title(title)
    is_numeric = view.along.is_numeric
    values = axes.yaxis if is_numeric else axes.xaxis
    rule = axes.axhline if is_numeric else axes.axvline
    rule(0, linewidth=0)  # the scale always includes 0
    if units.known(reference):
        rule(reference, color=palette.MUTED, linewidth=0.9, linestyle=(0, (4, 3)), label=name)
    values.set_major_locator(MaxNLocator(5))
    values.grid(True)
    amount_axis(values)
    if not is_numeric:
        step = -(-len(view.ticks) // _MOST_NAMES)
        names = [units.shortened(each, 34) for each in view.ticks[::step]]
        axes.set_yticks(view.positions[::step], names)
        axes.set_ylim(len(view.ticks) - 0.5, -0.5)
        return
    if view.along.is_clock:
        clock_axis(axes.xaxis, np.ptp(view.positions), most_ticks=6)
    else:
        are_whole = len(at := view.positions) > 1 and not (at % 1).any()
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=are_whole))
        amount_axis(axes.xaxis)
    if (place := axes.get_subplotspec()) and place.is_last_row():
        axes.set_xlabel(view.along.title)


def _legend(figure: Figure, axes: Axes, view: View) -> None:
    handles, names = axes.get_legend_handles_labels()
    if handles:
        title = units.shortened(view.curves.key, 50) if view.curves else None
        columns = min(len(names), 90 // (max(map(len, names)) + 4))
        figure.legend(handles, names, loc="outside upper center", ncols=columns, title=title)
