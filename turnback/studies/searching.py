"""Search for a better plan, and compare it with the plain responses on fresh passengers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any, Literal

from optimize.any_day import any_day_plan
from optimize.brief import find_brief, first_orders
from optimize.brief_options import BEYOND_RETIMING, may_go_beyond_retiming
from optimize.restraints import may_restrain
from optimize.search import SearchResult
from optimize.settings import Algorithm, OracleName, SearchSettings
from optimize.space import DEFAULT_EXTRA_DWELL_S
from reports.kit.provenance import Provenance
from reports.study.findings import BRIEF, OPTIMIZED, Findings, WrongEnds
from reports.study.words.brief import order_sentences
from scenarios.model import Scenario
from sim.compiling.decorators import default_threads
from sim.control.controller import Controller
from sim.control.evaluator import Engine, Evaluator, engine_named
from sim.orders.brief import Brief
from sim.orders.kinds.dwell import Dwell
from sim.orders.order import Orders
from sim.results.replicate import Sampling, check_sampling, confirm_in_simpy, replicate
from turnback.studies.brief_scoring import OtherEnds, run_each
from turnback.studies.causes import Steps
from turnback.studies.choosing import best_of, holding_will_do, operator_for, search_from_best
from turnback.studies.choosing import best_start as best_start
from turnback.studies.inputs import (
    OnProgress,
    Overrides,
    PlanLike,
    ScenarioLike,
    load,
    plan_source,
    provenance,
    stage,
)
from turnback.studies.interrupt import ctrl_c_as_request
from turnback.studies.notices import normal_day_notices, response_notices
from turnback.studies.responses import from_now
from turnback.studies.responses import plain_responses as plain_responses
from turnback.studies.study import Study
from turnback.studies.unretimed import (
    NORMAL_DAY,
    Unretimed,
    find_brief_and_score,
    score_unretimed,
)
from turnback.studies.worker import SecondCore

OnOrders = Callable[[list[str]], None]
_CALLS_WORTH_A_WORKER = 2500  # on a smaller line, the brief is found by the time that one starts


def run(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    plan: PlanLike | None = None,
    now: str | float | None = None,
    engine: Engine = "fast",
    seed: int = 0,
    replications: int = 20,
    algorithm: Algorithm | None = None,
    oracle: OracleName | None = None,
    population: int | None = None,
    generations: int | None = None,
    time_limit_s: float | None = None,
    patience: int | None = None,
    training_replications: int | None = None,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
    on_orders: OnOrders | None = None,
) -> Study:
    """The main job: compare the plain responses, a `brief` and an `optimized` plan.

    All are scored on the same passengers. The search options are those of `optimize`. With `plan`
    and `now`, the line runs under that plan until then, and is planned again from there.
    `on_orders` is given the first good orders while the search goes on. The study's `plan` is the
    `recommended` one, which is `hold` where there is little to gain. Raises InputError for bad
    input.
    """
    options = _search_options(locals())
    settings = _checked(options, seed, replications, engine)
    evaluator = Evaluator(loaded := load(scenario, overrides))
    loaded, history = from_now(loaded, plan, now, evaluator)
    options |= {"plan": plan_source(plan), "now": now}
    record = provenance(scenario, overrides, seed, replications, engine, **options)
    baselines = plain_responses(loaded, seed, evaluator, history)
    return _search_and_compare("run", loaded, baselines, settings, record, on_progress, on_orders)


def optimize(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    engine: Engine = "fast",
    seed: int = 0,
    replications: int = 20,
    algorithm: Algorithm | None = None,
    oracle: OracleName | None = None,
    population: int | None = None,
    generations: int | None = None,
    time_limit_s: float | None = None,
    patience: int | None = None,
    training_replications: int | None = None,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
) -> Study:
    """Improve on the scenario's own response, the `baseline`.

    A search option of None takes its default. Ctrl-C ends the search and keeps the best so far. If
    nothing beats the baseline, that is the plan. Raises InputError for bad input.
    """
    options = _search_options(locals())
    settings, loaded = _checked(options, seed, replications, engine), load(scenario, overrides)
    record = provenance(scenario, overrides, seed, replications, engine, **options)
    baselines = {"baseline": Controller(loaded)}
    return _search_and_compare("optimize", loaded, baselines, settings, record, on_progress)


def _search_options(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name in SearchSettings.model_fields}


def _checked(options: dict, seed: int, replications: int, engine: str) -> SearchSettings:
    check_sampling(seed, replications)
    engine_named(engine)
    return SearchSettings.checked(**options)


def _search_and_compare(
    command: Literal["run", "optimize"],
    scenario: Scenario,
    baselines: dict[str, Controller],
    settings: SearchSettings,
    record: Provenance,
    on_progress: OnProgress | None,
    on_orders: OnOrders | None = None,
) -> Study:
    first, seed = next(iter(baselines.values())), record.seed
    sampling = Sampling(seed, record.replications, record.engine)
    steps = other_ends = None
    with SecondCore(is_long=command == "run" and _is_worth_a_worker(first, settings)) as other:
        with ctrl_c_as_request() as interrupt:
            if command == "run":
                stage(on_progress, "Choosing the brief", 1)
                starts, scored = _begin_with_brief(baselines, sampling, other, on_orders, interrupt)
            else:
                starts, scored = baselines, partial(score_unretimed, baselines, None, sampling)
            step = stage(on_progress, "Searching", settings.budget)
            start, found = search_from_best(starts, settings, seed, step, interrupt)
            if found.improved and scenario.disruptions:
                any_day = any_day_plan(
                    scenario, first.evaluator, found.plan, settings, seed, interrupt
                )
                steps = Steps(found.plan, any_day, first.on_a_normal_day())
        optimized = {OPTIMIZED: operator_for(found, starts[start])}
        if command == "run" and scenario.disruptions:
            plain = start if start in baselines else best_start(baselines, seed)
            other_ends = OtherEnds({plain: baselines[plain], **optimized})
        own_step, their_step = _in_halves(on_progress, "Scoring on fresh passengers", sampling)
        retimed = replicate(optimized, *sampling, own_step, run_each(steps, other_ends))
        unretimed = scored(on_replication=their_step)
        their_step(sampling.replications)
    results, brief = unretimed.results(baselines, sampling) | retimed, unretimed.brief
    normal_result, reference = results.pop(NORMAL_DAY), next(iter(results.values()))
    causes = dict(unretimed.causes)
    if steps:
        causes[OPTIMIZED] = steps.causes(reference, results[OPTIMIZED], normal_result)
    elif start == BRIEF:
        causes[OPTIMIZED] = causes[BRIEF]
    expected = OPTIMIZED if found.improved else start
    findings = Findings(
        command=command,
        scenario=scenario,
        results=results,
        plan=found.plan,
        normal=first.normal,
        provenance=record,
        notices=(
            *scenario.notices,
            *normal_day_notices(normal_result),
            *(notice for each in baselines.values() for notice in response_notices(each.scenario)),
            *_search_notices(scenario, found, start),
        ),
        search=found,
        searched_from=start,
        recommended=best_of(results, expected),
        searched=(BRIEF, OPTIMIZED),
        normal_day=normal_result,
        causes=causes,
        brief=brief,
        wrong_ends=_joined(other_ends, unretimed.wrong_ends, results),
    )
    if findings.recommended != "hold" and holding_will_do(findings):
        findings = replace(findings, recommended="hold", little_to_gain=True)
    if brief and (findings.recommended == "hold" or _answers_nothing(findings)):
        findings = _with_empty_brief(findings)
    if findings.recommended != expected:
        findings = replace(findings, plan=findings.chosen.first.plan)
    for name in {findings.chosen_name, findings.lead.chosen_name}:
        confirm_in_simpy(findings.results[name])
    return Study(findings)


def _is_worth_a_worker(controller: Controller, settings: SearchSettings) -> bool:
    if settings.time_limit_s or (settings.threads or default_threads()) == 1:
        return False  # it would take from the search's time, or a core that was not offered
    return bool(controller.scenario.disruptions) and len(controller.normal) >= _CALLS_WORTH_A_WORKER


def _begin_with_brief(
    baselines: dict[str, Controller],
    sampling: Sampling,
    other: SecondCore,
    on_orders: OnOrders | None,
    interrupt: Event,
) -> tuple[dict[str, Controller], Callable[..., Unretimed]]:
    """The search's starts, and the function that waits for the brief and the scores beside it."""
    first, seed = next(iter(baselines.values())), sampling.seed

    def tell(orders: Orders) -> None:
        if on_orders:
            unsafe = ["These do not yet allow for the safe crowd."] * may_restrain(first.scenario)
            on_orders([*order_sentences(first.scenario, orders), *unsafe])

    if other.is_there and not may_go_beyond_retiming(first.scenario):
        # Ctrl-C is for the search. A brief cut short would lack its measures for the crowd.
        scored = other.begin(partial(find_brief_and_score, baselines, sampling))
        if on_orders:
            tell(first_orders(first, seed))
        return baselines, scored
    brief = find_brief(first, seed, tell, interrupt)
    scored = other.begin(partial(score_unretimed, baselines, brief, sampling))
    if any(isinstance(order, BEYOND_RETIMING) for order in brief):
        return {**baselines, BRIEF: first.under(Brief(brief))}, scored
    return baselines, scored


def _in_halves(
    on_progress: OnProgress | None, name: str, sampling: Sampling
) -> tuple[Callable[[int], None], Callable[[int], None]]:
    """The steps of a stage that goes through the replications twice."""
    step = stage(on_progress, name, count := sampling.replications)
    return lambda done: step(done // 2), lambda done: step((count + done) // 2)


def _joined(
    own: OtherEnds | None, others: WrongEnds | None, names: Iterable[str]
) -> WrongEnds | None:
    if not (own and others):
        return None
    figures = own.result().figures | others.figures
    return replace(others, figures={name: figures[name] for name in names if name in figures})


def _answers_nothing(findings: Findings) -> bool:
    """Whether the brief only cuts dwells, and so gains no more than it would on any day."""
    only_dwells = all(isinstance(order, Dwell) for order in findings.brief or ())
    return only_dwells and findings.chosen_name != BRIEF and findings.won_back_s(BRIEF).mean() <= 0


def _with_empty_brief(findings: Findings) -> Findings:
    """The brief is then to hold."""
    causes = {name: each for name, each in findings.causes.items() if name != BRIEF}
    results = findings.results | {BRIEF: findings.results["hold"]}
    if ends := findings.wrong_ends:
        ends = replace(ends, figures={at: own for at, own in ends.figures.items() if at != BRIEF})
    return replace(findings, results=results, causes=causes, brief=(), wrong_ends=ends)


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
