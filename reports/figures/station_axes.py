"""Axes with the stations down the side."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from reports import units
from reports.diagram import direction_title
from reports.figures.style import new_figure
from scenarios.model import Line

ROW_IN = 0.18


def name_stations(axes: Axes, line: Line, heights: ArrayLike) -> None:
    axes.set_yticks(heights, [units.shortened(name) for name in line.stations])
    axes.tick_params(axis="y", length=0)


def direction_panels(line: Line) -> tuple[Figure, list[Axes]]:
    """A panel for each direction, with station `i` at height `i`, as in the train diagram."""
    count = len(line.stations)
    figure = new_figure(max(2.2, 1.2 + ROW_IN * count))
    panels = list(figure.subplots(1, 2, sharex=True))
    for direction, axes in enumerate(panels):
        axes.set_title(units.shortened(direction_title(line, direction), 40))
        axes.set_ylim(-0.5, count - 0.5)
    name_stations(panels[0], line, np.arange(count))
    panels[1].set_yticks([])
    return figure, panels
