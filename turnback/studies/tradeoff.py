"""`turnback.tradeoff`."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np

from optimize import rule
from optimize.oracles import Training
from optimize.settings import SearchSettings
from optimize.tradeoff import GENERATIONS, front
from optimize.trials import trial_figures
from reports.kit.formats import csv_bytes
from reports.kit.output_folder import OutputFolder
from reports.research.dossier import Dossier
from reports.study.tables.simulated import plan_table
from reports.tradeoff.files import MOST_POINTS
from reports.tradeoff.points import Point
from reports.tradeoff.sections import dossier_of
from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.control.controller import Controller, Operator
from sim.control.evaluator import Evaluator
from sim.control.stored_plan import PlanFollower
from sim.engines.figures import UNSERVED
from sim.passengers.draws import Stream, generator
from sim.plan.plan import Plan
from sim.results.platforms import PlatformFigures, platform_figures
from sim.results.replicate import Result, check_sampling, confirm_in_simpy, replicate
from turnback.studies.choosing import search_from_best
from turnback.studies.inputs import OnProgress, Overrides, ScenarioLike, load, provenance, stage
from turnback.studies.interrupt import ctrl_c_as_request
from turnback.studies.research.result import Research
from turnback.studies.responses import plain_responses

_GENERATIONS_OF_EACH_SEARCH = 100
# The limits that are searched under, as shares of the way from the quickest plan's crowd to one a
# little below any plain response's, on a log scale. The loose end needs only measures.
_RUNGS, _BELOW_PLAIN = (0.6, 0.85, 1.0), 0.75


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
    """Waiting against the largest crowd, from no limit to the tightest that can be met.

    There are at most `points` plans, scored on fresh passengers. `generations` is for each of the
    searches that give their trains. Ctrl-C keeps what is found. Raises InputError for bad input.
    """
    check_sampling(seed, replications)
    if not isinstance(points, int | np.integer) or not 2 <= points <= MOST_POINTS:
        raise InputError(f"points: {points!r} will not do. Give 2 to {MOST_POINTS}.")
    each_generations = _GENERATIONS_OF_EACH_SEARCH if generations is None else generations
    settings = SearchSettings.checked(generations=each_generations, threads=threads)
    loaded = load(scenario, overrides)
    if not loaded.disruptions:
        raise InputError(f"{loaded.name}: there is no incident to answer. Add a [[disruption]].")
    options = {"points": points, "generations": generations, "threads": threads}
    record = provenance(scenario, overrides, seed, replications, "fast", **options)

    plain = plain_responses(_limited(loaded, None), seed)
    evaluator = plain["hold"].evaluator
    with ctrl_c_as_request() as interrupt:
        step = stage(on_progress, "Searching under tighter and tighter limits", 1 + len(_RUNGS))
        searched = list(_searched(loaded, plain, settings, seed, step, interrupt))
        menu = _carrying_most(loaded, searched, evaluator, seed)
        step = stage(on_progress, "Filling in the curve", GENERATIONS)
        with Training(plain["hold"], settings, seed) as training:
            random = generator(seed, Stream.SEARCH, 3)
            tighter = front(training.scenario, menu, training, points - 1, random, step, interrupt)
    plans = [menu[0], *tighter]
    step = stage(on_progress, "Scoring on fresh passengers", replications)
    results = replicate(
        _keepers(loaded, plans, evaluator) | plain, seed, replications, "fast", step
    )
    found = _unbeaten([(plan, results.pop(str(number))) for number, plan in enumerate(plans)])
    confirm_in_simpy(found[-1].result)
    return TradeOff(dossier_of(loaded, record, found, results), found)


def _limited(scenario: Scenario, limit: float | None) -> Scenario:
    limits = () if limit is None else (limit,) * len(scenario.line.stations)
    return replace(scenario, line=replace(scenario.line, safe_crowd=limits))


def _searched(
    scenario: Scenario,
    plain: dict[str, Controller],
    settings: SearchSettings,
    seed: int,
    on_search: Callable[[int], None],
    interrupt: Event,
) -> Iterator[Plan]:
    """The best plan with no limit, and then under each of a few."""

    def best_under(limit: float | None) -> Plan:
        starts = {name: each.facing(_limited(each.scenario, limit)) for name, each in plain.items()}
        return search_from_best(starts, settings, seed, None, interrupt)[1].plan

    def largest_crowd(operator: Operator) -> float:
        run = evaluator.run(operator.scenario, operator.plan_for(draws), draws)
        figures = platform_figures(operator.scenario, run)[0]
        return max(float(figures[:, PlatformFigures._fields.index("peak_waiting")].max()), 1)

    evaluator = plain["hold"].evaluator
    draws = evaluator.draws(scenario, seed, 0, Stream.TRAINING)
    yield (quickest := best_under(None))
    loosest = largest_crowd(PlanFollower(scenario, quickest, evaluator))
    tightest = _BELOW_PLAIN * min(loosest, *map(largest_crowd, plain.values()))
    for done, rung in enumerate(_RUNGS, 1):
        on_search(done)
        if not interrupt.is_set():
            yield best_under(loosest * (tightest / loosest) ** rung)


def _keepers(scenario: Scenario, plans: list[Plan], evaluator: Evaluator) -> dict[str, Operator]:
    return {
        str(number): PlanFollower(scenario, each, evaluator) for number, each in enumerate(plans)
    }


def _carrying_most(
    scenario: Scenario, plans: list[Plan], evaluator: Evaluator, seed: int
) -> list[Plan]:
    """To leave people behind is no way to thin a crowd."""
    figures = trial_figures(_keepers(scenario, plans, evaluator), seed)
    return [plans[int(name)] for name in rule.contenders(figures, (UNSERVED,))]


def _unbeaten(scored: list[tuple[Plan, Result]]) -> list[Point]:
    """The first plan; and from the least waiting on, each with a smaller crowd than any before."""
    points = [Point(1, *scored[0])]
    for plan, result in sorted(scored[1:], key=lambda each: each[1].mean("total_s")):
        if result.mean("largest_crowd") < points[-1].result.mean("largest_crowd"):
            points.append(Point(len(points) + 1, plan, result))
    return points
