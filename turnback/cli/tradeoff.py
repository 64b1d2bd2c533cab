"""`turnback tradeoff`."""

from functools import partial
from typing import Annotated

from typer import Option

import turnback
from turnback.cli import options
from turnback.cli.console import overrides_from
from turnback.cli.groups import Output, with_groups


@with_groups
def tradeoff(
    scenario: options.Scenario,
    points: Annotated[int, Option(metavar="N", help="The most plans to save.")] = 8,
    seed: options.Seed = 0,
    replications: options.Replications = 20,
    settings: options.Settings = None,
    generations: Annotated[
        int | None, Option(metavar="N", help="Rounds of each search. [default: 100]")
    ] = None,
    threads: options.Threads = None,
    *,
    output: Output,
) -> None:
    """Show how much waiting it costs to make crowds smaller."""
    from reports.tradeoff.files import file_names

    study = partial(
        turnback.tradeoff,
        scenario,
        overrides=overrides_from(settings),
        seed=seed,
        replications=replications,
        points=points,
        generations=generations,
        threads=threads,
    )
    output.carry_out(study, output.folder(scenario, "tradeoff", file_names(points)))
