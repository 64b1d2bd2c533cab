"""The three kinds of chart that the research pages use. Matplotlib loads when one is drawn."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from reports import palette, units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Chart = Callable[[], "Figure"]


def _chart(draw: Callable[["Axes"], None], height_in: float, **labels: str) -> Chart:
    def chart() -> "Figure":
        from reports.figures.style import new_figure, styled

        def in_style() -> "Figure":
            figure = new_figure(height_in)
            axes = figure.subplots()
            draw(axes)
            axes.set(**labels)
            return figure

        return styled(in_style)()

    return chart


def lines(table: pd.DataFrame, **labels: str) -> Chart:
    """A line for each column, over the index."""

    def draw(axes: "Axes") -> None:
        for name, values in table.items():
            axes.plot(values.index, values, label=name, marker="o" if len(table) < 30 else "", ms=4)
        axes.grid(axis="y")
        axes.legend()

    return _chart(draw, 3.4, **labels)


def scatter(table: pd.DataFrame, **labels: str) -> Chart:
    """The second column against the first, with the line on which they are equal."""

    def draw(axes: "Axes") -> None:
        across, up = table.to_numpy().T
        axes.axline((across[0], across[0]), slope=1, color=palette.GREY, linewidth=0.8)
        axes.scatter(across, up, s=18)

    return _chart(draw, 3.6, **labels)


def train_graph(calls: pd.DataFrame, **labels: str) -> Chart:
    """A time-distance diagram of trips that all run one way, from a table of calls."""

    def draw(axes: "Axes") -> None:
        from reports.figures.style import clock_axis

        for _, trip in calls.groupby("trip"):
            times_s = trip[["arrival_s", "departure_s"]].to_numpy().ravel()
            stations = trip["station"].map(units.shortened).repeat(2).tolist()
            axes.plot(times_s, stations, color=palette.BLUE, linewidth=1)
        clock_axis(axes.xaxis, calls["departure_s"].max() - calls["arrival_s"].min())

    return _chart(draw, 4.4, **labels)
