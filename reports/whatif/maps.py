"""Figures with a row for each station or section, in the order of the line."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from reports.kit import palette, units
from reports.kit.figure_style import HEAT_MAP, amount_axis, new_figure, styled
from reports.whatif.views import View
from reports.whatif.wording import THRESHOLD_TITLES
from scenarios.model import DIRECTIONS

_ROW_IN = 0.23
_STATION_POWER = 0.5  # or the station at the closure would outshine all others
_MOST_WRITTEN_COLUMNS, _MOST_TICKS = 8, 8
_THRESHOLD_STYLES = {
    "left_behind": (palette.BLUE, "o", -0.16),
    "over_safe": (palette.VERMILION, "D", 0.16),
}


@styled
def stations_figure(view: View, stations: pd.DataFrame, column: str, title: str) -> Figure:
    """For a view with one curve: a heat map of stations against the key, for each direction."""
    cases = view.rows[""] + 1
    table = stations[stations["case"].isin(cases)]
    names = table["station"].unique()
    are_long = max(map(len, view.ticks)) > 8
    figure = new_figure(1.2 + are_long + _ROW_IN * len(names))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, direction in zip(panels, DIRECTIONS, strict=True):
        cells = table[table["direction"] == direction].pivot(
            index="station", columns="case", values=column
        )
        values = cells.reindex(index=names, columns=cases).to_numpy(float)
        colours = _heat(
            axes, values, table[column].max(), view.ticks, slanted=are_long, power=_STATION_POWER
        )
        axes.set(title=direction.capitalize(), xlabel=view.along.key)
    _name_rows(panels[0], names)
    bar = figure.colorbar(colours, ax=panels, label=title, aspect=10 + len(names), pad=0.02)
    amount_axis(bar.ax.yaxis)
    return figure


@styled
def thresholds_figure(view: View, thresholds: pd.DataFrame) -> Figure:
    """For a view along the demand key, and its rows of the table."""
    names = thresholds["station"].unique()
    lowest, highest = view.positions[[0, -1]]
    figure = new_figure(1.4 + 1.15 * _ROW_IN * len(names))
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, direction in zip(panels, DIRECTIONS, strict=True):
        for measure, table in thresholds[thresholds["direction"] == direction].groupby("measure"):
            colour, marker, shift = _THRESHOLD_STYLES[str(measure)]
            rows = pd.Index(names).get_indexer(table["station"]) + shift
            sure = table["threshold_sure"].fillna(highest)
            axes.hlines(rows, table["threshold_rare"], sure, color=colour, linewidth=5, alpha=0.3)
            title = THRESHOLD_TITLES[str(measure)]
            axes.plot(table["threshold"], rows, marker, color=colour, markersize=5, label=title)
        margin = 0.03 * (highest - lowest)
        axes.set(title=direction.capitalize(), xlabel=view.along.title)
        axes.set_xlim(lowest - margin, highest + margin)
        axes.grid(True)
        amount_axis(axes.xaxis)
    _name_rows(panels[0], names)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


@styled
def playbook_figure(ranking: pd.DataFrame, sections: Sequence[str]) -> Figure:
    """Draw extra waiting by section and duration, and for each response to the longest closure."""
    by_duration = [table.sort_values("case") for _, table in ranking.groupby("duration_s")]
    harms_h = np.column_stack([table["harm_s"] / 3600 for table in by_duration])
    durations = [units.duration(table["duration_s"].iloc[0]) for table in by_duration]
    figure = new_figure(1.4 + 1.25 * _ROW_IN * len(sections))
    widths = min(1 + len(durations), 8), 6
    heat, dots = figure.subplots(1, 2, sharey=True, width_ratios=widths)
    _heat(heat, harms_h, ranking["harm_s"].max() / 3600, durations)
    heat.set(title="Extra waiting, hours", xlabel="Length of the incident")
    for column, name, colour, size in (
        ("hold_harm_s", "No action", palette.plan_colour("hold"), 9),
        ("short_turn_harm_s", "Standard short-turning", palette.plan_colour("short-turn"), 7),
        ("single_track_harm_s", "Single track", palette.GREEN, 6),
        ("brief_harm_s", "Response plan", palette.PURPLE, 5.5),
        ("harm_s", "Saved timetable", palette.BLUE, 3.5),
    ):
        harm_h = by_duration[-1][column] / 3600
        if harm_h.notna().any():
            dots.plot(harm_h, range(len(sections)), "o", color=colour, markersize=size, label=name)
    dots.axvline(0, color=palette.GREY, linewidth=0.6)
    dots.set(title=f"Each response to {durations[-1]}", xlabel="Extra waiting, passenger-hours")
    dots.spines["left"].set_visible(False)
    dots.tick_params(left=False)
    dots.locator_params(axis="x", nbins=5)
    dots.grid(True)
    amount_axis(dots.xaxis)
    figure.legend(loc="outside upper right", ncols=5)
    _name_rows(heat, sections, 46)
    return figure


def _heat(
    axes: Axes,
    values: NDArray[np.float64],
    most: float,
    ticks: list[str],
    *,
    slanted: bool = False,
    power: float = 1,
) -> ScalarMappable:
    """A case that failed is grey."""
    scale = PowerNorm(power, 0, most if most > 0 else 1)
    rows, columns = values.shape
    is_written = columns <= _MOST_WRITTEN_COLUMNS
    cells = axes.pcolormesh(
        np.arange(columns + 1) - 0.5,
        np.arange(rows + 1) - 0.5,
        values,
        cmap=HEAT_MAP.with_extremes(bad=palette.RULE),
        norm=scale,
        edgecolors="white" if is_written else "none",
        linewidth=1,
        rasterized=not is_written,
    )
    for (row, column), value in np.ndenumerate(values) if is_written else ():
        if abs(value) >= 0.005:
            colour = "white" if scale(value) > 0.55 else palette.INK
            text = units.amount(value)
            axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=8.5)
    step = -(-columns // (3 * _MOST_TICKS if slanted else _MOST_TICKS))
    names = [units.shortened(each, 24) for each in ticks[::step]]
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(range(0, columns, step), names)
    for label in axes.get_xticklabels():
        label.update(slant)
    axes.spines[:].set(visible=True, color=palette.RULE)
    axes.tick_params(length=0)
    return cells


def _name_rows(axes: Axes, names: Sequence[str] | np.ndarray, width: int = 28) -> None:
    axes.set_yticks(range(len(names)), [units.shortened(name, width) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
