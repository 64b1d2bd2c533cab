"""Simulate one plan."""

from typing import Literal, NamedTuple, cast, get_args

from reports.study.findings import Findings
from scenarios.errors import InputError, suggest
from scenarios.model import Scenario
from sim.control.controller import Controller, Operator
from sim.control.evaluator import Engine, Evaluator
from sim.control.stored_plan import PlanFollower
from sim.dispatch.responses import STANDARD, with_response
from sim.network.single_track import SINGLE_TRACK_NEEDS
from sim.orders.brief import Brief, orders_of
from sim.plan.plan import Plan
from sim.results.replicate import replicate
from turnback.studies.brief import load_brief
from turnback.studies.inputs import (
    OnProgress,
    Overrides,
    PlanLike,
    ScenarioLike,
    load,
    load_plan,
    plan_source,
    provenance,
    stage,
)
from turnback.studies.notices import normal_day_notices, replay_notices, response_notices
from turnback.studies.study import Study

ResponseChoice = Literal["hold", "short-turn", "single-track", "none"]


class Operation(NamedTuple):
    """One way of running the line."""

    name: str
    operator: Operator
    given: Plan | None
    notices: tuple[str, ...]

    def operator_under(self, scenario: Scenario) -> Operator:
        """Return the operator for a scenario that differs only in its demand."""
        if self.given is None:
            return cast(Controller, self.operator).facing(scenario)
        return PlanFollower(scenario, self.given, self.operator.evaluator)


def kept_evaluator(scenario: Scenario) -> Evaluator:
    """A scenario that the caller has loaded keeps its evaluator, so that later calls are quick."""
    return scenario.derived.get((Evaluator, scenario), lambda: Evaluator(scenario))


def operation(
    scenario: Scenario,
    response: ResponseChoice | None,
    plan: PlanLike | None,
    evaluator: Evaluator | None = None,
) -> Operation:
    """Run the line as `response` says, or by a given plan, or else as the scenario says."""
    if response is not None:
        if response not in (choices := get_args(ResponseChoice)):
            raise InputError(f"response: there is no {response!r}. {suggest(response, choices)}")
        if plan is not None and response != "none":
            raise InputError("response: a plan already holds its response. Give one or the other.")
        scenario = with_response(scenario, None if response == "none" else response)
        if response == "single-track" and response not in {
            at.response for at in scenario.disruptions
        }:
            raise InputError(
                f"response: single-track needs {SINGLE_TRACK_NEEDS}. Set disruption.direction, or "
                "choose another."
            )
    if (brief := load_brief(plan, scenario)) is not None:
        by_brief = Controller(scenario, Brief(brief), evaluator)
        return Operation("brief", by_brief, None, scenario.notices)
    if plan is not None:
        of_file: list[str] = []
        given = load_plan(plan, scenario, of_file.append)
        notices = (*scenario.notices, *of_file, *replay_notices(scenario, given))
        return Operation("plan", PlanFollower(scenario, given, evaluator), given, notices)
    responses: set[str] = {disruption.response for disruption in scenario.disruptions} or {"none"}
    name = responses.pop() if len(responses) == 1 else "mixed"
    notices = (*scenario.notices, *response_notices(scenario))
    return Operation(name, Controller(scenario, STANDARD, evaluator), None, notices)


def simulate(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    response: ResponseChoice | None = None,
    plan: PlanLike | None = None,
    engine: Engine = "simpy",
    seed: int = 0,
    replications: int = 10,
    on_progress: OnProgress | None = None,
) -> Study:
    """Run one plan: the scenario's own response, another `response`, or a given `plan`.

    A `plan` may be a brief, which follows the scenario's incidents however long they last.
    `response="none"` runs the line with no disruption. Both engines give the same numbers. Raises
    InputError for bad input.
    """
    loaded = load(scenario, overrides)
    evaluator = kept_evaluator(loaded) if loaded is scenario else None
    name, operator, given, notices = operation(loaded, response, plan, evaluator)
    step = stage(on_progress, "Simulating", replications)
    results = replicate({name: operator}, seed, replications, engine, step)
    if not operator.scenario.disruptions and given is None:
        notices += tuple(normal_day_notices(results[name]))
    options = {"response": response, "plan": plan_source(plan)}
    return Study(
        Findings(
            command="simulate",
            scenario=operator.scenario,
            results=results,
            plan=results[name].first.plan if given is None else given,
            normal=operator.evaluator.normal,
            provenance=provenance(scenario, overrides, seed, replications, engine, **options),
            notices=notices,
            brief=orders_of(results[name].first.plan.policy) if name == "brief" else None,
        )
    )
