"""Findings as tables in the terminal."""

from rich.console import Console

from reports.findings import Findings
from reports.tables import totals_table


def print_findings(console: Console, findings: Findings) -> None:
    console.print(totals_table(findings.results).round().to_string(), markup=False)
