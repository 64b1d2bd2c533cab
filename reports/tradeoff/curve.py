"""Waiting against the largest crowd."""

import pandas as pd
from matplotlib.figure import Figure

from reports.kit import palette, units
from reports.kit.figure_style import amount_axis, new_figure, styled


@styled
def curve(points: pd.DataFrame, responses: pd.DataFrame, limit: float | None) -> Figure:
    figure = new_figure(4.4)
    axes = figure.subplots()
    crowd, minutes = points["largest_crowd"], points["per_passenger_s"] / 60
    axes.plot(crowd, minutes, color=palette.BLUE, marker="o", label="Saved plans", zorder=3)
    for number, *place in zip(points["point"], crowd, minutes, strict=True):
        axes.annotate(str(number), tuple(place), (5, 5), textcoords="offset points")
    for row, marker in zip(responses.to_dict("records"), "sD^", strict=False):
        name, where = row["response"], (row["largest_crowd"], row["per_passenger_s"] / 60)
        colour = palette.GREEN if name == "single-track" else palette.plan_colour(name)
        axes.plot(*where, marker, color=colour, label=units.plan_title(name))
    if limit:
        axes.axvline(limit, color=palette.MUTED, linestyle="--", label="Safe limit")
    axes.margins(0.08)
    axes.set(xlabel="Largest crowd, people", ylabel="Waiting, minutes per passenger")
    axes.set_xlim(left=0)
    axes.grid(axis="y")
    amount_axis(axes.xaxis)
    amount_axis(axes.yaxis)
    figure.legend(loc="outside upper right", ncols=3)
    return figure
