"""Improve on a way of running the line, starting from one that strands no train."""

from collections.abc import Mapping
from dataclasses import replace
from threading import Event

from optimize import objective
from optimize.briefs.search import find_brief
from optimize.retiming.search import OnProgress, SearchResult, as_one, search
from optimize.settings import SearchSettings
from optimize.trials import trial_figures
from sim.control.controller import Controller
from sim.dispatch.responses import StandardResponse
from sim.engines.figures import AVOIDABLE_STUCK_S
from sim.orders.brief import Brief

_LEAST_EFFORT, _TIME_FOR_ORDERS_SHARE = 0.5, 0.5


def best_start(starts: Mapping[str, Controller], seed: int) -> str:
    """Return the name of the best of them. Of those that cannot be told apart, it is the first."""
    return objective.best(trial_figures(starts, seed)) if len(starts) > 1 else next(iter(starts))


def held_if_safer(start: Controller, seed: int) -> Controller:
    """Return a standard response with trains held at platforms too, if it would strand any."""
    if not (isinstance(start.policy, StandardResponse) and start.scenario.disruptions):
        return start
    if not trial_figures({"": start}, seed)[""][:, AVOIDABLE_STUCK_S].any():
        return start
    return start.under(replace(start.policy, holds=True))


def improve(
    start: Controller,
    settings: SearchSettings,
    seed: int,
    on_progress: OnProgress = None,
    interrupt: Event | None = None,
) -> SearchResult:
    """Retime the plan, made safe. IGA+ may start from orders that refine its response."""
    baseline = start
    starts, own = {"response": held_if_safer(baseline, seed)}, settings
    if settings.algorithm == "iga-plus" and baseline.scenario.disruptions:
        limit_s = settings.time_limit_s and _TIME_FOR_ORDERS_SHARE * settings.time_limit_s
        effort = min(max(settings.budget / SearchSettings().budget, _LEAST_EFFORT), 1)
        orders = find_brief(
            baseline, seed, None, interrupt, effort=effort, limit_s=limit_s, keeps_response=True
        )
        starts["orders"] = baseline.under(Brief(orders))
        own = settings.model_copy(update={"time_limit_s": limit_s})
    start = starts[best_start(starts, seed)]
    found = search(start, own, seed, on_progress, interrupt)
    if start is baseline:
        return replace(found, settings=settings)
    return as_one([found], baseline, settings, seed)
