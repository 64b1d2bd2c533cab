"""The responses that need no search, from the start of an incident or from a later moment."""

from optimize.briefs.search import best_in_turn
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.dispatch.responses import STANDARD, StandardResponse, with_response
from sim.plan.history import NO_HISTORY, History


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
