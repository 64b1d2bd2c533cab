"""How the search's best score fell."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from optimize.retiming.search import SearchResult
from reports.kit import palette
from reports.kit.figure_style import amount_axis, new_figure, styled
from reports.study.tables.simulated import convergence_table


@styled
def convergence(search: SearchResult) -> Figure:
    history = convergence_table(search.history)
    figure = new_figure(2.8)
    axes = figure.subplots()
    start_h = search.baseline_score_s / 3600
    axes.axhline(start_h, color=palette.ORANGE, linestyle="--", label="Starting plan")
    axes.plot(
        [0, *history["evaluations"]],
        [start_h, *history["best_s"] / 3600],
        color=palette.BLUE,
        marker="o",
        markevery=[-1],
        label="Best plan so far",
    )
    axes.set_xlim(left=0)
    axes.set(xlabel="Plans tried", ylabel="Passenger-hours of waiting")
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True))
    axes.locator_params(axis="y", nbins=5)
    axes.grid(axis="y")
    amount_axis(axes.xaxis)
    amount_axis(axes.yaxis)
    figure.legend(loc="outside upper right", ncols=2)
    return figure
