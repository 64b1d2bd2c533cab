"""What retiming would gain with no closure at all, for which a response deserves no credit."""

from contextlib import suppress
from threading import Event

import numpy as np

from optimize.retiming.breeder import Breeder
from optimize.retiming.oracles import Training
from optimize.retiming.search import holds_up
from optimize.retiming.seeds import seed_candidates
from optimize.retiming.space import Space, carried
from optimize.retiming.tracker import Stopped, Tracker
from optimize.settings import SearchSettings
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.passengers.draws import Stream, generator
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates

_SHARE_OF_SEARCH = 1 / 6


def any_day_plan(
    scenario: Scenario,
    evaluator: Evaluator,
    found: Plan,
    settings: SearchSettings,
    seed: int,
    interrupt: Event | None = None,
) -> Plan:
    """Return the normal day, retimed within the bounds and over the time that gave the plan
    `found`.

    The search is short, since it also starts from that plan's own dwells and start times.
    """
    controller = Controller(scenario, evaluator=evaluator).on_a_normal_day()
    normal = evaluator.normal
    space = Space(scenario, normal, normal)
    if not space.has_choice:
        return normal
    settings = settings.part(_SHARE_OF_SEARCH).model_copy(update={"oracle": "fast"})
    tracker = Tracker(settings, interrupt=interrupt)
    seeds_s = np.concatenate([_times_of(found, space), seed_candidates(space)])
    with Training(controller, settings, seed) as training, suppress(Stopped):
        random = generator(seed, Stream.SEARCH, 1)
        breeder = Breeder(space, training.ranker(space), tracker, random, seeds_s)
        while True:
            breeder.climb(reach=1)
    winner = space.to_plan(tracker.best[1]) if tracker.best else normal
    return winner if holds_up(controller, winner, seed) else normal


def _times_of(plan: Plan, space: Space) -> Candidates:
    """Return the plan's dwells, with its own start times and with the timetable's."""
    normal, knobs = space.plan, space.knobs
    dwells_ms = carried(plan.dwell_ms, plan, normal, normal.dwell_ms)[knobs.dwell_calls]
    own_ms = carried(plan.earliest_departure_ms, plan, normal, normal.departure_ms)
    rows_ms = [
        np.concatenate([starts_ms[knobs.start_calls], dwells_ms])
        for starts_ms in (own_ms, normal.departure_ms)
    ]
    return space.repair(np.array(rows_ms) // 1000)
