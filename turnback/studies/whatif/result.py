"""Hold the outcome of `whatif` or `playbook`."""

import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from reports.kit.output_folder import OutputFolder
from reports.whatif.files import whatif_files
from reports.whatif.findings import WhatIfFindings
from reports.whatif.summary import summarize
from reports.whatif.tables import tabulate
from scenarios.errors import InputError
from sim.plan.plan import Plan
from turnback.studies.brief import Brief
from turnback.studies.whatif.closure_keys import ScenarioSource
from turnback.studies.whatif.job import plan_from_csv


class CaseFailedWarning(UserWarning):
    """A case of a study failed, and the others went on."""


class WhatIf:
    """The results are DataFrames. Each begins with the case's number and the varied keys."""

    def __init__(self, findings: WhatIfFindings, source: ScenarioSource) -> None:
        self._findings, self._source = findings, source
        self._tables = tabulate(findings)
        for failure in findings.failures:
            warnings.warn(failure, CaseFailedWarning, stacklevel=3)

    def __repr__(self) -> str:
        columns = [*self._findings.axes, "total_s", "total_s_diff", "left_behind", "stranded"]
        table = self.results.set_index("case")[columns].round(dict.fromkeys(columns[-4:], 1))
        return f"{self._findings.scenario.name}\n{table.to_string(max_rows=40)}"

    @property
    def summary(self) -> dict[str, Any]:
        """Return what `summary.json` holds."""
        return summarize(self._findings, self._tables)

    @property
    def notices(self) -> tuple[str, ...]:
        """List what to know about how the input was read and the result reached."""
        return self._findings.notices

    @property
    def failures(self) -> list[str]:
        """Return a sentence for each case that failed."""
        return self._findings.failures

    @property
    def reused(self) -> int:
        """Count how many cases were in the store already."""
        return sum(case.was_stored for case in self._findings.cases)

    @property
    def results(self) -> pd.DataFrame:
        """Return a row per case, with means, intervals and paired differences from the base."""
        return self._tables.results.copy()

    @property
    def base(self) -> pd.Series:
        """Return the base case, with the columns of `results`."""
        return pd.Series(self._tables.base)

    @property
    def stations(self) -> pd.DataFrame:
        """Return a row per case, station and direction."""
        return self._tables.stations.copy()

    @property
    def replications(self) -> pd.DataFrame:
        """Return a row per case and replication."""
        return self._tables.replications.copy()

    @property
    def thresholds(self) -> pd.DataFrame:
        """Return the demand at which each platform is first in trouble, if demand varies."""
        return self._tables.thresholds.copy()

    @property
    def ranking(self) -> pd.DataFrame:
        """Return a playbook's sections, the worst first, for each duration. A sweep has none."""
        return self._tables.ranking.copy()

    def overrides(self, case: int) -> dict[str, Any]:
        """Return the keys that make this case, counted from 1, out of the scenario."""
        cases = self._findings.cases
        if case not in range(1, len(cases) + 1):
            raise InputError(f"case: there is no {case!r}. Give 1 to {len(cases)}.")
        return dict(cases[int(case) - 1].overrides)

    def plan(self, case: int) -> Plan:
        """Return the plan that a search or a playbook made for this case, counted from 1."""
        overrides = self.overrides(case)
        key = self._findings.cases[int(case) - 1].plan_key
        if key is None:
            raise InputError(f"case {case}: no plan was made for it. Pass optimize=True.")
        scenario = self._source.situation(overrides).scenario
        return plan_from_csv(self._findings.read(key).plan, scenario)

    def brief(self, case: int) -> Brief:
        """Return the standing orders that were chosen for this case, counted from 1."""
        self.overrides(case)
        key = self._findings.cases[int(case) - 1].brief_key
        if key is None:
            raise InputError(
                f"case {case}: no response plan was chosen for it. Pass brief=True, "
                "or to a playbook optimize=True."
            )
        outcome = self._findings.read(key)
        return Brief(outcome.plan.decode(), tuple(outcome.orders))

    def show(self) -> None:
        """Print the tables that the command line prints."""
        from rich.console import Console

        from reports.whatif.terminal import print_whatif

        print_whatif(Console(), self._findings, self._tables)

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Write the files of the command line.

        Raises InputError rather than overwrite a file that Turnback did not write.
        """
        files = whatif_files(self._findings, self._tables, report=report)
        OutputFolder(folder, "whatif").write(files)
        return Path(folder)
