"""Each choice of route, checked against a plain search of the timetable as it was announced."""

import heapq
from math import inf

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sim.control.controller import Controller
from sim.dispatch.responses import with_response
from sim.network.durations import lasting
from sim.passengers.draws import draw
from tests.builders import EIGHT, seeded, small_line, with_rates
from tests.engines import run_twin
from tests.recount import bus_runs
from tests.referee import history_before

NAMES = "ABCDEF"


@st.composite
def lines_with_other_ways(draw):
    """One closure on a plain line, with room for all on the trains, a bus and an alternative."""

    def one_of(*values):
        return draw(st.sampled_from(values))

    def stops():
        return draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=3, unique=True))

    low, start_s = draw(st.integers(0, 4)), EIGHT + one_of(205, 415)
    incident = (
        *NAMES[low : low + 2],
        start_s,
        start_s + one_of(1500, 800),
        one_of("short-turn", "hold"),
    )
    other = {"name": "Green", "run_s": one_of(333, 87, 701), "headway_s": one_of(241, 97)}
    bus = {"run_s": one_of(409, 193), "buses": one_of(3, 0), "ready_s": 61}
    scenario = small_line(
        NAMES,
        closures=[incident],
        line__turnbacks=list(NAMES),
        service__headway_s=one_of(200, 300),
        rules__capacity=5000,
        alternative=[other | {"stations": stops(), "capacity": 5000}],
        bus=[bus | {"stations": stops(), "capacity": 5000}],
    )
    return with_rates(scenario, [EIGHT, EIGHT + 1800], [20 * (1 - np.eye(len(NAMES)))])


class Planner:
    """A journey planner, in seconds. A run is a list of (station, arrival, departure)."""

    def __init__(self, scenario):
        (self.closure,), (bus,), (other,) = (
            scenario.disruptions,
            scenario.buses,
            scenario.alternatives,
        )
        self.trains = [
            list(zip(trip.stations, trip.arrival_s, trip.departure_s, strict=True))
            for trip in scenario.trips
        ]
        starts = [(bus, back, at_ms / 1000) for back, at_ms in bus_runs(scenario, bus)]
        for at_s in np.arange(EIGHT, self.closure.end_s, other.headway_s):
            starts += [(other, False, at_s), (other, True, at_s)]
        self.shuttles = []
        for keys, back, at_s in starts:
            times_s = at_s + np.cumsum([0, *keys.run_s[:: -1 if back else 1]])
            stations = keys.stations[:: -1 if back else 1]
            self.shuttles.append(list(zip(stations, times_s, times_s, strict=True)))

    def is_disrupted(self, at, to, now_s):
        low, high = self.closure.low, self.closure.high
        sections = low - at if at <= low < to else at - high if to < high <= at else inf
        return self.closure.start_s <= now_s < self.closure.end_s - 130 * sections

    def rides(self, at, now_s):
        """Each is a run, when it leaves, and when it is expected at each later stop."""
        for run in self.trains + self.shuttles:
            stations = [stop[0] for stop in run]
            if at in stations[:-1] and run[place := stations.index(at)][2] >= self.closure.start_s:
                late_s, arrivals, leaves_s = 0, [], None
                for (here, _, due_s), (there, arrival_s, _) in zip(
                    run[place:], run[place + 1 :], strict=False
                ):
                    if run in self.trains and {here, there} == {
                        self.closure.low,
                        self.closure.high,
                    }:
                        late_s = max(self.closure.end_s - due_s, 0)
                    leaves_s = leaves_s or due_s + late_s
                    arrivals.append((there, arrival_s + late_s))
                if leaves_s >= now_s:
                    yield run, leaves_s, arrivals

    def earliest_s(self, at, to, now_s, stays=False, but=None):
        agenda, seen = [(now_s, at)], set()
        while agenda:
            now_s, at = heapq.heappop(agenda)
            if at == to:
                return now_s
            if at not in seen:
                seen.add(at)
                for run, leaves_s, arrivals in self.rides(at, now_s):
                    is_usual = run in self.trains and (arrivals[0][0] > at) == (to > at)
                    is_free = not stays and self.is_disrupted(at, to, leaves_s) and run is not but
                    for there, arrival_s in arrivals if is_usual or is_free else ():
                        if is_free or abs(there - to) < abs(at - to):
                            heapq.heappush(agenda, (arrival_s, there))
        return inf


def play(scenario):
    draws = draw(scenario, 0, 0)
    return run_twin(scenario, Controller(scenario).plan_for(draws), draws)


@seeded(15)
@given(lines_with_other_ways())
def test_nobody_vanishes_or_chooses_a_way_that_is_due_later_than_staying(scenario):
    run, planner = play(scenario), Planner(scenario)
    assert run.sums.delivered == len(run.draws.joined_ms)
    log, station = run.whole_log, run.course.graph.calls["platform"] % len(NAMES)
    rides = run.rides
    for on, off, to in set(zip(rides.boarded_call, rides.alighted_call, rides.kind, strict=True)):
        at, there, now_s = station[on], station[off], log["departure_ms"][on] / 1000
        if on >= len(run.plan) and at != there:
            due_s = planner.earliest_s(there, to, log["arrival_ms"][off] / 1000)
            assert planner.is_disrupted(at, to, now_s)
            assert due_s == planner.earliest_s(at, to, now_s)
            assert due_s <= planner.earliest_s(at, to, now_s, stays=True)
        elif at != there and (there > at) != (to > at):  # they ride back, perhaps off the timetable
            due_s = planner.earliest_s(there, to, now_s + 130 * abs(there - at) - 30)
            assert due_s <= planner.earliest_s(at, to, now_s, stays=True)


@seeded(15)
@given(lines_with_other_ways())
def test_nobody_lets_a_bus_or_another_line_go_that_is_due_first(scenario):
    run, planner = play(scenario), Planner(scenario)
    rides, left_ms = run.rides, run.rides.joined_ms + run.waits.first_ms + run.waits.further_ms
    for shuttle in planner.shuttles:
        for at, _, now_s in shuttle[:-1]:
            stayed = (rides.platform % len(NAMES) == at) & (rides.joined_ms <= 1000 * now_s)
            for to in set(rides.kind[stayed & (left_ms > 1000 * now_s)].tolist()):
                if planner.is_disrupted(at, to, now_s):
                    best_s = planner.earliest_s(at, to, now_s)
                    assert planner.earliest_s(at, to, now_s, but=shuttle) == best_s


@seeded(10)
@given(lines_with_other_ways(), st.sampled_from([300, 650, 2400]))
def test_no_choice_depends_on_the_true_end_before_that_is_seen(scenario, true_s):
    (closure,) = scenario.disruptions
    held = with_response(scenario, "hold")
    seen_s = closure.start_s + min(true_s, closure.duration_s)
    runs = play(held), play(lasting(held, true_s))
    assert history_before(runs[0], seen_s) == history_before(runs[1], seen_s)
    assert _boardings_before(runs[0], seen_s) == _boardings_before(runs[1], seen_s)


def _boardings_before(run, time_s):
    rides, left_ms = run.rides, run.whole_log["departure_ms"][run.rides.boarded_call]
    table = np.column_stack([rides.passenger, rides.platform, left_ms])[left_ms < 1000 * time_s]
    return sorted(table.tolist())
