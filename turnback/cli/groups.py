"""Options that go together. A command names a group once, and gets it as one value."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from turnback.cli import options
from turnback.cli.console import Outcome, checked_folder, deliver, progress


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: each argument that is a dataclass becomes its fields."""
    own = signature(command).parameters.values()
    groups: dict[str, Any] = {
        each.name: each.annotation for each in own if is_dataclass(each.annotation)
    }

    @wraps(command)
    def spread(*arguments: Any, **values: Any) -> None:
        for name, group in groups.items():
            given = [each.name for each in fields(group) if each.name in values]
            values[name] = group(**{key: values.pop(key) for key in given})
        command(*arguments, **values)

    parameters = [
        each.replace(kind=Parameter.KEYWORD_ONLY)
        for at in own
        for each in (signature(at.annotation).parameters.values() if at.name in groups else [at])
    ]
    spread.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {each.name: each.annotation for each in parameters}
    return spread


def _count(meaning: str) -> Any:
    return Option(metavar="N", help=meaning)


@dataclass(frozen=True)
class Search:
    """The fields are named as the keywords of the public functions."""

    algorithm: Annotated[
        Literal["ga", "iga", "iga-plus"] | None,
        Option(help="The search method. ga and iga are from the paper. [default: iga-plus]"),
    ] = None
    oracle: Annotated[
        Literal["simpy", "fast", "analytic"] | None,
        Option(help="The model that scores plans; analytic is the formulas. [default: fast]"),
    ] = None
    population: Annotated[
        int | None, _count("Plans to try in each round of the search. [default: 80]")
    ] = None
    generations: Annotated[int | None, _count("Rounds of the search. [default: 200]")] = None
    time_limit_s: Annotated[
        float | None,
        Option("--time-limit", metavar="SECONDS", help="Stop the search after this long."),
    ] = None
    patience: Annotated[
        int | None, _count("Stop after this many rounds that find no better plan.")
    ] = None
    training_replications: Annotated[
        int | None, _count("Simulation runs for each plan that the search tries.")
    ] = None


@dataclass(frozen=True)
class Live:
    """The fields are named as the keywords of the public functions."""

    now: Annotated[
        str | None,
        Option(metavar="TIME", help="Plan from this time during the incident, such as 18:05."),
    ] = None
    realtime: Annotated[
        list[str] | None,
        Option(
            metavar="FILE_OR_URL",
            help="Where the trains are: a GTFS-Realtime feed or a CSV file. Can be repeated.",
        ),
    ] = None
    realtime_header: Annotated[
        str | None,
        Option(
            metavar="NAME=VARIABLE",
            help="Send the feed's access key in header NAME, from this environment variable.",
        ),
    ] = None


@dataclass(frozen=True)
class Output:
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="Folder for the results. [default: turnback-out/SCENARIO-COMMAND]"
        ),
    ] = None
    no_report: Annotated[
        bool,
        Option("--no-report", help="Write only the data files: no report, figures or workbook."),
    ] = False
    as_json: options.Json = False

    def folder(self, source: str, command: str, names: Iterable[str]) -> Path:
        """Raises InputError, before any work is done, if these files cannot be written."""
        page = [] if self.no_report else ["report.html"]
        return checked_folder(self.out, source, command, ["summary.json", *page, *names])

    def carry_out(
        self,
        study: Callable[..., Outcome],
        folder: Path,
        *,
        verbose: bool | None = None,
        **saving: bool,
    ) -> None:
        """Run the study, which takes `on_progress`; then save its outcome, and print it."""
        with progress() as on_progress:
            outcome = study(on_progress=on_progress)
            on_progress("Writing", 0, 1)
            outcome.save(folder, report=not self.no_report, **saving)
        deliver(outcome, folder, as_json=self.as_json, verbose=verbose)
