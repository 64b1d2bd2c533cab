"""Hold what a worker keeps from one job to the next."""

from dataclasses import fields, replace

from scenarios.model import Scenario
from sim.control.evaluator import Evaluator


class Workbench:
    """Jobs that share a railway and a timetable share an evaluator, and so their normal day."""

    def __init__(self) -> None:
        self._evaluator: Evaluator | None = None

    def set_up(self, scenario: Scenario) -> tuple[Scenario, Evaluator]:
        """Return an equal scenario that shares what is known of its line, and its evaluator."""
        evaluator = self._evaluator
        if evaluator is None or _planned_from(evaluator.scenario) != _planned_from(scenario):
            evaluator = self._evaluator = Evaluator(scenario)
        evaluator.forget_plans()
        known = evaluator.scenario
        return replace(
            scenario, line=known.line, trips=known.trips, derived=known.derived
        ), evaluator


def _planned_from(scenario: Scenario) -> dict[str, object]:
    """Return all but the passengers and the incidents, which a timetable takes no account of."""
    others = (
        "demand",
        "disruptions",
        "behaviour",
        "measures",
        "buses",
        "alternatives",
        "name",
        "notices",
        "derived",
    )
    kept = {at.name: getattr(scenario, at.name) for at in fields(scenario) if at.name not in others}
    return kept | {"rules": scenario.rules.model_copy(update={"capacity": 0})}
