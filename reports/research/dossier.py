"""A study as a list of sections, each with a table: shown alike in terminal, files and page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
from rich.console import Console

from reports.columns import Column
from reports.findings import Provenance
from reports.formats import csv_bytes, json_text
from reports.terminal_text import sentence, terminal_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TERMINAL_ROWS = 20


@dataclass(frozen=True, eq=False)
class Section:
    """Its table is written as `{name}.csv`. Figures, by file name, are drawn on demand."""

    name: str
    title: str
    text: str
    table: pd.DataFrame
    columns: Sequence[Column] = ()
    figures: dict[str, Callable[[], "Figure"]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Dossier:
    headline: str
    provenance: Provenance
    summary: dict[str, Any]  # begins with `summary_header`
    sections: list[Section]
    repeat: str | None = None

    def print(self, console: Console) -> None:
        console.print(sentence(self.headline, "bold"))
        for section in self.sections:
            console.print(
                sentence(""), sentence(section.title, "bold"), sentence(section.text), sep="\n"
            )
            if section.columns and 0 < len(section.table) <= _MOST_TERMINAL_ROWS:
                console.print(terminal_table(section.table, section.columns))

    def files(self, *, report: bool) -> dict[str, bytes]:
        files = {f"{each.name}.csv": csv_bytes(each.table) for each in self.sections}
        files["summary.json"] = json_text(self.summary).encode()
        return files | self._report_files() if report else files

    def _report_files(self) -> dict[str, bytes]:
        from reports.figures.style import Picture
        from reports.page import page_table, render_page

        files: dict[str, bytes] = {}
        parts = []
        for section in self.sections:
            pictures = {name: Picture(draw()) for name, draw in section.figures.items()}
            for name, picture in pictures.items():
                files |= picture.files(name)
            shown = page_table(section.table, section.columns) if section.columns else None
            parts.append((section, pictures, shown))
        files["report.html"] = render_page(
            "dossier.html",
            command=self.summary["command"],
            name=self.summary["scenario"],
            provenance=self.provenance,
            notices=self.summary["notices"],
            repeat=self.repeat,
            headline=self.headline,
            parts=parts,
        )
        return files
