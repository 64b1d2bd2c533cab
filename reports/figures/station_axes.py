"""Axes with the stations down the side."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from reports import units
from reports.diagram import direction_title
from reports.figures.style import new_figure
from scenarios.model import Line

ROW_IN = 0.18


def name_stations(axes: Axes, names: Sequence[str], heights: ArrayLike) -> None:
    axes.set_yticks(heights, [units.shortened(name) for name in names])
    axes.tick_params(axis="y", length=0)


def direction_panels(line: Line, names: Sequence[str] = ()) -> tuple[Figure, list[Axes]]:
    """A panel for each direction, with a row for each of `names`, or else each station."""
    names = names or line.stations
    count = len(names)
    figure = new_figure(1.2 + max(ROW_IN * count, min(0.3 * count, 2.4), 0.8))
    panels = list(figure.subplots(1, 2, sharex=True))
    for direction, axes in enumerate(panels):
        axes.set_title(units.shortened(direction_title(line, direction), 40))
        axes.set_ylim(-0.5, count - 0.5)
    name_stations(panels[0], names, np.arange(count))
    panels[1].set_yticks([])
    return figure, panels
