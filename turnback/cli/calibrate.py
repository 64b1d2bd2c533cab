"""The command `turnback calibrate` fits a scenario to observed train times."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import turnback
from scenarios.errors import InputError
from turnback.cli import options
from turnback.cli.console import overrides_from
from turnback.cli.groups import Output, with_groups


@with_groups
def calibrate(
    scenario: options.Scenario,
    observed: Annotated[
        Path,
        Option(metavar="FILE", help="Read each train's trip, station and times from this table."),
    ],
    exclude: Annotated[
        list[str] | None,
        Option(metavar="FROM-TO", help="Leave out these times, like 16:30-18:40. Repeatable."),
    ] = None,
    route: Annotated[
        list[str] | None,
        Option(metavar="ID", help="Use this route, if the file has several. Repeatable."),
    ] = None,
    time_zone: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Convert Unix and UTC times to this zone. [default: feed.time_zone]",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=HEADING",
            help="Say which column holds what, like trip=Fahrt or arrival=5. Repeatable.",
        ),
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Read the file in this code page, like cp1252.")
    ] = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    *,
    output: Output,
) -> None:
    """Fit run times, dwells and headways to observed trains, and write a new scenario."""
    study = partial(
        turnback.calibrate,
        scenario,
        observed,
        overrides=overrides_from(settings),
        exclude=exclude or (),
        route=route or (),
        time_zone=time_zone,
        columns=_columns(column or []),
        encoding=encoding,
        seed=seed,
    )
    output.carry_out(study, folder := output.folder(scenario, "calibrate", ["scenario.toml"]))
    if not output.as_json:
        print(f"To use the fitted scenario: turnback run {folder / 'scenario.toml'}")


def _columns(texts: list[str]) -> dict[str, str | int]:
    columns: dict[str, str | int] = {}
    for role, name in map(_role_and_column, texts):
        if role in columns:
            cure = "Give each role once."
            if role == "time":
                cure += " For two times in a row, use the roles arrival and departure."
            raise InputError(
                f"--column: {role} is given twice, as {columns[role]} and as {name}. {cure}"
            )
        columns[role] = name
    return columns


def _role_and_column(text: str) -> tuple[str, str | int]:
    role, _, name = (part.strip() for part in text.partition("="))
    if not name:
        raise InputError(f"--column {text}: write it as ROLE=HEADING, like trip=Fahrt or trip=1.")
    return role.lower(), int(name) if name.isdecimal() else name
