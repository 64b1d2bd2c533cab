"""Show what a smaller crowd costs in waiting."""

import os
from pathlib import Path

import numpy as np

from optimize.briefs.tradeoff import RUNGS, compromises, limited
from optimize.objective import limit_aiming_at
from optimize.retiming.search import search
from optimize.settings import SearchSettings
from reports.kit.formats import csv_bytes
from reports.kit.output_folder import OutputFolder
from reports.research.dossier import Dossier
from reports.study.tables.simulated import plan_table
from reports.tradeoff.files import MOST_POINTS
from reports.tradeoff.points import Point
from reports.tradeoff.sections import dossier_of
from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.control.controller import Operator
from sim.control.evaluator import Evaluator
from sim.control.stored_plan import PlanFollower
from sim.orders.brief import Brief
from sim.plan.plan import Plan
from sim.results.replicate import Result, check_sampling, confirm_in_simpy, replicate
from turnback.studies.inputs import OnProgress, Overrides, ScenarioLike, load, provenance, stage
from turnback.studies.interrupt import ctrl_c_as_request
from turnback.studies.research.result import Research
from turnback.studies.responses import plain_responses

_GENERATIONS_OF_EACH_SEARCH = 50


class TradeOff(Research):
    """Plans from the least waiting to the smallest crowd. `tables["points"]` has a row for each."""

    def __init__(self, dossier: Dossier, points: list[Point]) -> None:
        super().__init__(dossier)
        self._points = points

    @property
    def plans(self) -> list[Plan]:
        """In the order of the points. `simulate` takes any of them."""
        return [each.plan for each in self._points]

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Raises InputError rather than overwrite a file that Turnback did not write."""
        scenario = self._dossier.scenario
        plans = {each.file: csv_bytes(plan_table(scenario, each.plan)) for each in self._points}
        OutputFolder(folder, "tradeoff").write(plans | self._dossier.files(report=report))
        return Path(folder)


def tradeoff(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    seed: int = 0,
    replications: int = 20,
    points: int = 8,
    generations: int | None = None,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
) -> TradeOff:
    """Show waiting against the largest crowd, from no limit to the tightest that can be met.

    There are at most `points` plans, scored on fresh passengers. `generations` is for the retiming
    of each. Ctrl-C keeps what is found. Raises InputError for bad input.
    """
    check_sampling(seed, replications)
    if not isinstance(points, int | np.integer) or not 2 <= points <= MOST_POINTS:
        raise InputError(f"points: {points!r} is not valid. Give 2 to {MOST_POINTS}.")
    each_generations = _GENERATIONS_OF_EACH_SEARCH if generations is None else generations
    settings = SearchSettings.checked(generations=each_generations, threads=threads)
    loaded = load(scenario, overrides)
    if not loaded.disruptions:
        raise InputError(f"{loaded.name}: there is no incident to plan for. Add a [[disruption]].")
    options = {"points": points, "generations": generations, "threads": threads}
    record = provenance(scenario, overrides, seed, replications, "fast", **options)

    plain = plain_responses(limited(loaded, None), seed)
    evaluator = plain["hold"].evaluator
    with ctrl_c_as_request() as interrupt:
        step = stage(on_progress, "Searching under tighter and tighter limits", len(RUNGS))
        briefs = compromises(plain["hold"], seed, points, step, interrupt)
        step = stage(on_progress, "Retiming each plan", len(briefs))
        plans: list[Plan] = []
        for each in briefs:
            start = plain["hold"].under(Brief(each.orders))
            if plans:  # the first has no limit
                start = start.facing(limited(loaded, limit_aiming_at(loaded, each.largest_crowd)))
            plans.append(search(start, settings, seed, None, interrupt).plan)
            step(len(plans))
    step = stage(on_progress, "Scoring on fresh passengers", replications)
    results = replicate(
        _keepers(loaded, plans, evaluator) | plain, seed, replications, "fast", step
    )
    found = _unbeaten([(plan, results.pop(str(number))) for number, plan in enumerate(plans)])
    confirm_in_simpy(found[-1].result)
    return TradeOff(dossier_of(loaded, record, found, results), found)


def _keepers(scenario: Scenario, plans: list[Plan], evaluator: Evaluator) -> dict[str, Operator]:
    return {
        str(number): PlanFollower(scenario, each, evaluator) for number, each in enumerate(plans)
    }


def _unbeaten(scored: list[tuple[Plan, Result]]) -> list[Point]:
    """Return the first plan; and from the least waiting on, each with a smaller crowd than any
    before.
    """
    points = [Point(1, *scored[0])]
    for plan, result in sorted(scored[1:], key=lambda each: each[1].mean("total_s")):
        if result.mean("largest_crowd") < points[-1].result.mean("largest_crowd"):
            points.append(Point(len(points) + 1, plan, result))
    return points
