"""The responses that need no search, from the start of an incident or from a later moment."""

from dataclasses import replace

from optimize.briefs.search import best_in_turn
from scenarios import limits
from scenarios.clock import format_clock, parse_clock
from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.dispatch.responses import STANDARD, StandardResponse, with_response
from sim.plan.history import NO_HISTORY, History, Past
from turnback.studies.inputs import PlanLike
from turnback.studies.simulating import operation


def plain_responses(
    scenario: Scenario,
    seed: int = 0,
    evaluator: Evaluator | None = None,
    history: History = NO_HISTORY,
) -> dict[str, Controller]:
    """Return `hold`, `short-turn`, and `single-track` where it applies, with its best turns."""
    evaluator = evaluator or Evaluator(scenario)
    responses = {
        name: Controller(with_response(scenario, name), STANDARD, evaluator, history)
        for name in ("hold", "short-turn", "single-track")
    }
    single = responses.pop("single-track")
    if any(each.response == "single-track" for each in single.scenario.disruptions):
        responses["single-track"] = single.under(StandardResponse(best_in_turn(single, seed)))
    return responses


def from_now(
    scenario: Scenario, plan: PlanLike | None, now: str | float | None, evaluator: Evaluator
) -> tuple[Scenario, History]:
    """Return the scenario and the past, for planning again.

    Raises InputError if only one is given.
    """
    if plan is None and now is None:
        return scenario, NO_HISTORY
    if plan is None:
        raise InputError("now: it needs the plan that has run until then. Add --plan FILE.")
    if now is None:
        raise InputError(
            "plan: run keeps a plan only until a time. Add --now TIME, or use simulate to try it."
        )
    try:
        now_s = parse_clock(now)
    except ValueError as error:
        raise InputError(f"now: {error}.") from None
    period = scenario.period
    first_s = min([period.start_s, *(each.start_s for each in scenario.disruptions)])
    if not first_s <= now_s < min(period.horizon_s, limits.MAX_TIME_S):
        raise InputError(
            f"now: {format_clock(now_s)} lies outside the scenario. Give a time from "
            f"{format_clock(first_s)} to before {format_clock(period.horizon_s)}."
        )
    ran = operation(scenario, None, plan, evaluator)
    if isinstance(ran.operator, Controller):
        past = Past(now_s, ran.operator.scenario.disruptions, ran.operator.policy)
    else:
        assert ran.given is not None
        past = Past(now_s, ran.given.made_for, ran.given.policy, ran.given.history.past)
    return replace(scenario, now_s=now_s), History(ran.operator, past)
