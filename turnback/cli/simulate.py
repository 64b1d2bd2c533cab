"""`turnback simulate`."""

from collections.abc import Callable
from functools import partial

import turnback
from turnback.cli import options
from turnback.cli.console import Outcome, overrides_from
from turnback.cli.groups import Live, Output, with_groups


@with_groups
def simulate(
    scenario: options.Scenario,
    response: options.Response = None,
    plan: options.PlanFile = None,
    engine: options.Engine = "simpy",
    seed: options.Seed = 0,
    replications: options.Replications = 10,
    settings: options.Settings = None,
    trace: options.Trace = False,
    verbose: options.Verbose = False,
    *,
    live: Live,
    output: Output,
) -> None:
    """Report the stranded passengers per station for one plan."""
    study = partial(
        turnback.simulate,
        scenario,
        overrides=overrides_from(settings),
        response=response,
        plan=plan,
        **vars(live),
        engine=engine,
        seed=seed,
        replications=replications,
    )
    carry_out(study, scenario, "simulate", output, trace, verbose)


def carry_out(
    study: Callable[..., Outcome],
    scenario: str,
    command: str,
    output: Output,
    trace: bool,
    verbose: bool,
) -> None:
    """For the commands whose outcome is a `Study`."""
    from reports.study.files import file_names

    names = file_names(command, trace=trace, report=not output.no_report)
    output.carry_out(study, output.folder(scenario, command, names), verbose=verbose, trace=trace)
