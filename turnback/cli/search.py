"""`turnback run` and `turnback optimize`, which take the same options."""

from collections.abc import Callable

import turnback
from turnback.cli import options
from turnback.cli.console import checked_folder, deliver, overrides_from, progress


def _command(name: str, description: str) -> Callable[..., None]:
    def command(
        scenario: options.Scenario,
        out: options.Out = None,
        seed: options.Seed = 0,
        replications: options.Replications = 20,
        settings: options.Settings = None,
        algorithm: options.Algorithm = None,
        oracle: options.Oracle = None,
        population: options.Population = None,
        generations: options.Generations = None,
        time_limit: options.TimeLimit = None,
        patience: options.Patience = None,
        training_replications: options.TrainingReplications = None,
        threads: options.Threads = None,
        engine: options.Engine = "fast",
        trace: options.Trace = False,
        no_report: options.NoReport = False,
        as_json: options.Json = False,
    ) -> None:
        from reports.files import file_names

        folder = checked_folder(
            out, scenario, name, file_names(name, trace=trace, report=not no_report)
        )
        with progress() as on_progress:
            study = getattr(turnback, name)(
                scenario,
                overrides=overrides_from(settings),
                engine=engine,
                seed=seed,
                replications=replications,
                on_progress=on_progress,
                algorithm=algorithm,
                oracle=oracle,
                population=population,
                generations=generations,
                time_limit_s=time_limit,
                patience=patience,
                training_replications=training_replications,
                threads=threads,
            )
            on_progress("Writing", 0, 1)
            study.save(folder, trace=trace, report=not no_report)
        deliver(study, folder, as_json=as_json)

    command.__name__ = name
    command.__doc__ = f"{description}\n\nCtrl-C ends the search and keeps the best plan so far."
    return command


run = _command("run", "Compare holding, short-turning and an optimised plan.")
optimize = _command("optimize", "Search for a better plan than the scenario's own response.")
