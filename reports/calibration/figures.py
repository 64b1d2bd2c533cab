"""Observed times in black, and simulated ones in blue."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports.kit import palette, units
from reports.kit.figure_style import clock_axis, new_figure, styled

_AS_GIVEN = "Scenario as given"


@styled
def journeys_figure(journeys: pd.DataFrame) -> Figure:
    """A panel for the commonest journey in each direction."""
    ways = [each for _, each in journeys.groupby("direction")][::-1]
    figure = new_figure(0.6 + 2.6 * len(ways))
    for axes, way in zip(figure.subplots(len(ways), squeeze=False).flat, ways, strict=True):
        ends, trips = max(way.groupby(["origin", "destination"]), key=lambda each: len(each[1]))
        for column, label, colour, marker in (
            ("before_s", _AS_GIVEN, palette.ORANGE, "_"),
            ("simulated_s", "Simulated, fitted", palette.SKY, "o"),
            ("observed_s", "Observed", palette.INK, "."),
        ):
            axes.plot(trips.start_s, trips[column] / 60, marker, color=colour, ms=4, label=label)
        axes.set_title(" to ".join(map(units.shortened, ends)))
        axes.set_ylabel("Journey, min")
        axes.grid(axis="y")
        clock_axis(axes.xaxis, np.ptp(trips.start_s))
    axes.set_xlabel("Start")
    return _with_legend(figure, axes)


@styled
def runs_figure(runs: pd.DataFrame) -> Figure:
    ways = [each for _, each in runs.groupby("direction", sort=False)]
    figure = new_figure(1.3 + 0.3 * max(map(len, ways)))
    panels = figure.subplots(1, len(ways), sharex=True, squeeze=False).flat
    for axes, way in zip(panels, ways, strict=True):
        rows = np.arange(len(way))
        for column, label, colour, shift in (
            ("observed_s", "Observed", palette.INK, -0.15),
            ("simulated_s", "Simulated, fitted", palette.SKY, 0.15),
        ):
            axes.hlines(rows + shift, way[f"{column}_low"], way[f"{column}_high"], colour)
            axes.plot(way[column], rows + shift, "o", color=colour, ms=4, label=label)
        axes.plot(way.before_s, rows, "|", color=palette.ORANGE, ms=11, mew=2, label=_AS_GIVEN)
        axes.set_yticks(rows, [f"to {units.shortened(name, 24)}" for name in way["to"]])
        axes.set(ylim=(len(way) - 0.5, -0.5), xlabel="Run, s")
        axes.set_title(way.direction.iloc[0].capitalize())
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
    return _with_legend(figure, axes)


@styled
def queue_figure(trains: pd.DataFrame, headway_s: float) -> Figure:
    figure = new_figure(3.6)
    axes = figure.subplots()
    most_s = 3 * headway_s
    near = trains[trains.slack_s < most_s]
    slacks_s = np.array([min(near.slack_s.min(), 0), headway_s, most_s])
    axes.plot(slacks_s, slacks_s.clip(headway_s), color=palette.SKY, label="Fitted")
    axes.plot(near.slack_s, near.gap_s, ".", color=palette.INK, ms=4, label="Observed")
    axes.set(xlabel="Headway if the train had run freely, s", ylabel="Real headway, s")
    axes.set_ylim(0, 4 * headway_s)
    axes.grid(axis="y")
    return _with_legend(figure, axes)


def _with_legend(figure: Figure, axes: Axes) -> Figure:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure
