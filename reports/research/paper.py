"""The counterparts of the paper's tables and figures."""

import pandas as pd

from reports import units
from reports.columns import Column
from reports.research import charts
from reports.research.dossier import Section
from reports.tables import calls_table
from sim.replicate import Result

# From Table 6, whose totals are 16,157,071, 15,383,046 and 13,552,304 s.
PUBLISHED_CHANGE = {"GA": -0.0479, "IGA": -0.1612}


def table_6(scores: pd.DataFrame) -> Section:
    """Medians over seeds, from a row per accounting, seed and plan."""
    total_s = scores.set_index(["accounting", "seed", "plan"])["total_s"]
    for column, plan in (("change", "Initial"), ("change_from_clipped", "Initial, clipped")):
        ratio = (
            total_s
            / total_s.xs(plan, level="plan").reindex(total_s.index.droplevel("plan")).to_numpy()
        )
        scores = scores.assign(**{column: ratio.to_numpy() - 1})
    table = scores.drop(columns="seed").groupby(["accounting", "plan"], sort=False).median()
    table = table.reset_index()
    table["published"] = table["plan"].map(PUBLISHED_CHANGE).where(table["accounting"] == "paper")
    return Section(
        "table-6",
        "Table 6: waiting",
        "Medians over the seeds, on fresh passengers. The planned dwells lie under the "
        "optimiser's floor of 45 s, so each plan is also set against the clipped one.",
        table,
        (
            Column("accounting", "Counting"),
            Column("plan", "Plan"),
            *(
                Column(f"{key}_s", key.upper(), units.hours, "pax-h")
                for key in ("wt1", "wt2", "wt3")
            ),
            Column("change", "Change", units.percent),
            Column("change_from_clipped", "From clipped", units.percent),
            Column("published", "Paper", units.percent),
        ),
    )


def figure_3(curves: pd.DataFrame) -> Section:
    figures = {
        f"figure-3-{accounting}": charts.lines(
            rows.pivot_table("best_s", "generation", "plan", "median") / 3600,
            title=f"Accounting: {accounting}",
            xlabel="Generation",
            ylabel="Best waiting, passenger-hours",
        )
        for accounting, rows in curves.groupby("accounting", sort=False)
    }
    text = "The best score in each generation, as a median over the seeds."
    return Section("figure-3", "Figure 3: convergence", text, curves, figures=figures)


def timetable_sections(accounting: str, results: dict[str, Result]) -> list[Section]:
    """Tables 7 and 8 and Figures 4 to 8, from one seed's results."""
    calls = {name: calls_table(results[name]) for name in ("Initial", "Tables 7-8", "IGA")}
    for table in calls.values():
        table["number"] = table.groupby("trip").cumcount() + 1
        table["dwell_s"] = table["departure_s"] - table["arrival_s"]

    def by_station(column: str, how: str) -> pd.DataFrame:
        return pd.DataFrame(
            {name: each.groupby("number")[column].agg(how) for name, each in calls.items()}
        )

    starts_s = {
        name: each.query("number == 1")["departure_s"].to_numpy() for name, each in calls.items()
    }
    headways_s = pd.DataFrame(starts_s).diff().dropna().rename_axis("train").reset_index()
    dwells_s = by_station("dwell_s", "mean").rename_axis("station").reset_index()
    columns = [Column(name, name, units.number, "s") for name in calls]
    note = f"The first seed, with accounting '{accounting}'."
    loads = {
        6: ("left_behind", "Left behind"),
        7: ("load", "Aboard on leaving"),
        8: ("alighted", "Alighting"),
    }
    figures = {
        f"figure-{number}-{accounting}": charts.train_graph(
            calls[name], title=f"Figure {number}: {name}"
        )
        for number, name in ((4, "Initial"), (5, "IGA"))
    } | {
        f"figure-{number}-{accounting}": charts.lines(
            by_station(column, "sum").rename(index=str),
            title=f"Figure {number}: {title}, all trains",
            xlabel="Station",
        )
        for number, (column, title) in loads.items()
    }
    every_call = pd.concat(calls, names=["plan"]).reset_index(level=0)
    return [
        Section(
            f"table-7-{accounting}",
            f"Table 7: headways ({accounting})",
            note,
            headways_s,
            [Column("train", "After train", units.number), *columns],
        ),
        Section(
            f"table-8-{accounting}",
            f"Table 8: mean dwells ({accounting})",
            note,
            dwells_s,
            [Column("station", "Station", units.number), *columns],
        ),
        Section(
            f"calls-{accounting}",
            f"Figures 4 to 8 ({accounting})",
            note,
            every_call,
            figures=figures,
        ),
    ]
