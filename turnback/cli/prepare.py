"""`turnback init` and `turnback check`."""

import json
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import turnback
from scenarios.assumptions import SAFE_CROWD_PROMPT
from turnback.cli import options
from turnback.cli.console import overrides_from, print_notices, printable
from turnback.cli.groups import Live, with_groups

_WIDEST_HEADING = 32
_MOST_COUNTS_SHOWN = 6


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write scenario.toml.")],
    template: Annotated[
        str, Option(metavar="NAME", help="The bundled scenario to start from.")
    ] = "starter",
) -> None:
    """Write an example scenario, with comments, for you to edit."""
    path = turnback.init(folder, template)
    print(f"Wrote {path}. Edit it, then: turnback run {path}")
    print(SAFE_CROWD_PROMPT)


@with_groups
def check(
    scenario: options.Scenario,
    settings: options.Settings = None,
    as_json: options.Json = False,
    plan: options.PlanFile = None,
    *,
    live: Live,
) -> None:
    """Check a scenario, and any realtime feed, without running it."""
    found = turnback.check(scenario, overrides=overrides_from(settings), plan=plan, **vars(live))
    print_notices(found["notices"])
    if as_json:
        print(json.dumps(found, indent=2))
        return
    print(f"{printable(found['scenario'])}: ready to run.")
    for key in ("stations", "trips", "vehicles", "passengers", "disruptions", "short_turns"):
        print(f"  {key.replace('_', ' '):<12}{found[key]:>10,.0f}")
    for file, columns in groupby(found["columns"], itemgetter("file")):
        _print_columns(file, list(columns))
    if "realtime" in found:
        from rich.console import Console

        from reports.study.live_terminal import print_live_trains

        print_live_trains(Console(), found["realtime"])


def _print_columns(file: str, columns: list[dict[str, Any]]) -> None:
    from rich.cells import cell_len, set_cell_size

    print(f"\nColumns of {printable(file)}:")
    width = min(max(cell_len(column["heading"]) for column in columns), _WIDEST_HEADING)
    for counts, run in groupby(columns, _is_plain_count):
        lines = [
            f"  {each['column']:>3}  {set_cell_size(' '.join(each['heading'].split()), width)}  "
            f"{each['role']:<12}{each['detail']}".rstrip()
            for each in run
        ]
        if counts and len(lines) > _MOST_COUNTS_SHOWN:
            lines[2:-2] = [f"       ... and {len(lines) - 4} columns of counts"]
        print(printable("\n".join(lines)))


def _is_plain_count(column: dict[str, Any]) -> bool:
    return column["role"] in ("count", "entries", "exits") and "left out" not in column["detail"]
