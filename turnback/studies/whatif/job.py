"""Do one unit of work, which is a scenario run one way over all replications, with no file."""

import csv
import io
import os
import tomllib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimize.briefs.search import find_brief
from optimize.settings import SearchSettings
from reports.study.findings import BRIEF
from reports.whatif.outcome import Outcome
from scenarios.model import Disruption, Scenario
from scenarios.schema import Response
from sim.control.controller import Controller, Operator
from sim.control.evaluator import Evaluator
from sim.control.record import Record
from sim.control.stored_plan import PlanFollower
from sim.dispatch.responses import with_response
from sim.files.brief_file import record_from_document
from sim.files.plan_file import plan_from_records
from sim.orders.brief import Brief, orders_of
from sim.orders.kinds.dwell import Dwell
from sim.orders.order import Orders
from sim.passengers.draws import Draws
from sim.plan.plan import Plan
from sim.results.replicate import Sampling as Sampling
from sim.results.replicate import replicate
from turnback.studies.whatif.fingerprint import code_digest, digest
from turnback.studies.whatif.workbench import Workbench


@dataclass(frozen=True)
class Method:
    """A method says how the trains are run. By default, that is as the scenario's closures say."""

    response: Response | None = None  # in place of the scenario's own
    picks_response: bool = False  # the best of the plain ones, and of the brief if one is given
    search: SearchSettings | None = None  # then improved on
    finds_brief: bool = False  # or else standing orders are chosen
    plan_digest: str | None = None  # or else the job's plan is kept to
    plan_is_brief: bool = False
    announced: tuple[Disruption, ...] | None = None  # or else the answer to these closures is
    any_day: bool = False  # `search` retimes the normal day, over the time that it would change

    def key(self, scenario_digest: str, sampling: Sampling) -> str:
        """Name the outcome in the store. NumPy's random streams may change between versions."""
        search = self.search and self.search.model_copy(update={"threads": None})
        method = replace(self, search=search)
        return digest(code_digest(), np.__version__, scenario_digest, sampling, method)


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    method: Method
    sampling: Sampling
    plan: bytes = b""  # as `plan.csv` or `brief.toml`


class Failure(NamedTuple):
    message: str


def attempt(job: Job, bench: Workbench) -> bytes | Failure:
    """Return the outcome as it is stored, or why there is none. Only Ctrl-C is raised."""
    try:
        return perform(job, bench).to_bytes()
    except Exception as error:
        if os.environ.get("TURNBACK_DEBUG"):
            import traceback

            traceback.print_exc()
        return Failure(f"{type(error).__name__}: {error}")


def perform(job: Job, bench: Workbench) -> Outcome:
    (scenario, evaluator), method = bench.set_up(job.scenario), job.method
    job = replace(job, scenario=scenario)
    operator: Operator
    if method.search and method.any_day:
        operator = _retimed_normal_day(scenario, evaluator, method.search, job.sampling.seed)
    elif method.finds_brief:
        return _brief_afresh(job, evaluator)
    elif method.search or method.picks_response:
        return _plan_afresh(job, evaluator)
    elif method.plan_is_brief:
        operator = _by_brief(job, evaluator)
    elif method.plan_digest:
        operator = PlanFollower(scenario, plan_from_csv(job.plan, scenario), evaluator)
    elif method.announced is not None:
        operator = _Misinformed(scenario, method.announced, evaluator)
    else:
        operator = Controller(_answered(scenario, method.response), evaluator=evaluator)
    return Outcome.of(replicate({"": operator}, *job.sampling)[""])


def brief_from_toml(content: bytes, scenario: Scenario) -> Record:
    """Raises InputError if the orders cannot be carried out in this scenario."""
    return record_from_document(tomllib.loads(content.decode()), scenario, "brief")


def plan_from_csv(content: bytes, scenario: Scenario) -> Plan:
    """Raises InputError if the plan cannot run in this scenario."""
    rows = csv.DictReader(io.StringIO(content.decode(), newline=""))
    return plan_from_records(list(enumerate(rows, 2)), scenario, "plan")


def plan_to_csv(plan: Plan, scenario: Scenario) -> bytes:
    from reports.kit.formats import csv_bytes  # these load pandas, which most workers never need
    from reports.study.tables.simulated import plan_table

    return csv_bytes(plan_table(scenario, plan))


def _answered(scenario: Scenario, response: Response | None) -> Scenario:
    return with_response(scenario, response) if response else scenario


class _Misinformed:
    """This controller answers the closures as they were announced."""

    def __init__(
        self, scenario: Scenario, announced: tuple[Disruption, ...], evaluator: Evaluator
    ) -> None:
        self.scenario, self.evaluator = scenario, evaluator
        self._controller = Controller(replace(scenario, disruptions=announced), evaluator=evaluator)

    def plan_for(self, draws: Draws) -> Plan:
        return self._controller.plan_for(draws)


def _by_brief(job: Job, evaluator: Evaluator) -> Controller:
    return brief_from_toml(job.plan, job.scenario).controller(job.scenario, evaluator)


def _retimed_normal_day(
    scenario: Scenario, evaluator: Evaluator, settings: SearchSettings, seed: int
) -> Operator:
    from optimize.retiming.any_day import any_day_plan

    plan = any_day_plan(scenario, evaluator, evaluator.normal, settings, seed)
    return PlanFollower(with_response(scenario, None), plan, evaluator)


def _brief_afresh(job: Job, evaluator: Evaluator) -> Outcome:
    """Choose a brief as `turnback run` does, and score it."""
    from reports.study.brief_text import brief_toml
    from reports.study.words.brief import order_sentences

    scenario = job.scenario
    start = Controller(with_response(scenario, "hold"), evaluator=evaluator)
    brief = find_brief(start, job.sampling.seed)
    return Outcome.of(
        replicate({"": start.under(Brief(brief))}, *job.sampling)[""],
        plan=brief_toml(scenario, Record.of_orders(brief)).encode(),
        orders=order_sentences(scenario, brief),
        retimed=_changes_dwells(brief),
    )


def _plan_afresh(job: Job, evaluator: Evaluator) -> Outcome:
    """Search as `turnback optimize` does, or from the best start if one is to be picked."""
    from optimize.improving import best_start, held_if_safer, improve
    from optimize.retiming.search import operator_for, search
    from turnback.studies.responses import plain_responses

    scenario, method, seed = job.scenario, job.method, job.sampling.seed
    plain, name, retime = {"": Controller(scenario, evaluator=evaluator)}, "", improve
    start = plain[name]
    if method.picks_response:
        plain = plain_responses(scenario, seed, evaluator=evaluator)
        safe = {name: held_if_safer(each, seed) for name, each in plain.items()}
        start, retime = safe[name := best_start(safe, seed)], search
    if method.plan_is_brief:
        starts = {name: start, BRIEF: _by_brief(job, evaluator)}
        start = starts[best_start(starts, seed)]
    found = retime(start, method.search, seed) if method.search else None
    operator = operator_for(found, start) if found else start
    result, improved = replicate({"": operator}, *job.sampling)[""], bool(found and found.improved)
    return Outcome.of(
        result,
        response=name,
        improved=improved or start is not plain[name],
        retimed=improved or _changes_dwells(orders_of(start.policy) or ()),
        plan=plan_to_csv(found.plan if found else result.first.plan, operator.scenario),
    )


def _changes_dwells(brief: Orders) -> bool:
    return any(isinstance(order, Dwell) for order in brief)
