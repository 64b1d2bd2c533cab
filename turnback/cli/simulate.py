"""`turnback simulate`."""

import turnback
from turnback.cli import options
from turnback.cli.console import checked_folder, deliver, overrides_from, progress


def simulate(
    scenario: options.Scenario,
    response: options.Response = None,
    plan: options.PlanFile = None,
    engine: options.Engine = "simpy",
    out: options.Out = None,
    seed: options.Seed = 0,
    replications: options.Replications = 10,
    settings: options.Settings = None,
    trace: options.Trace = False,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Simulate one plan, and report the stranded passengers per station."""
    from reports.files import file_names

    folder = checked_folder(
        out, scenario, "simulate", file_names("simulate", trace=trace, report=not no_report)
    )
    with progress() as on_progress:
        study = turnback.simulate(
            scenario,
            overrides=overrides_from(settings),
            response=response,
            plan=plan,
            engine=engine,
            seed=seed,
            replications=replications,
            on_progress=on_progress,
        )
        on_progress("Writing", 0, 1)
        study.save(folder, trace=trace, report=not no_report)
    deliver(study, folder, as_json=as_json)
