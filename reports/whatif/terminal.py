"""A what-if study as tables in the terminal."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from rich.console import Console

from reports.kit import units
from reports.kit.columns import Column
from reports.kit.console import print_first_rows, sentence
from reports.whatif import wording
from reports.whatif.findings import WhatIfFindings
from reports.whatif.ranking import own_harm
from reports.whatif.tables import Tables

_MOST_ROWS, _LONGEST_TITLE = 25, 10


def print_whatif(console: Console, findings: WhatIfFindings, tables: Tables) -> None:
    console.print(sentence(findings.scenario.name))
    console.print(sentence(wording.headline(findings, tables), "bold"))
    if findings.is_playbook:
        for duration_s, table in own_harm(tables.ranking).groupby("duration_s"):
            title = f"Extra waiting in passenger-hours, if it lasts {units.duration(duration_s)}"
            _print(
                console, table, wording.ranking_columns(table, wide=False), title, "playbook.csv"
            )
    elif findings.provenance.options.get("thresholds"):
        if len(reached := wording.reached_thresholds(tables.thresholds)):
            columns = wording.threshold_columns(findings, reached)
            title = f"Thresholds in {reached['key'].iloc[0]}"
            _print(console, reached, columns, title, "thresholds.csv")
    else:
        columns = wording.case_columns(findings, tables.results, wide=False)
        _print(console, tables.results, columns, "", "results.csv")
        base = (
            f"The base case has {units.hours(tables.base['total_s'])} passenger-hours of waiting."
        )
        ranges = " Ranges are 95% confidence intervals." * (findings.provenance.replications > 1)
        console.print()
        console.print(sentence(base + ranges, "dim"))


def _print(
    console: Console, table: pd.DataFrame, columns: Sequence[Column], title: str, file_name: str
) -> None:
    print_first_rows(console, table, list(map(_narrow, columns)), _MOST_ROWS, file_name, title)


def _narrow(column: Column) -> Column:
    """A long key takes two lines, broken at a dot."""
    table, dot, name = column.title.rpartition(".")
    is_long = dot and len(column.title) > _LONGEST_TITLE
    return replace(column, title=table + dot, unit=name) if is_long else column
