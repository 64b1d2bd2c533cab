"""One call from a scenario, a seed and stop rules to the best plan found."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event

from optimize import objective
from optimize.news import news_of
from optimize.retiming.genetic import evolve
from optimize.retiming.oracles import Training
from optimize.retiming.plus import evolve_plus
from optimize.retiming.space import Space
from optimize.retiming.tracker import Progress, Stopped, StopReason, Tracker
from optimize.settings import SearchSettings
from optimize.trials import trial_figures
from sim.control.controller import Controller, Operator
from sim.control.stored_plan import PlanFollower
from sim.engines.figures import WAITING_S
from sim.passengers.draws import Stream, generator
from sim.plan.plan import Plan


@dataclass(frozen=True, eq=False)
class SearchResult:
    """Scores here are on the search's own passengers, and flatter it. Score `plan` afresh."""

    settings: SearchSettings
    baseline: Plan
    winner: Plan  # the best candidate, even if it is no better than the baseline
    improved: bool  # the winner beat the baseline on passengers it had not seen
    baseline_score_s: float
    winner_score_s: float
    evaluations: int
    training_replications: int
    history: tuple[Progress, ...]
    stopped_by: StopReason
    elapsed_s: float
    kernel_s: float

    @property
    def plan(self) -> Plan:
        """The plan to use: the winner if it is really better, or else the baseline."""
        return self.winner if self.improved else self.baseline


OnProgress = Callable[[int], None] | None


def search(
    start: Controller,
    settings: SearchSettings,
    seed: int,
    on_progress: OnProgress = None,
    interrupt: Event | None = None,
) -> SearchResult:
    """Retime the controller's plan. Setting `interrupt` ends it with the best so far.

    `on_progress` is told how many candidates have been scored. Without a time limit, the same seed
    gives the same plan on any number of threads. A search knows of no incident before it begins,
    so each later one has a search of its own. Each has the whole budget, or the first plan would
    depend on how many are to follow.
    """
    known_at = list(news_of(start.scenario))
    if len(known_at) == 1:
        return _search_once(start, settings, seed, on_progress, interrupt)
    limit_s = settings.time_limit_s and settings.time_limit_s / len(known_at)
    own = settings.model_copy(update={"time_limit_s": limit_s})
    searches: list[SearchResult] = []
    history = start.history

    def report(done: int) -> None:
        if on_progress:
            on_progress((len(searches) * settings.budget + done) // len(known_at))

    for now_s, count in known_at:
        scenario = replace(
            start.scenario, disruptions=start.scenario.disruptions[:count], now_s=now_s
        )
        known = Controller(scenario, start.policy, start.evaluator, history)
        searches.append(_search_once(known, own, seed, report, interrupt))
        history = replace(history, earlier=operator_for(searches[-1], known))
    return as_one(searches, start, settings, seed)


def operator_for(found: SearchResult, start: Controller) -> Operator:
    """Return the way to run the plan that a search from `start` came back with."""
    return PlanFollower(start.scenario, found.plan, start.evaluator) if found.improved else start


def as_one(
    searches: list[SearchResult], start: Controller, settings: SearchSettings, seed: int
) -> SearchResult:
    """Join searches into one result, which has the last one's plan and history, against `start`."""
    last = searches[-1]
    winner = last.plan.retimed(history=start.history)
    with Training(start, settings, seed) as training:
        baseline = start.plan(training.late)
        baseline_score_s, winner_score_s = training.score(baseline), training.score(winner)
    return replace(
        last,
        settings=settings,
        baseline=baseline,
        winner=winner,
        improved=holds_up(start, winner, seed),
        baseline_score_s=baseline_score_s,
        winner_score_s=winner_score_s,
        evaluations=sum(each.evaluations for each in searches),
        elapsed_s=sum(each.elapsed_s for each in searches),
        kernel_s=sum(each.kernel_s for each in searches),
    )


def _search_once(
    controller: Controller,
    settings: SearchSettings,
    seed: int,
    on_progress: OnProgress,
    interrupt: Event | None,
) -> SearchResult:
    tracker = Tracker(settings, on_progress, interrupt)
    with Training(controller, settings, seed) as training:
        baseline = controller.plan(training.late)
        baseline_rank = training.rank(baseline)
        stopped_by = _run_algorithm(controller, training, tracker, seed)
    winner = tracker.best[0].to_plan(tracker.best[1]) if tracker.best else baseline
    baseline_score_s = baseline_rank[WAITING_S]
    return SearchResult(
        settings=settings,
        baseline=baseline,
        winner=winner,
        improved=tracker.best_rank < baseline_rank and holds_up(controller, winner, seed),
        baseline_score_s=baseline_score_s,
        winner_score_s=tracker.best_s if tracker.best else baseline_score_s,
        evaluations=tracker.evaluations,
        training_replications=len(training.draws),
        history=tuple(Progress(**entry) for entry in tracker.logbook),
        stopped_by=stopped_by,
        elapsed_s=time.perf_counter() - tracker.began,
        kernel_s=training.kernel_s,
    )


def _run_algorithm(
    controller: Controller, training: Training, tracker: Tracker, seed: int
) -> StopReason:
    algorithm, random = tracker.settings.algorithm, generator(seed, Stream.SEARCH)
    space = Space(controller.scenario, controller.plan(training.late), controller.normal)
    try:
        if algorithm == "iga-plus":
            evolve_plus(space, training.ranker(space), tracker, random)
        else:
            evolve(space, training.ranker(space), tracker, random, improved=algorithm == "iga")
    except Stopped as stop:
        return stop.reason
    return "no-progress"  # there was nothing left to try


def holds_up(controller: Controller, winner: Plan, seed: int) -> bool:
    """Say whether the winner is surely better on new passengers, and has not fitted noise.

    These are not the passengers of the reported score, which the choice would otherwise bias.
    """
    follower = PlanFollower(controller.scenario, winner, controller.evaluator)
    return (
        objective.best(trial_figures({"start": controller, "winner": follower}, seed)) == "winner"
    )
