"""What every study does with its arguments."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from reports.kit.provenance import Provenance
from scenarios.errors import InputError
from scenarios.load import BUNDLED, Source, bundled_names, load_scenario
from scenarios.model import Scenario
from sim.files.plan_file import plan_from_records, plan_rows, read_plan
from sim.plan.plan import Plan
from turnback import __version__
from turnback.studies.brief import Brief

ScenarioLike = Scenario | Source
PlanLike = Plan | Brief | str | os.PathLike[str]
Overrides = Mapping[str, Any] | None
# Told the stage of a study, how many of its steps are done, and how many there are.
OnProgress = Callable[[str, int, int], None]


def load(scenario: ScenarioLike, overrides: Overrides = None) -> Scenario:
    """Read and check a scenario, given by path or bundled name.

    `overrides` maps dotted keys to values, like `{"demand.scale": 1.2}`. Raises InputError that
    names the file, the key and the cure.
    """
    if not isinstance(scenario, Scenario):
        return load_scenario(scenario, overrides)
    if overrides:
        raise InputError(
            "overrides: a loaded scenario cannot be changed. Pass its path or name instead."
        )
    return scenario


def load_plan(
    plan: PlanLike, scenario: Scenario, on_notice: Callable[[str], None] | None = None
) -> Plan:
    """Return a plan, a `plan.csv` or a bundled plan's name, checked against this scenario."""
    if isinstance(plan, Brief):
        raise InputError("plan: this needs a timetable, not a response plan. Give a plan.csv.")
    if not isinstance(plan, Plan):
        path, shipped = Path(plan), BUNDLED / f"{Path(plan).name}-plan.csv"
        if str(plan) in bundled_names() and shipped.exists() and not path.exists():
            path = shipped
        return read_plan(path / "plan.csv" if path.is_dir() else path, scenario, on_notice)
    if plan.railway.stations != len(scenario.line.stations):
        raise InputError("plan: it was made for another line. Make a new plan for this one.")
    rows = [
        {column: "" if cell is None else str(cell) for column, cell in row.items()}
        for row in plan_rows(scenario, plan)
    ]
    return plan_from_records(list(enumerate(rows, 2)), scenario, "plan")


def plan_source(plan: PlanLike | None) -> str | None:
    """Return the path or name by which a plan was given, if it was."""
    return None if plan is None or isinstance(plan, Plan | Brief) else str(plan)


def provenance(
    scenario: ScenarioLike,
    overrides: Overrides,
    seed: int,
    replications: int,
    engine: str,
    **options: Any,
) -> Provenance:
    """Return a record of the arguments. Options that are None were not given."""
    source = scenario.name if isinstance(scenario, Scenario) else str(scenario)
    given = {name: value for name, value in options.items() if value is not None}
    return Provenance(__version__, source, seed, replications, engine, dict(overrides or {}), given)


def stage(on_progress: OnProgress | None, name: str, steps: int) -> Callable[[int], None]:
    """Announce a stage, and return the function that reports its steps."""

    def report(done: int) -> None:
        if on_progress:
            on_progress(name, done, steps)

    report(0)
    return report
