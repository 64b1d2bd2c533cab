"""Search for a better plan, and compare it with the plain responses on fresh passengers."""

from collections.abc import Iterator
from typing import Any, Literal

from optimize.search import SearchResult, search
from optimize.settings import SearchSettings
from optimize.space import DEFAULT_EXTRA_DWELL_S
from reports.findings import Findings, Provenance
from scenarios.model import Scenario
from sim.dispatch.controller import Controller, PlanKeeper, with_response
from sim.dispatch.respond import normal_plan
from sim.draws import Stream, draw
from sim.replicate import Engine, Operator, Result, check_sampling, engine_named, replicate
from sim.twin.engine import total_waiting_s
from turnback.studies.inputs import OnProgress, Overrides, ScenarioLike, load, provenance, stage
from turnback.studies.interrupt import ctrl_c_as_request
from turnback.studies.notices import response_notices
from turnback.studies.study import Study

_TRIALS_TO_PICK_A_START = 3


def run(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    engine: Engine = "fast",
    seed: int = 0,
    replications: int = 20,
    on_progress: OnProgress | None = None,
    **search_options: Any,
) -> Study:
    """The main job: compare `hold`, `short-turn` and an `optimized` plan on the same passengers.

    The search starts from the better of the first two, and takes the options of `optimize`.
    """
    loaded = load(scenario, overrides)
    record = provenance(scenario, overrides, seed, replications, engine, **search_options)
    return _search_and_compare("run", loaded, plain_responses(loaded), record, on_progress)


def optimize(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    engine: Engine = "fast",
    seed: int = 0,
    replications: int = 20,
    on_progress: OnProgress | None = None,
    **search_options: Any,
) -> Study:
    """Improve on the scenario's own response, the `baseline`.

    The search options are `algorithm`, `oracle`, `population`, `generations`, `time_limit_s`,
    `patience`, `training_replications` and `threads`. Ctrl-C ends the search and keeps the best
    so far. If nothing beats the baseline, that is the plan. Raises InputError for bad input.
    """
    loaded = load(scenario, overrides)
    record = provenance(scenario, overrides, seed, replications, engine, **search_options)
    baselines = {"baseline": Controller(loaded)}
    return _search_and_compare("optimize", loaded, baselines, record, on_progress)


def plain_responses(scenario: Scenario) -> dict[str, Controller]:
    normal = normal_plan(scenario)
    return {
        "hold": Controller(with_response(scenario, "hold"), normal=normal),
        "short-turn": Controller(with_response(scenario, "short-turn"), normal=normal),
    }


def best_start(baselines: dict[str, Controller], seed: int) -> str:
    """The baseline with the least waiting on training passengers; on a tie, the last."""
    *others, last = baselines
    if not others:
        return last
    waiting_s = dict.fromkeys(reversed(baselines), 0.0)
    for trial in range(_TRIALS_TO_PICK_A_START):
        draws = draw(baselines[last].scenario, seed, trial, Stream.TRAINING)
        for name, each in baselines.items():
            waiting_s[name] += total_waiting_s(each.scenario, each.plan_for(draws), draws)
    return min(waiting_s, key=waiting_s.__getitem__)


def operator_for(found: SearchResult, start: Controller) -> Operator:
    """Runs the plan that a search from `start` came back with."""
    return PlanKeeper(start.scenario, found.plan, start.normal) if found.improved else start


def _search_and_compare(
    command: Literal["run", "optimize"],
    scenario: Scenario,
    baselines: dict[str, Controller],
    record: Provenance,
    on_progress: OnProgress | None,
) -> Study:
    settings = SearchSettings.checked(**record.options)
    check_sampling(record.seed, record.replications)
    engine_named(record.engine)

    with ctrl_c_as_request() as interrupt:
        step = stage(on_progress, "Searching", settings.budget)
        start = best_start(baselines, record.seed)
        found = search(baselines[start], settings, record.seed, step, interrupt)
    operators = {**baselines, "optimized": operator_for(found, baselines[start])}
    step = stage(on_progress, "Scoring on fresh passengers", record.replications)
    results = replicate(operators, record.seed, record.replications, record.engine, step)
    _confirm_in_simpy(results["optimized"])

    *_, last = baselines.values()
    notices = (
        *scenario.notices,
        *response_notices(last.scenario),
        *_search_notices(scenario, found, start),
    )
    return Study(
        Findings(command, scenario, results, found.plan, last.normal, record, notices, found, start)
    )


def _confirm_in_simpy(result: Result) -> None:
    first = result.first
    if not engine_named("simpy")(result.scenario, first.plan, first.draws).agrees_with(first):
        raise RuntimeError("SimPy and the fast engine disagree on the final plan")


def _search_notices(scenario: Scenario, found: SearchResult, start: str) -> Iterator[str]:
    rules = scenario.rules
    if not scenario.disruptions:
        yield "The scenario has no [[disruption]], so the search retimed the normal service."
    if rules.dwell_min_s is None:
        yield "With no rules.dwell_min_s, the search shortened no planned dwell."
    if rules.dwell_max_s is None:
        yield f"With no rules.dwell_max_s, it added at most {DEFAULT_EXTRA_DWELL_S} s to a dwell."
    if found.stopped_by == "interrupted":
        yield f"The search was interrupted after {found.evaluations:,} candidates."
    if not found.improved:
        yield f"Nothing that the search found beat the {start} plan, so that plan is kept."
