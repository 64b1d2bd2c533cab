"""The plans side by side, and the parts of their waiting."""

import numpy as np
from matplotlib.figure import Figure

from reports.kit import palette, units
from reports.kit.figure_style import amount_axis, new_figure, styled
from reports.study.findings import Findings
from reports.study.tables.comparison import per_passenger

_PARTS = (
    ("wt2_s", "On a platform, for the first train", palette.BLUE, "white"),
    ("wt3_s", "Left behind by a full train", palette.VERMILION, "white"),
    ("wt1_s", "Aboard, at stations", palette.SKY, palette.INK),
    ("held_s", "Aboard, between stations", palette.ORANGE, palette.INK),
)
_RARER_PARTS = (
    ("slow_s", "Slow running, detours and walks", palette.GREEN, "white"),
    ("gave_up_s", "Penalty for giving up", palette.PURPLE, palette.INK),
)
_SMALLEST_LABELLED_SHARE = 0.035


@styled
def plans(findings: Findings) -> Figure:
    results = dict(findings.results)
    if findings.normal_day and findings.scenario.disruptions:
        results["normal day"] = findings.normal_day
    rarer = [part for part in _RARER_PARTS if any(each.mean(part[0]) for each in results.values())]
    parts = [*_PARTS, *rarer]
    figure = new_figure(0.95 + 0.2 * bool(rarer) + 0.42 * len(results))
    axes = figure.subplots()
    names = [findings.title(name) for name in results]
    parts_min = np.array(
        [[per_passenger(result, key) / 60 for result in results.values()] for key, *_ in parts]
    )
    longest_min, left_min = parts_min.sum(axis=0).max() or 1, np.zeros(len(results))
    for (_, label, colour, ink), part_min in zip(parts, parts_min, strict=True):
        bars = axes.barh(names, part_min, 0.68, left_min, color=colour, label=label)
        wide = part_min > _SMALLEST_LABELLED_SHARE * longest_min
        labels = [units.number(each, 1) for each in part_min]
        axes.bar_label(bars, np.where(wide, labels, ""), label_type="center", color=ink, size=9)
        left_min = left_min + part_min
    totals = [f"{units.number(each, 1)} min" for each in left_min]
    axes.bar_label(bars, totals, padding=6, weight="bold")
    axes.set(xlim=(0, 1.1 * longest_min), xlabel="Minutes of waiting per passenger")
    axes.invert_yaxis()
    axes.tick_params(axis="y", length=0, labelsize=10)
    amount_axis(axes.xaxis)
    figure.legend(loc="outside upper center", ncols=3 if rarer else 4, handlelength=1)
    return figure
