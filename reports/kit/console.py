"""Tables and sentences for a rich Console. Users' text is never markup or control codes.

console.print(sentence("Short-turning saves 42%.", "bold"))
console.print(terminal_table(frame, [Column("plan", "Plan"), Column("total_s", "Waiting", hours)]))
"""

from collections.abc import Sequence

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reports.kit.columns import Column
from reports.kit.units import plain


def sentence(text: str, style: str = "") -> Text:
    return Text(plain(text), style=style)


def print_item(console: Console, mark: str, text: str) -> None:
    """Print one item of a list, with its later lines indented past its number or dash."""
    indent = max(len(mark) + 1, 3)
    for number, line in enumerate(sentence(text).wrap(console, max(console.width - indent, 10))):
        line.rstrip()
        console.print(Text(f"{'' if number else mark:>{indent - 1}} ") + line)


def terminal_table(
    frame: pd.DataFrame, columns: Sequence[Column], *, title: str = "", marked: int | None = None
) -> Table:
    """The row at position `marked` is bold. A narrow terminal folds cells and loses nothing."""
    table = Table(
        title=sentence(title, "bold") if title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    for column in columns:
        header = _two_lines(column.title, column.unit)
        table.add_column(header, justify="right" if column.show else "left", overflow="fold")
    for position, row in enumerate(frame.to_dict("records")):
        cells = (_two_lines(column.text(row), column.interval_text(row)) for column in columns)
        table.add_row(*cells, style="bold" if position == marked else None)
    return table


def print_first_rows(
    console: Console,
    frame: pd.DataFrame,
    columns: Sequence[Column],
    most: int,
    file_name: str,
    title: str = "",
) -> None:
    """At most so many rows, and where to find the rest."""
    console.print()
    console.print(terminal_table(frame.head(most), columns, title=title))
    if (more := len(frame) - most) > 0:
        console.print(sentence(f"... and {more:,} more in {file_name}", "dim"))


def _two_lines(first: str, second: str) -> Text:
    text = sentence(first)
    return text.append(f"\n{plain(second)}", "dim not bold") if second else text
