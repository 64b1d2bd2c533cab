"""Search for a better plan, and compare it with the standard responses on new passengers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from optimize.briefs.search import find_brief
from optimize.improving import best_start as best_start
from optimize.improving import improve
from optimize.retiming.any_day import any_day_plan
from optimize.retiming.search import SearchResult, operator_for, search
from optimize.retiming.space import DEFAULT_EXTRA_DWELL_S
from optimize.settings import Algorithm, OracleName, SearchSettings
from reports.kit.provenance import Provenance
from reports.study.findings import BRIEF, OPTIMIZED, UNCHANGED, Findings, WrongEnds
from reports.study.words.brief import order_sentences
from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.compiling.decorators import default_threads
from sim.control.controller import Controller
from sim.control.evaluator import Engine, Evaluator, engine_named
from sim.control.record import Record
from sim.orders.brief import Brief
from sim.orders.order import Orders
from sim.results.replicate import Sampling, check_sampling, confirm_in_simpy, replicate
from turnback.studies.brief_scoring import OtherEnds, run_each
from turnback.studies.causes import Steps
from turnback.studies.choosing import with_recommendation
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
from turnback.studies.live import Live, Present, Realtime, earlier_of
from turnback.studies.notices import normal_day_notices, response_notices
from turnback.studies.responses import plain_responses as plain_responses
from turnback.studies.study import Study
from turnback.studies.unretimed import (
    NORMAL_DAY,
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
    realtime: Realtime = None,
    realtime_header: str | None = None,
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
    """Compare the standard responses, a response plan (`brief`) and an `optimized` timetable.

    All are scored on the same passengers. The search options are those of `optimize`. With `now`,
    the line runs under `plan`, or with no action, until then, and is planned again from there.
    `realtime` is a GTFS-Realtime file or URL, a list of them, or a table of positions: trains start
    from where it has them, and its time is `now` unless that is given. `realtime_header` is like
    `x-api-key=MY_KEY`, where MY_KEY is the environment variable that holds a URL's key.
    `on_orders` is called once, with orders that the brief is sure to keep, as soon as there are
    any. The study's `plan` is the `recommended` one: the brief retimed, or else the brief itself,
    which is called `hold` if it changes nothing. Raises InputError for bad input.
    """
    options = _search_options(locals())
    settings = _checked(options, seed, replications, engine)
    evaluator = Evaluator(loaded := load(scenario, overrides))
    live = Live(now, realtime, realtime_header)
    options |= {"plan": plan_source(plan), **live.options}
    asked = provenance(scenario, overrides, seed, replications, engine, **options)
    if not live:
        if plan is not None:
            raise InputError(
                "plan: run follows a given plan until a time, and then plans again. Add --now "
                "TIME, or use simulate to test the plan."
            )
        baselines = plain_responses(loaded, seed, evaluator)
        return _search_and_compare(
            "run", loaded, baselines, settings, asked, on_progress, on_orders
        )
    present = Present.after(earlier_of(plan, loaded), live, loaded, evaluator)
    unchanged = present.controller(loaded, evaluator)
    loaded = replace(unchanged.scenario, disruptions=loaded.disruptions)
    baselines = plain_responses(loaded, seed, evaluator, unchanged.history)
    if present.record.orders:
        baselines[UNCHANGED] = unchanged
    return _search_and_compare(
        "run", loaded, baselines, settings, asked, on_progress, on_orders, present
    )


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

    Trains are held at platforms too, where the baseline would strand any between stations.
    A search option of None takes its default. Ctrl-C ends the search and keeps the best so far. If
    nothing beats the baseline, that is the plan. Raises InputError for bad input.
    """
    options = _search_options(locals())
    settings, loaded = _checked(options, seed, replications, engine), load(scenario, overrides)
    asked = provenance(scenario, overrides, seed, replications, engine, **options)
    baselines = {"baseline": Controller(loaded)}
    return _search_and_compare("optimize", loaded, baselines, settings, asked, on_progress)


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
    asked: Provenance,
    on_progress: OnProgress | None,
    on_orders: OnOrders | None = None,
    present: Present | None = None,
) -> Study:
    so_far = present.record if present else Record()
    first, seed = next(iter(baselines.values())), asked.seed
    sampling = Sampling(seed, asked.replications, asked.engine)
    steps = other_ends = brief = None
    with SecondCore(is_long=command == "run" and _is_worth_a_worker(first, settings)) as other:
        with ctrl_c_as_request() as interrupt:
            start, start_name, retime = first, "baseline", improve
            if command == "run":
                stage(on_progress, "Choosing the brief", 1)
                on_first = _in_words(on_orders, scenario, so_far)
                brief = find_brief(first, seed, on_first, interrupt, standing=so_far.orders)
                start, start_name, retime = first.under(Brief(brief)), BRIEF, search
            scored = other.begin(partial(score_unretimed, baselines, brief, sampling))
            step = stage(on_progress, "Searching", settings.budget)
            found = retime(start, settings, seed, step, interrupt)
            if found.improved and scenario.disruptions:
                any_day = any_day_plan(
                    scenario, first.evaluator, found.plan, settings, seed, interrupt
                )
                steps = Steps(found.plan, any_day, first.on_a_normal_day())
        optimized = {OPTIMIZED: operator_for(found, start)}
        if command == "run" and scenario.disruptions:
            plain = best_start(baselines, seed)
            other_ends = OtherEnds({plain: baselines[plain], **optimized})
        own_step, their_step = _in_halves(on_progress, "Scoring on fresh passengers", sampling)
        retimed = replicate(optimized, *sampling, own_step, run_each(steps, other_ends))
        unretimed = scored(on_replication=their_step)
        their_step(sampling.replications)
    results = unretimed.results(baselines, sampling) | retimed
    normal_result, reference = results.pop(NORMAL_DAY), next(iter(results.values()))
    causes = dict(unretimed.causes)
    if steps:
        causes[OPTIMIZED] = steps.causes(reference, results[OPTIMIZED], normal_result)
    elif BRIEF in causes:
        causes[OPTIMIZED] = causes[BRIEF]
    findings = Findings(
        command=command,
        scenario=scenario,
        results=results,
        plan=found.plan,
        normal=first.normal,
        provenance=asked,
        notices=(
            *scenario.notices,
            *(present.notices if present else ()),
            *normal_day_notices(normal_result),
            *(notice for each in baselines.values() for notice in response_notices(each.scenario)),
            *_search_notices(scenario, found, start_name),
        ),
        search=found,
        searched_from=start_name,
        searched=(BRIEF, OPTIMIZED),
        normal_day=normal_result,
        causes=causes,
        record=None if brief is None else so_far.then(scenario.now_s, brief),
        trains=present.trains if present else None,
        wrong_ends=_joined(other_ends, unretimed.wrong_ends, results),
        overflow=unretimed.overflow,
    )
    findings = with_recommendation(findings)
    for name in {findings.chosen_name, findings.lead.chosen_name}:
        confirm_in_simpy(findings.results[name])
    return Study(findings)


def _is_worth_a_worker(controller: Controller, settings: SearchSettings) -> bool:
    if settings.time_limit_s or (settings.threads or default_threads()) == 1:
        return False  # it would take from the search's time, or a core that was not offered
    return bool(controller.scenario.disruptions) and len(controller.normal) >= _CALLS_WORTH_A_WORKER


def _in_words(
    on_orders: OnOrders | None, scenario: Scenario, so_far: Record
) -> Callable[[Orders], None] | None:
    def tell(orders: Orders) -> None:
        if on_orders:
            on_orders(
                order_sentences(scenario, so_far.then(scenario.now_s, orders).in_force(scenario))
            )

    return tell if on_orders else None


def _in_halves(
    on_progress: OnProgress | None, name: str, sampling: Sampling
) -> tuple[Callable[[int], None], Callable[[int], None]]:
    """Return the steps of a stage that goes through the replications twice."""
    step = stage(on_progress, name, count := sampling.replications)
    return lambda done: step(done // 2), lambda done: step((count + done) // 2)


def _joined(
    own: OtherEnds | None, others: WrongEnds | None, names: Iterable[str]
) -> WrongEnds | None:
    if not (own and others):
        return None
    figures = own.result().figures | others.figures
    return replace(others, figures={name: figures[name] for name in names if name in figures})


def _search_notices(scenario: Scenario, found: SearchResult, start: str) -> Iterator[str]:
    rules = scenario.rules
    if not scenario.disruptions:
        yield "The scenario has no [[disruption]], so the search optimised the normal timetable."
    if rules.dwell_min_s is None:
        yield "rules.dwell_min_s is not set, so the search did not shorten any dwell time."
    if rules.dwell_max_s is None:
        yield (
            "rules.dwell_max_s is not set, so the search added at most "
            f"{DEFAULT_EXTRA_DWELL_S} s to any dwell time."
        )
    if found.stopped_by == "interrupted":
        yield f"The search was interrupted after trying {found.evaluations:,} plans."
    if not found.improved:
        kept = "the response plan" if start == BRIEF else "the scenario's own response"
        yield f"The search found no better train times, so {kept} is kept."
