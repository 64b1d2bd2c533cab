"""The outcome of `run`, `simulate` or `optimize`."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from reports.kit.output_folder import OutputFolder
from reports.study.brief_text import brief_toml
from reports.study.files import study_files
from reports.study.findings import Findings
from reports.study.summary import summarize
from reports.study.tables import simulated
from reports.study.tables.measures import measures_table
from reports.study.tables.orders import new_times_table, orders_table
from reports.study.tables.other_ways import alternatives_table
from reports.study.tables.stuck import stuck_table
from reports.study.words.brief import change_sentences, order_sentences
from sim.plan.plan import Plan
from turnback.studies.brief import Brief


class Study:
    """Results as DataFrames. Tables with a `plan` column cover every plan that was compared."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def __repr__(self) -> str:
        return f"{self._findings.scenario.name}\n{self.totals.round(1).to_string()}"

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        return summarize(self._findings)

    @property
    def notices(self) -> tuple[str, ...]:
        """What to know about how the input was read and the result reached."""
        return self._findings.notices

    @property
    def plan(self) -> Plan:
        """The plan to use, which `simulate` and `whatif` accept."""
        return self._findings.plan

    @property
    def brief(self) -> Brief | None:
        """The response plan that `run` found or `simulate` was given. Any `plan` accepts them."""
        findings, scenario = self._findings, self._findings.scenario
        if findings.record is None:
            return None
        return Brief(
            brief_toml(scenario, findings.record),
            tuple(order_sentences(scenario, findings.brief or ())),
            findings.changes and change_sentences(scenario, findings.changes),
        )

    @property
    def recommended(self) -> str:
        """The name of the plan to use."""
        return self._findings.chosen_name

    @property
    def totals(self) -> pd.DataFrame:
        """Means over replications, indexed by plan."""
        return simulated.totals_table(self._findings.results)

    @property
    def replications(self) -> pd.DataFrame:
        """The totals of each replication."""
        return simulated.by_plan(simulated.replications_table, self._findings.results)

    @property
    def stations(self) -> pd.DataFrame:
        """The delayed and the stranded, crowds and waits, per station and direction."""
        return simulated.by_plan(simulated.stations_table, self._findings.results)

    @property
    def crowd(self) -> pd.DataFrame:
        """Each platform's crowd over time."""
        return simulated.by_plan(simulated.crowd_table, self._findings.results)

    @property
    def calls(self) -> pd.DataFrame:
        """Every train and bus at every stop, in the first replication."""
        return simulated.by_plan(simulated.calls_table, self._findings.results)

    @property
    def stuck_trains(self) -> pd.DataFrame:
        """Loaded trains stranded between stations for a minute or more, in the first run."""
        return simulated.by_plan(stuck_table, self._findings.results)

    @property
    def alternatives(self) -> pd.DataFrame:
        """Who goes by each alternative and bus, or the other way round, at each station."""
        return simulated.by_plan(alternatives_table, self._findings.results)

    @property
    def rides(self) -> pd.DataFrame:
        """Every platform that a passenger joined, in the first replication of the plan to use."""
        return simulated.rides_table(self._findings.chosen)

    @property
    def convergence(self) -> pd.DataFrame:
        """The search by generation, scored on its own passengers. Empty if there was no search."""
        search = self._findings.search
        return simulated.convergence_table(search.history if search else ())

    @property
    def orders(self) -> pd.DataFrame:
        """The controller's table: each trip that differs from the timetable."""
        return orders_table(self._findings.scenario, self.plan, self._findings.normal)

    @property
    def measures(self) -> pd.DataFrame:
        """Where the plan to use restricts boarding or meters entries, by station and time."""
        return measures_table(self._findings.scenario, self.plan)

    @property
    def new_times(self) -> pd.DataFrame:
        """Every call of the plan to use, in clock times, beside its planned departure."""
        return new_times_table(self._findings.scenario, self.plan, self._findings.normal)

    def show(self, *, verbose: bool = False) -> None:
        """Print what the command line prints. `verbose` adds the tables and the detail."""
        from rich.console import Console

        from reports.study.terminal import print_findings

        print_findings(Console(), self._findings, verbose=verbose)

    def save(
        self, folder: str | os.PathLike[str], *, trace: bool = False, report: bool = True
    ) -> Path:
        """Write the files of the command line; `trace` adds `rides.csv`.

        Raises InputError rather than overwrite a file that Turnback did not write.
        """
        files = study_files(self._findings, trace=trace, report=report)
        OutputFolder(folder, self._findings.command).write(files)
        return Path(folder)
