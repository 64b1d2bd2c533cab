"""The crowd on each platform over time, as a heat map."""

from typing import Any

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from reports.diagram import crowd_ticks, crowd_view_edges_s, crowd_view_s
from reports.figures.station_axes import direction_panels
from reports.figures.style import HEAT_MAP, amount_axis, clock_axis, styled
from reports.findings import Findings

_CLOSURE_BOX: dict[str, Any] = {"fill": False, "linestyle": ":", "linewidth": 0.8}


@styled
def crowd(findings: Findings) -> Figure:
    """The plan to use. The scale is a square root, so that one vast crowd hides no other."""
    line, edges_s = findings.scenario.line, crowd_view_edges_s(findings)
    crowds = findings.chosen.crowd[:, : len(edges_s) - 1]
    figure, panels = direction_panels(line)
    largest = max(crowds.max(), 1)
    scale = PowerNorm(0.5, 0, largest)
    extent = edges_s[0], edges_s[-1], -0.5, len(line.stations) - 0.5
    for axes, waiting in zip(panels, np.split(crowds, 2), strict=True):
        image = axes.imshow(
            waiting, HEAT_MAP, scale, aspect="auto", interpolation="none", origin="lower",
            extent=extent,
        )  # fmt: skip
        for each in findings.scenario.disruptions:
            size = each.end_s - each.start_s, each.high - each.low + 0.96
            axes.add_artist(Rectangle((each.start_s, each.low - 0.48), *size, **_CLOSURE_BOX))
    start_s, end_s = panels[0].set_xlim(crowd_view_s(findings))
    clock_axis(panels[0].xaxis, end_s - start_s, most_ticks=6)
    shrink = min(1, 25 / len(line.stations))
    key = figure.colorbar(
        image, ax=panels, shrink=shrink, label="People waiting", fraction=0.03, pad=0.02
    )
    key.set_ticks(crowd_ticks(largest))
    amount_axis(key.ax.yaxis)
    return figure
