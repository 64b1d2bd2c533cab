"""Who is stranded at each platform, and why."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from reports.kit import palette, units
from reports.kit.figure_style import amount_axis, styled
from reports.kit.station_axes import direction_panels
from reports.study.findings import Findings
from scenarios.model import DIRECTIONS

_REASONS = {
    "Cut off from service only": palette.BLUE,
    "Left behind once": palette.HEAT[2],
    "Twice": palette.HEAT[3],
    "Three times or more": palette.HEAT[5],
}


@styled
def stranded(findings: Findings) -> Figure:
    """The plan to use, at the stations that have any. A passenger counts once at a platform."""
    means = {key: each.mean(axis=0) for key, each in findings.chosen.platforms.items()}
    left = [means["left_once"], means["left_twice"], means["left_more"]]
    people = np.array([means["stranded"] - sum(left), *left])
    line = findings.scenario.line
    shown = np.flatnonzero(means["stranded"].reshape(2, -1).any(axis=0))
    figure, panels = direction_panels(line, [line.stations[at] for at in shown])
    for direction, axes in enumerate(panels):
        if not line.is_plain:
            axes.set_title(DIRECTIONS[direction].capitalize())
        parts = people[:, direction * len(line.stations) + shown]
        ends = parts.cumsum(axis=0)
        for part, end, colour in zip(parts, ends, _REASONS.values(), strict=True):
            rows = np.flatnonzero(part > 1e-9)
            axes.barh(rows, part[rows], 0.72, (end - part)[rows], color=colour)
        for row in np.flatnonzero(ends[-1]).tolist():
            total = ends[-1, row]
            label = axes.text(
                total, row, f"\N{NO-BREAK SPACE}{units.people(total)}", va="center", size=8.5
            )
            label.set_in_layout(False)
        axes.set_xlabel("People stranded")
        axes.grid(axis="x")
    panels[0].set_xlim(0, 1.15 * max(means["stranded"].max(), 1))
    panels[0].xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    amount_axis(panels[0].xaxis)
    keys = [Patch(color=colour, label=reason) for reason, colour in _REASONS.items()]
    figure.legend(handles=keys, loc="outside upper right", ncols=4, handlelength=1)
    return figure
