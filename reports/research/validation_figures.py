"""How far the formulas are from the simulation. A bar is what chance could explain."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from reports.kit import palette, units
from reports.kit.figure_style import amount_axis, new_figure, styled
from reports.kit.panels import panels_of
from reports.kit.station_axes import direction_panels
from scenarios.model import DIRECTIONS, Line

_MARKS = {
    "agrees": (palette.BLUE, "o"),
    "close": (palette.ORANGE, "s"),
    "differs": (palette.VERMILION, "D"),
}
_ERROR = "Error of the formulas, %"


@styled
def terms_figure(terms: pd.DataFrame, titles: list[str], tolerance: float) -> Figure:
    figure = new_figure(1 + 0.3 * len(terms))
    axes = figure.subplots()
    _draw_errors(axes, terms, tolerance)
    axes.set_yticks(range(len(terms)), titles)
    axes.set_ylim(len(terms) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0, labelsize=10)
    _add_legend(figure, tolerance)
    return figure


@styled
def platforms_figure(totals: pd.DataFrame, line: Line, tolerance: float) -> Figure:
    """`totals` has a row for each platform, in order."""
    (figure, panels), rows = direction_panels(line), panels_of(line)
    for axes, direction in zip(panels, DIRECTIONS, strict=True):
        table = totals[totals["direction"] == direction].iloc[rows.stations]
        _draw_errors(axes, table, tolerance, rows.heights)
    _add_legend(figure, tolerance)
    return figure


@styled
def load_figure(sweep: pd.DataFrame, tolerance: float) -> Figure:
    titles = {"total_s": "Total waiting", "wt3_s": "WT3, left behind"}
    levels = [units.percent(load, 0) for load in sweep["load_factor"].unique()]
    figure = new_figure(1.4 + 0.26 * len(levels))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (term, title) in zip(panels, titles.items(), strict=True):
        _draw_errors(axes, sweep[sweep["term"] == term], tolerance)
        axes.set_title(title)
        axes.tick_params(axis="y", length=0)
    panels[0].set_yticks(range(len(levels)), levels)
    panels[0].set(
        ylim=(len(levels) - 0.5, -0.5),
        ylabel="Demand for the busiest train,\nas a share of its capacity",
    )
    _add_legend(figure, tolerance)
    return figure


@styled
def plans_figure(plans: pd.DataFrame) -> Figure:
    figure = new_figure(3.6)
    axes = figure.subplots()
    simulated_h, analytic_h = plans["simulated"] / 3600, plans["analytic"] / 3600
    axes.axline((simulated_h.min(),) * 2, slope=1, color=palette.GREY, linewidth=0.8)
    axes.scatter(simulated_h, analytic_h, s=22, alpha=0.7, linewidth=0)
    axes.set(xlabel="Simulated waiting, passenger-hours", ylabel="By the formulas")
    amount_axis(axes.xaxis)
    amount_axis(axes.yaxis)
    return figure


def _draw_errors(
    axes: Axes, table: pd.DataFrame, tolerance: float, heights: np.ndarray | None = None
) -> None:
    """A row of the axes for each of the table, left empty where nobody waits in the simulation."""
    simulated = table["simulated"].where(table["simulated"] > 0).to_numpy()
    error, low, high = (
        100 * (table[column].to_numpy() / simulated - 1)
        for column in ("analytic", "simulated_low", "simulated_high")
    )
    rows = np.arange(len(table)) if heights is None else heights
    axes.axvspan(-100 * tolerance, 100 * tolerance, color=palette.WASH, linewidth=0)
    axes.axvline(0, color=palette.GREY, linewidth=0.6)
    axes.barh(
        rows, np.nan_to_num(high - low), 0.5, np.nan_to_num(low), color=palette.SKY, alpha=0.4
    )
    for verdict, (colour, marker) in _MARKS.items():
        has = (table["verdict"] == verdict).to_numpy()
        axes.plot(error[has], rows[has], marker, color=colour, markersize=5)
    axes.use_sticky_edges = False
    axes.set_xlabel(_ERROR)
    amount_axis(axes.xaxis)


def _add_legend(figure: Figure, tolerance: float) -> None:
    keys = [
        *(
            Line2D([], [], color=colour, marker=marker, markersize=5, linewidth=0, label=verdict)
            for verdict, (colour, marker) in _MARKS.items()
        ),
        Patch(color=palette.SKY, alpha=0.4, linewidth=0, label="the simulation's 95% interval"),
        Patch(fc=palette.WASH, ec=palette.RULE, label=f"within {units.percent(tolerance, 0)}"),
    ]
    figure.legend(handles=keys, loc="outside upper right", ncols=len(keys), handlelength=1.2)
