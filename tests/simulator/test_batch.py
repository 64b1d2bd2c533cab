"""A batch plays the past once for all its candidates, also where events have no fixed order."""

from dataclasses import replace

import numpy as np
from hypothesis import given

from sim.control.controller import Controller
from sim.engines.course import course_of
from sim.engines.figures import safe_crowds
from sim.engines.twin.batch import Batch
from sim.engines.twin.engine import play
from sim.engines.twin.passengers import Passengers
from sim.passengers.draws import draw
from sim.plan.retiming import Knobs, retime
from tests.builders import networks, seeded


@seeded(30)
@given(networks(most_incidents=1))
def test_a_candidate_scores_as_its_whole_day_does_under_the_same_boarding_rules(scenario):
    plan, from_ms = Controller(scenario).plan(), round(1000 * scenario.disruptions[0].start_s)
    starts = np.flatnonzero(plan.is_first & plan.is_planned & (plan.arrival_ms >= from_ms))
    knobs = Knobs(starts, np.flatnonzero(~plan.is_last & (plan.departure_ms >= from_ms)), from_ms)
    random = np.random.default_rng(0)
    starts_s = plan.departure_ms[starts] // 1000 + random.integers(-90, 90, (2, len(starts)))
    candidates_s = np.hstack([starts_s, random.integers(0, 60, (2, len(knobs.dwell_calls)))])
    course, limits = course_of(scenario, plan), safe_crowds(scenario)
    passengers = Passengers(scenario, [draw(scenario, 0, each) for each in range(2)])
    found = Batch(course, knobs, passengers, limits).figures(candidates_s)
    for figures, candidate_s in zip(found, candidates_s, strict=True):
        timing = course.graph.timing.copy()
        timing[: len(plan)] = retime(plan, knobs, candidate_s).timing()
        retimed = replace(course, graph=course.graph._replace(timing=timing))
        whole = play(retimed, passengers, limits).figures.mean(axis=0)
        assert np.allclose(figures, whole, rtol=0, atol=1e-6)
