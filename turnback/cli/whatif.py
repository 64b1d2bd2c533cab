"""`turnback whatif` and `turnback playbook`."""

import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Exit, Option

from scenarios.errors import InputError
from turnback.cli import options
from turnback.cli.console import complain, deliver, overrides_from, progress
from turnback.cli.groups import Output, Search, with_groups

_STORE = ".turnback-store"
_FILES = ("results.csv", "stations.csv", "replications.csv")
_MOST_FAILURES_SHOWN = 20


@dataclass(frozen=True)
class Cases:
    """How each case is made and run. None leaves it to the study file, or else to the default."""

    start: Annotated[
        str | None,
        Option(metavar="TIME", help="When a playbook's closures begin. [default: the scenario's]"),
    ] = None
    kind: Annotated[
        Literal["closure", "delay", "slow", "station"] | None,
        Option(help="The kind of incident in a playbook. [default: closure]"),
    ] = None
    direction: Annotated[
        Literal["up", "down", "both"] | None,
        Option(help="The track that a playbook's incident is on. [default: both]"),
    ] = None
    seed: Annotated[
        int | None, Option(metavar="N", help="The same seed gives the same results. [default: 0]")
    ] = None
    replications: Annotated[
        int | None, Option(metavar="N", help="Simulation runs per case. [default: 10]")
    ] = None
    engine: Annotated[
        Literal["simpy", "fast"] | None,
        Option(help="The simulator; results are the same. [default: fast]"),
    ] = None
    workers: Annotated[
        int | None,
        Option(metavar="N", help="Processes to use on this computer. [default: all cores]"),
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None
    store: Annotated[
        Path | None,
        Option(metavar="DIR", help=f"Where finished cases are kept. [default: OUT/{_STORE}]"),
    ] = None


@with_groups
def whatif(
    scenario: Annotated[
        str | None,
        Argument(metavar="SCENARIO", help="A scenario file, a bundled name, or a study file."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="TABLE.KEY=A,B,C",
            help="Values to try, as a list or FIRST..LAST/STEP. Can be repeated.",
        ),
    ] = None,
    study: Annotated[
        Path | None, Option(metavar="FILE", help="A study file. Options override its keys.")
    ] = None,
    plan: options.PlanFile = None,
    optimize: Annotated[
        bool | None,
        Option("--optimize/--no-optimize", help="Optimise the timetable for each case."),
    ] = None,
    brief: Annotated[bool, Option("--brief", help="Find a response plan for each case.")] = False,
    overrun: Annotated[
        str | None,
        Option(metavar="MINUTES", help="End the incident this much late, such as 15,30."),
    ] = None,
    thresholds: Annotated[
        bool, Option("--thresholds", help="Find the demand that overloads each station.")
    ] = False,
    playbook: Annotated[
        str | None,
        Option(metavar="MINUTES", help="Close each section for this long, such as 30,60."),
    ] = None,
    settings: options.Settings = None,
    *,
    cases: Cases,
    search: Search,
    output: Output,
) -> None:
    """Change the demand or any other key, and compare the results.

    If it is stopped, run the same command again to finish it.
    """
    flags = {
        "vary": _varied(vary or []),
        "plan": plan,
        "optimize": optimize,
        "brief": brief or None,
        "overrun_s": _seconds("--overrun", overrun),
        "thresholds": thresholds or None,
        "durations_s": _seconds("--playbook", playbook),
        "overrides": overrides_from(settings),
    }
    _run(scenario, study, flags | vars(cases) | vars(search), output)


@with_groups
def playbook(
    scenario: options.Scenario,
    minutes: Annotated[str, Option(metavar="A,B,C", help="How long each incident lasts.")] = "30",
    optimize: Annotated[
        bool,
        Option(help="Search for plans. Without it, the best standard response is used."),
    ] = True,
    settings: options.Settings = None,
    *,
    cases: Cases,
    search: Search,
    output: Output,
) -> None:
    """Rank closures of each section, and save a plan for each.

    If it is stopped, run the same command again to finish it.
    """
    flags = {
        "vary": {},
        "optimize": optimize,
        "durations_s": _seconds("--minutes", minutes),
        "overrides": overrides_from(settings),
    }
    _run(scenario, None, flags | vars(cases) | vars(search), output)


def _run(scenario: str | None, study: Path | None, flags: dict[str, Any], output: Output) -> None:
    from turnback.studies.whatif.cluster import ClusterError
    from turnback.studies.whatif.result import CaseFailedWarning
    from turnback.studies.whatif.study_file import is_study_file, merged, read_study, run_arguments

    if scenario and not study and is_study_file(Path(scenario)):
        study, scenario = Path(scenario), None
    arguments = merged(read_study(study) if study else {}, flags | {"scenario": scenario})
    is_playbook = "durations_s" in arguments
    names = [*_FILES, "playbook.csv" if is_playbook else "thresholds.csv"]
    command = "playbook" if is_playbook else "whatif"
    folder = output.folder(str(study or scenario or ""), command, names)
    if "plan" in arguments and arguments["plan"].resolve().parent == (folder / "plans").resolve():
        raise InputError(f"{arguments['plan']}: this study would replace it. Give another --out.")
    arguments.setdefault("store", folder / _STORE)
    try:
        with progress() as on_progress, warnings.catch_warnings():
            warnings.simplefilter("ignore", CaseFailedWarning)
            result = run_arguments(arguments | {"on_progress": on_progress})
            on_progress("Writing", 0, 1)
            result.save(folder, report=not output.no_report)
    except KeyboardInterrupt:
        complain("Interrupted. Finished cases are saved. Run the same command again for the rest.")
        raise Exit(1) from None
    except ClusterError as error:
        complain(f"--scheduler: {error}.")
        raise Exit(1) from None
    if result.reused:
        cases = len(result.results)
        print(f"{result.reused:,} of {cases:,} cases were finished already.", file=sys.stderr)
    deliver(result, folder, as_json=output.as_json)
    if failures := result.failures:
        for failure in failures[:_MOST_FAILURES_SHOWN]:
            complain(failure)
        complain(f"{len(failures):,} failed; results.csv says why. Run the command again to retry.")
        raise Exit(1)


def _varied(settings: list[str]) -> dict[str, list[Any]]:
    from turnback.studies.whatif.values import parse_vary

    varied: dict[str, list[Any]] = {}
    for key, values in map(parse_vary, settings):
        if varied.setdefault(key, values) is not values:
            raise InputError(f"{key}: it is varied twice. Give all its values in one --vary.")
    return varied


def _seconds(flag: str, minutes: str | None) -> list[float] | None:
    from scenarios.limits import MAX_DURATION_S
    from turnback.studies.whatif.values import parse_values

    if minutes is None:
        return None
    values = parse_values(minutes, flag)
    most = MAX_DURATION_S // 60
    if not all(type(value) in (int, float) and abs(value) <= most for value in values):
        raise InputError(f"{flag} {minutes}: give minutes, up to {most}, like 15,30.")
    if flag != "--overrun" and min(values) < 1 / 60:  # only an overrun can be negative
        raise InputError(f"{flag} {minutes}: give minutes, from 0.02 to {most}, like 15,30.")
    return [round(60 * value, 3) for value in values]
