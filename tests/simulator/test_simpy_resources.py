"""In the SimPy model, it is the platforms, sections and reversing tracks that stop trains."""

import numpy as np
import pytest

from sim.control.controller import Controller
from sim.engines.course import course_of
from sim.engines.simpy_model.model import Model
from sim.engines.simpy_model.track import Platform, ReversingTrack, Section
from sim.engines.twin.passengers import Passengers
from sim.passengers.draws import draw
from tests.builders import EIGHT, small_line
from tests.engines import run_twin

NO_HEADWAYS = {
    f"rules__{key}_s": 0 for key in ("arrival_headway", "departure_headway", "clearance")
}


def played(scenario, plan=None):
    """Each wait for track as (trip, station, kind, seconds), and the run."""
    plan = plan or Controller(scenario).plan()
    model = Model(course_of(scenario, plan), Passengers(scenario, [draw(scenario, 0, 0)]))
    run, trips, names = model.run(), plan.trip_names(), scenario.line.stations
    waits = [(trips[at], names[plan.station[at]], by, ms / 1000) for at, by, ms in model.blocked]
    return waits, run


def test_a_train_waits_for_the_platform():
    # U1 stands at B until 08:10. U2 leaves A at 08:04, and is at the signal 100 s later.
    closed = [("B", "C", "08:03", "08:10", "hold")]
    waits, _ = played(small_line("ABC", (), closed, service__up=["08:02", "08:04"], **NO_HEADWAYS))
    assert ("U2", "B", Platform, 360 - 100) in waits


def test_a_train_waits_for_the_section():
    # U1 is in the one-train section from 08:02:00 to 08:03:40, and U2 is ready at 08:02:40.
    keys = {"service__up": ["08:02", "08:02:40"], "line__section_trains": 1}
    waits, _ = played(small_line("AB", **keys, **NO_HEADWAYS))
    assert waits == [("U2", "A", Section, 60)]


def test_a_train_waits_for_the_reversing_track():
    # U1 turns at B from 08:04:10 for 300 s. U2 is ready to turn there at 08:06:10.
    keys = {"service__up": ["08:02", "08:04"], "line__turnbacks": ["B"], "rules__reversal_s": 300}
    line = small_line("ABC", (), [("B", "C", "08:03", "08:30", "short-turn")], **keys)
    waits, _ = played(line)
    assert waits == [("U2", "B", ReversingTrack, 180)]


def test_the_model_does_not_read_the_graph_that_it_checks():
    # With the graph's headways taken out, the twin lets U2 go at once, but SimPy still takes 90 s.
    line = small_line("AB", service__up=["08:02", "08:02:40"])
    plan = Controller(line).plan()
    waits = plan.waits.copy()
    waits["first_ms"] = waits["second_ms"] = 0
    wrong = plan.retimed(waits=waits)
    (second,) = np.flatnonzero(plan.is_first & (plan.planned_trip == 1))
    runs = played(line, wrong)[1], run_twin(line, wrong, draw(line, 0, 0))
    assert [run.log["departure_ms"][second] / 1000 - EIGHT for run in runs] == pytest.approx(
        [210, 160]
    )
