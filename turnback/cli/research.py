"""`turnback validate` and `turnback replicate`."""

from functools import partial
from typing import Annotated

from typer import Option

import turnback
from turnback.cli import options
from turnback.cli.console import overrides_from
from turnback.cli.groups import Output, with_groups

Generations = Annotated[int, Option(metavar="N", help="Rounds of each search.")]


@with_groups
def validate(
    scenario: options.Scenario,
    response: options.Response = None,
    plan: options.PlanFile = None,
    precision: Annotated[
        float | None,
        Option(metavar="SHARE", help="Add runs until total waiting is this precise; 0.01 is 1%."),
    ] = None,
    terms_only: Annotated[
        bool, Option("--terms-only", help="Skip the tests at other demands and the searches.")
    ] = False,
    generations: Generations = 40,
    engine: options.Engine = "fast",
    seed: options.Seed = 0,
    replications: options.Replications = 30,
    settings: options.Settings = None,
    *,
    output: Output,
) -> None:
    """Check the paper's formulas against the simulation."""
    study = partial(
        turnback.validate,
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
    )
    output.carry_out(study, output.folder(scenario, "validate", ["terms.csv"]))


@with_groups
def replicate(
    seeds: Annotated[int, Option(metavar="N", help="Searches with each algorithm.")] = 10,
    generations: Generations = 200,
    seed: options.Seed = 0,
    replications: options.Replications = 10,
    *,
    output: Output,
) -> None:
    """Rebuild the paper's Tables 6-8 and Figures 3-8."""
    study = partial(
        turnback.replicate,
        seed=seed,
        seeds=seeds,
        generations=generations,
        replications=replications,
    )
    output.carry_out(study, output.folder("line5-paper", "replicate", ["table-6.csv"]))
