"""The counterparts of the paper's tables and figures. Each has both accountings."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from reports.kit import units
from reports.kit.columns import Column
from reports.kit.late_figure import LateModule
from reports.research.dossier import Chart, KeyFigure, Section
from reports.study.tables.simulated import calls_table
from sim.results.replicate import Result

if TYPE_CHECKING:
    from reports.research import paper_figures as figures
else:
    figures = LateModule("reports.research.paper_figures")

ACCOUNTINGS = {"paper": "As the paper counts", "everyone": "With everyone counted"}
# From Table 6, whose totals are 16,157,071, 15,383,046 and 13,552,304 s.
_PUBLISHED_CHANGE = {"GA": -0.0479, "IGA": -0.1612}
_DRAWN_PLANS = ("Initial", "Tables 7-8", "IGA")
_FLOWS = {6: ("left_behind", "Left behind"), 7: ("load", "Aboard"), 8: ("alighted", "Alighting")}
_change = units.signed(units.percent)


def headline(table: pd.DataFrame) -> str:
    change = table.set_index(["accounting", "plan"])["change"]
    return (
        "The paper's improved genetic algorithm (IGA) changes waiting by "
        f"{_change(change['paper', 'IGA'])} here, and "
        f"the paper reports {_change(_PUBLISHED_CHANGE['IGA'])}."
    )


def lead(seeds: int) -> str:
    return (
        f"The paper's case, searched with {units.counted(seeds, 'seed')} by each algorithm. The "
        "paper stops counting at each platform's last train, so every table and figure is also "
        "given with everyone counted."
    )


def table_6(scores: pd.DataFrame) -> Section:
    """Medians over seeds, from a row per accounting, seed and plan."""
    total_s = scores.set_index(["accounting", "seed", "plan"])["total_s"]
    for column, plan in (("change", "Initial"), ("change_from_clipped", "Initial, clipped")):
        against_s = total_s.xs(plan, level="plan").reindex(total_s.index.droplevel("plan"))
        scores = scores.assign(**{column: total_s.to_numpy() / against_s.to_numpy() - 1})
    table = scores.drop(columns="seed").groupby(["accounting", "plan"], sort=False).median()
    change = table["change"]
    table = table.reset_index()
    table["published"] = table["plan"].map(_PUBLISHED_CHANGE).where(table["accounting"] == "paper")
    return Section(
        "table-6",
        "Table 6: waiting",
        "Figures are medians over the seeds, tested with new random passengers. Some planned "
        "dwell times are below the search's minimum of 45 s. So each plan is also compared "
        "with a clipped plan: the initial one, with its dwell times moved inside the limits.",
        table,
        (
            Column("accounting", "Counts"),
            Column("plan", "Plan"),
            *(Column(f"wt{n}_s", f"WT{n}", units.hours, "hours") for n in (1, 2, 3)),
            Column("change", "Change", _change, "in all"),
            Column("change_from_clipped", "From", _change, "clipped"),
            Column("published", "Paper", _change),
        ),
        key_figures=[
            KeyFigure(
                plan,
                _change(change["paper", plan]),
                "waiting",
                f"{ACCOUNTINGS['everyone']}: {_change(change['everyone', plan])}",
                key=plan,
            )
            for plan in ("Tables 7-8", "GA", "IGA", "IGA+")
        ],
    )


def figure_3(curves: pd.DataFrame) -> Section:
    best_h = {
        ACCOUNTINGS[str(name)]: rows.pivot_table("best_s", "generation", "plan", "median") / 3600
        for name, rows in curves.groupby("accounting", sort=False)
    }
    draw = partial(figures.lines_figure, best_h, "Generation", "Best waiting, passenger-hours")
    return Section(
        "figure-3",
        "Figure 3: convergence",
        "The genetic algorithm (GA) and the IGA start from random plans, as in the paper. IGA+ is "
        "Turnback's version, which starts from good plans.",
        curves,
        charts={"figure-3": Chart(draw, "The best score so far, as a median over the seeds.")},
        terminal_rows=None,
    )


def timetable_sections(results: Mapping[str, Mapping[str, Result]]) -> list[Section]:
    """Tables 7 and 8 and Figures 4 to 8, from one seed's results by accounting and plan."""
    tables = {
        (accounting, plan): calls_table(by_plan[plan])
        for accounting, by_plan in results.items()
        for plan in _DRAWN_PLANS
    }
    calls = pd.concat(tables, names=["accounting", "plan"]).reset_index(level=[0, 1])
    calls = calls.reset_index(drop=True)
    calls["number"] = calls.groupby(["accounting", "plan", "trip"]).cumcount() + 1
    calls["dwell_s"] = calls["departure_s"] - calls["arrival_s"]

    starts = calls[calls["number"] == 1]
    by_plan = starts.groupby(["accounting", "plan"])
    starts = starts.assign(train=by_plan.cumcount(), headway_s=by_plan["departure_s"].diff())
    headways_s = _by_plan(starts.dropna(subset="headway_s"), "train", "headway_s", "mean")
    dwells_s = _by_plan(calls, "number", "dwell_s", "mean").rename(columns={"number": "station"})
    return [
        _timetable(
            7, "headways", "The headway at the first station", headways_s, "train", "After train"
        ),
        _timetable(
            8, "dwells", "The mean dwell time of the trains", dwells_s, "station", "Station"
        ),
        Section(
            "calls",
            "Figures 4 to 8",
            "The trains and their passengers, in the first simulation run of the first seed. This "
            "case has only up trains, so nothing turns or is cancelled.",
            calls,
            charts=_train_charts(calls) | _flow_charts(calls),
            terminal_rows=None,
        ),
    ]


def _by_plan(calls: pd.DataFrame, key: str, column: str, how: str) -> pd.DataFrame:
    """A row for each accounting and value of `key`, and a column for each plan."""
    table = calls.pivot_table(column, ["accounting", key], "plan", how)
    return table.loc[list(ACCOUNTINGS), list(_DRAWN_PLANS)].rename_axis(columns=None).reset_index()


def _timetable(
    number: int, title: str, what: str, table: pd.DataFrame, key: str, key_title: str
) -> Section:
    paper, everyone = (table[table["accounting"] == name] for name in ACCOUNTINGS)
    columns = [
        Column(key, key_title, units.number),
        Column("Initial", "Initial", units.number, "s"),
        Column("Tables 7-8", "Published", units.number, "s"),
        Column("IGA", "Our IGA", units.number, "s, as the paper counts"),
        Column("everyone", "Our IGA", units.number, "s, with everyone counted"),
    ]
    return Section(
        f"table-{number}",
        f"Table {number}: {title}",
        f"{what}, for the first seed.",
        table,
        columns,
        shown=paper.assign(everyone=everyone["IGA"].to_numpy()),
        terminal_rows=None,
    )


def _train_charts(calls: pd.DataFrame) -> dict[str, Chart]:
    trains = calls.set_index(["plan", "accounting"]).sort_index(kind="stable")
    initial = {"The initial timetable": trains.loc["Initial", "paper"]}
    searched = {title: trains.loc["IGA", name] for name, title in ACCOUNTINGS.items()}
    return {
        "figure-4": Chart(
            partial(figures.trains_figure, initial, "Initial"), "Figure 4: as planned."
        ),
        "figure-5": Chart(
            partial(figures.trains_figure, searched, "IGA"), "Figure 5: after the IGA."
        ),
    }


def _flow_charts(calls: pd.DataFrame) -> dict[str, Chart]:
    charts = {}
    for number, (column, what) in _FLOWS.items():
        people = _by_plan(calls, "number", column, "sum").set_index(["accounting", "number"])
        tables = {title: pd.DataFrame(people.xs(name)) for name, title in ACCOUNTINGS.items()}
        caption = f"Figure {number}: passengers {what.lower()} at each station, over all trains."
        charts[f"figure-{number}"] = Chart(
            partial(figures.lines_figure, tables, "Station", what), caption
        )
    return charts
