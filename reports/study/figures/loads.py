"""How full trains are as they leave each station."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from reports.kit import palette
from reports.kit.figure_style import styled
from reports.kit.panels import panels_of
from reports.kit.station_axes import direction_panels
from reports.study.findings import Findings
from reports.study.tables.trips import leaves_empty


@styled
def loads(findings: Findings) -> Figure:
    """The plan to use, in its first replication. The mean is over the period's departures."""
    scenario, plan, log = findings.scenario, findings.chosen.first.plan, findings.chosen.first.log
    rows, departure_s = panels_of(scenario.line), log["departure_ms"] / 1000
    share = pd.Series(log["load"] / scenario.rules.capacity).where(~leaves_empty(plan))
    in_period = (scenario.period.start_s <= departure_s) & (departure_s < scenario.period.end_s)
    links = range(len(scenario.line.links))
    fullest = share.groupby(plan.link).max().reindex(links)
    mean = share.where(in_period).groupby(plan.link).mean().reindex(links)
    figure, panels = direction_panels(scenario.line)
    for way, axes in enumerate(panels):
        edges = np.arange(rows.heights.max() + 2) - 0.5
        for shares, colour, label in (
            (fullest, palette.LOAD[0], "The fullest train"),
            (mean, palette.LOAD[2], "Mean in the period"),
        ):
            steps = np.zeros(len(edges) - 1)
            steps[rows.link_heights[way::2, 0].astype(int)] = shares.fillna(0).to_numpy()[way::2]
            axes.stairs(
                steps, edges, orientation="horizontal", fill=True, color=colour, label=label
            )
        axes.hlines(edges, 0, 1, color="white", linewidth=1.6)
        axes.axvline(1, color=palette.VERMILION, linewidth=1, label="Capacity")
        axes.set(xlim=(0, 1.04), xticks=[0, 0.25, 0.5, 0.75, 1], xlabel="Train load at departure")
    panels[0].xaxis.set_major_formatter(PercentFormatter(1))
    keys, _ = panels[0].get_legend_handles_labels()
    figure.legend(handles=keys, loc="outside upper right", ncols=3, handlelength=1)
    return figure
