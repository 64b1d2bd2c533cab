"""`turnback init` and `turnback check`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import turnback
from turnback.cli import options
from turnback.cli.console import overrides_from, print_notices, printable


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write scenario.toml.")],
    template: Annotated[
        str, Option(metavar="NAME", help="The bundled scenario to start from.")
    ] = "starter",
) -> None:
    """Write a commented scenario to edit."""
    path = turnback.init(folder, template)
    print(f"Wrote {path}. Edit it, then: turnback run {path}")


def check(
    scenario: options.Scenario, settings: options.Settings = None, as_json: options.Json = False
) -> None:
    """Check a scenario without running it."""
    found = turnback.check(scenario, overrides=overrides_from(settings))
    print_notices(found["notices"])
    if as_json:
        print(json.dumps(found, indent=2))
        return
    print(f"{printable(found['scenario'])}: ready to run.")
    for key in ("stations", "trips", "vehicles", "passengers", "disruptions", "short_turns"):
        print(f"  {key.replace('_', ' '):<12}{found[key]:>10,.0f}")
