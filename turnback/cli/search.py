"""`turnback run` and `turnback optimize`."""

import sys
from functools import partial

import turnback
from turnback.cli import options
from turnback.cli.console import overrides_from, printable
from turnback.cli.groups import Live, Output, Search, with_groups
from turnback.cli.simulate import carry_out


@with_groups
def run(
    scenario: options.Scenario,
    plan: options.PlanFile = None,
    seed: options.Seed = 0,
    replications: options.Replications = 20,
    settings: options.Settings = None,
    *,
    live: Live,
    search: Search,
    threads: options.Threads = None,
    engine: options.Engine = "fast",
    trace: options.Trace = False,
    verbose: options.Verbose = False,
    output: Output,
) -> None:
    """Find the best response plan for an incident.

    Ctrl-C ends the search and keeps the best plan so far.
    """
    study = partial(
        turnback.run,
        scenario,
        overrides=overrides_from(settings),
        plan=plan,
        **vars(live),
        engine=engine,
        seed=seed,
        replications=replications,
        threads=threads,
        on_orders=_print_first_orders,
        **vars(search),
    )
    carry_out(study, scenario, "run", output, trace, verbose)


@with_groups
def optimize(
    scenario: options.Scenario,
    seed: options.Seed = 0,
    replications: options.Replications = 20,
    settings: options.Settings = None,
    *,
    search: Search,
    threads: options.Threads = None,
    engine: options.Engine = "fast",
    trace: options.Trace = False,
    verbose: options.Verbose = False,
    output: Output,
) -> None:
    """Improve the train times of the scenario's own response.

    Ctrl-C ends the search and keeps the best plan so far.
    """
    study = partial(
        turnback.optimize,
        scenario,
        overrides=overrides_from(settings),
        engine=engine,
        seed=seed,
        replications=replications,
        threads=threads,
        **vars(search),
    )
    carry_out(study, scenario, "optimize", output, trace, verbose)


def _print_first_orders(orders: list[str]) -> None:
    print(printable(f"First orders: {' '.join(orders)}"), file=sys.stderr, flush=True)
