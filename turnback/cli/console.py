"""What commands share: reading `--set`, showing progress, and delivering a result.

Standard output carries the result alone. Progress, notices and errors go to standard error.
"""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from scenarios.errors import Note
from scenarios.overrides import parse_setting

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


# Programs follow a study by the names of its stages, so only what is shown of them differs.
_STAGE_TITLES = {
    "Choosing the brief": "Choosing the response plan",
    "Searching": "Searching for better train times",
    "Searching with each oracle": "Searching with the formulas and with the simulator",
    "Sweeping the demand": "Trying lower and higher demand",
    "Scoring on fresh passengers": "Comparing the plans",
    "Writing": "Writing the results",
}


class Outcome(Protocol):
    @property
    def summary(self) -> dict[str, Any]: ...

    def show(self) -> None: ...

    def save(self, folder: Path, *, report: bool) -> Path: ...


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def complain(message: str) -> None:
    print(f"Error: {printable(message)}", file=sys.stderr)


def print_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        label = "Note" if isinstance(notice, Note) else "Warning"
        print(f"{label}: {printable(notice)}", file=sys.stderr)


def overrides_from(settings: list[str] | None) -> dict[str, Any]:
    return dict(map(parse_setting, settings or []))


def checked_folder(out: Path | None, scenario: str, command: str, names: Iterable[str]) -> Path:
    """The output folder, once it is known that these files can be written there."""
    from reports.kit.output_folder import OutputFolder

    path = Path(scenario).absolute()
    name = path.parent.name if path.name == "scenario.toml" else path.stem
    folder = out or Path("turnback-out") / f"{name}-{command}"
    OutputFolder(folder, command).check(names)
    return folder


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; in a log, a line for each stage."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bars = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    tasks = {}

    def report(stage: str, done: int, steps: int) -> None:
        if stage not in tasks:
            title = _STAGE_TITLES.get(stage, stage)
            tasks[stage] = bars.add_task(title, total=steps)
            if not console.is_terminal:
                print(f"{title}...", file=sys.stderr, flush=True)
        bars.update(tasks[stage], completed=done, total=steps)

    with bars:
        yield report


def deliver(outcome: Outcome, folder: Path, *, as_json: bool, verbose: bool | None = None) -> None:
    """Print a result that has been saved in `folder`. Only a `Study` takes `verbose`."""
    from reports.kit.formats import json_text
    from reports.kit.output_folder import OutputFolder

    summary, names = outcome.summary, OutputFolder(folder).latest_names()
    print_notices([*summary["notices"], *_folder_notices(folder, names)])
    if as_json:
        sys.stdout.write(json_text(summary))
        return
    outcome.show(**({"verbose": True} if verbose else {}))
    report = folder / "report.html"
    more = " (--verbose prints more)" * (verbose is False)
    print(f"\nResults are in {report if report.name in names else folder}{more}")


def _folder_notices(folder: Path, names: list[str]) -> Iterator[str]:
    from reports.kit.output_folder import EARLIER

    if EARLIER in names:
        yield f"{folder} also holds plans of an earlier run, which {EARLIER} lists."
    if any(name.endswith(".csv") and not (folder / name).read_bytes().isascii() for name in names):
        books = [f"open {folder / name}, or " for name in names if name.endswith(".xlsx")]
        yield Note(
            "Excel shows the wrong letters if you double-click these CSV files. Instead, "
            f"{''.join(books)}import the file with Data > From Text/CSV as UTF-8."
        )
