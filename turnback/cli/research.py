"""`turnback validate` and `turnback replicate`."""

from typing import Annotated

from typer import Option

import turnback
from turnback.cli import options
from turnback.cli.console import checked_folder, deliver, overrides_from, progress

Generations = Annotated[int, Option(metavar="N", help="Generations of each search.")]


def validate(
    scenario: options.Scenario,
    response: options.Response = None,
    plan: options.PlanFile = None,
    precision: Annotated[
        float | None,
        Option(metavar="SHARE", help="Add replications until the total is known to this share."),
    ] = None,
    terms_only: Annotated[
        bool, Option("--terms-only", help="Skip the sweep of demand and the searches.")
    ] = False,
    generations: Generations = 40,
    engine: options.Engine = "fast",
    out: options.Out = None,
    seed: options.Seed = 0,
    replications: options.Replications = 30,
    settings: options.Settings = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Check the paper's formulas against the simulation."""
    folder = checked_folder(out, scenario, "validate", _main_files("terms.csv", no_report))
    with progress() as on_progress:
        study = turnback.validate(
            scenario,
            overrides=overrides_from(settings),
            response=response,
            plan=plan,
            engine=engine,
            seed=seed,
            replications=replications,
            precision=precision,
            terms_only=terms_only,
            generations=generations,
            on_progress=on_progress,
        )
        study.save(folder, report=not no_report)
    deliver(study, folder, as_json=as_json)


def replicate(
    seeds: Annotated[int, Option(metavar="N", help="Searches with each algorithm.")] = 10,
    generations: Generations = 200,
    out: options.Out = None,
    seed: options.Seed = 0,
    replications: options.Replications = 10,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Rebuild the paper's Tables 6-8 and Figures 3-8."""
    folder = checked_folder(out, "line5-paper", "replicate", _main_files("table-6.csv", no_report))
    with progress() as on_progress:
        study = turnback.replicate(
            seed=seed,
            seeds=seeds,
            generations=generations,
            replications=replications,
            on_progress=on_progress,
        )
        study.save(folder, report=not no_report)
    deliver(study, folder, as_json=as_json)


def _main_files(table: str, no_report: bool) -> list[str]:
    return ["summary.json", table, *([] if no_report else ["report.html"])]
