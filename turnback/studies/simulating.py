"""Simulate one plan."""

from dataclasses import replace
from typing import Literal, NamedTuple, cast, get_args

from reports.study.findings import Findings
from reports.study.live_trains import LiveTrains
from scenarios.clock import format_clock
from scenarios.errors import InputError, Note, suggest
from scenarios.model import Scenario
from sim.control.controller import Controller, Operator
from sim.control.evaluator import Engine, Evaluator
from sim.control.locating import locate
from sim.control.record import Record
from sim.control.stored_plan import PlanFollower
from sim.dispatch.responses import STANDARD, with_response
from sim.network.single_track import SINGLE_TRACK_NEEDS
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
from turnback.studies.live import Live, Present, Realtime, news_notices
from turnback.studies.notices import normal_day_notices, replay_notices, response_notices
from turnback.studies.study import Study

ResponseChoice = Literal["hold", "short-turn", "single-track", "none"]


class Operation(NamedTuple):
    """One way of running the line."""

    name: str
    operator: Operator
    given: Plan | None
    notices: tuple[str, ...]
    record: Record | None = None
    trains: LiveTrains | None = None

    def operator_under(self, scenario: Scenario) -> Operator:
        """Return the operator for a scenario that differs only in its demand."""
        if self.record:
            return self.record.operator(scenario, self.operator.evaluator)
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
    live: Live | None = None,
) -> Operation:
    """Run the line as `response` says, or by a given plan, or else as the scenario says.

    With `live`, no action is taken until now, unless the plan has a past of its own.
    """
    if response is not None:
        if response not in (choices := get_args(ResponseChoice)):
            raise InputError(f"response: there is no {response!r}. {suggest(response, choices)}")
        if plan is not None and response != "none":
            raise InputError("response: give either a plan or a response, not both.")
        scenario = with_response(scenario, None if response == "none" else response)
        if response == "single-track" and response not in {
            at.response for at in scenario.disruptions
        }:
            raise InputError(
                f"response: single-track needs {SINGLE_TRACK_NEEDS}. Set disruption.direction, or "
                "choose another."
            )
    evaluator = evaluator or Evaluator(scenario)
    if (record := load_brief(plan, scenario)) is not None:
        return _by_brief(record, scenario, evaluator, live)
    if plan is not None:
        of_file: list[str] = []
        given = load_plan(plan, scenario, of_file.append)
        trains = _trains_under(given, scenario, evaluator, live) if live else None
        notices = (*scenario.notices, *of_file, *replay_notices(scenario, given))
        return Operation(
            "plan", PlanFollower(scenario, given, evaluator), given, notices, None, trains
        )
    responses: set[str] = {disruption.response for disruption in scenario.disruptions} or {"none"}
    name = responses.pop() if len(responses) == 1 else "mixed"
    notices = (*scenario.notices, *response_notices(scenario))
    if not live:
        return Operation(name, Controller(scenario, STANDARD, evaluator), None, notices)
    present = Present.after(Record(), live, scenario, evaluator)
    idle = present.controller(scenario, evaluator)
    from_now = replace(idle.scenario, disruptions=scenario.disruptions)
    controller = Controller(from_now, STANDARD, evaluator, idle.history)
    return Operation(name, controller, None, (*notices, *present.notices), None, present.trains)


def _by_brief(
    record: Record, scenario: Scenario, evaluator: Evaluator, live: Live | None
) -> Operation:
    notices, trains = scenario.notices, None
    if not live:
        notices += tuple(news_notices(record, scenario, record.now_s or 0))
    else:
        has_past = record.now_s is not None
        present = Present.after(record if has_past else Record(), live, scenario, evaluator)
        notices, trains = (*notices, *present.notices), present.trains
        if has_past and (record.now_s or 0) <= present.now_s:
            record = replace(
                record, sightings=present.record.sightings, earlier=present.record.earlier
            )
        elif has_past:
            record = present.record
        else:
            given = tuple(each.given_at(scenario, present.now_s) for each in record.orders)
            record = present.record.then(present.now_s, given)
            notices += (Note(f"The plan's orders act from {format_clock(present.now_s)} on."),)
    return Operation("brief", record.operator(scenario, evaluator), None, notices, record, trains)


def _trains_under(plan: Plan, scenario: Scenario, evaluator: Evaluator, live: Live) -> LiveTrains:
    """A plan with fixed times can go only with the feed that it was made from."""
    _, reading = live.read(scenario)
    if reading is None or reading.digest != plan.sightings.digest:
        raise InputError(
            "plan: a plan.csv has fixed times, so it cannot start from another time or feed. Give "
            "a brief.toml, or leave out --now and --realtime."
        )
    return LiveTrains(
        scenario, reading, locate(reading, scenario, plan.sightings, lambda _: plan).placed, plan
    )


def simulate(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    response: ResponseChoice | None = None,
    plan: PlanLike | None = None,
    now: str | float | None = None,
    realtime: Realtime = None,
    realtime_header: str | None = None,
    engine: Engine = "simpy",
    seed: int = 0,
    replications: int = 10,
    on_progress: OnProgress | None = None,
) -> Study:
    """Run one plan: the scenario's own response, another `response`, or a given `plan`.

    A `plan` may be a brief, which follows the scenario's incidents however long they last.
    `response="none"` runs the line with no disruption. With `now` or `realtime`, as in `run`, the
    response begins only then. Both engines give the same numbers. Raises InputError for bad input.
    """
    loaded = load(scenario, overrides)
    evaluator = kept_evaluator(loaded) if loaded is scenario else None
    live = Live(now, realtime, realtime_header)
    name, operator, given, notices, record, trains = operation(
        loaded, response, plan, evaluator, live
    )
    step = stage(on_progress, "Simulating", replications)
    results = replicate({name: operator}, seed, replications, engine, step)
    if not (operator.scenario.disruptions or operator.scenario.sightings) and given is None:
        notices += tuple(normal_day_notices(results[name]))
    options = {"response": response, "plan": plan_source(plan), **live.options}
    return Study(
        Findings(
            command="simulate",
            scenario=operator.scenario,
            results=results,
            plan=results[name].first.plan if given is None else given,
            normal=operator.evaluator.normal,
            provenance=provenance(scenario, overrides, seed, replications, engine, **options),
            notices=notices,
            record=record,
            trains=trains,
        )
    )
