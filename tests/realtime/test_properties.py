"""Whatever is reported of the trains on any network, the plan is lawful and its record replays."""

import tomllib

from hypothesis import given
from hypothesis import strategies as st

from reports.study.brief_text import brief_toml
from scenarios.realtime.feed_trips import FeedTrips
from scenarios.realtime.reports import (
    Item,
    Reading,
    TrainReport,
    expected_at,
    position_reports,
    reports_of,
)
from sim.control.locating import locate
from sim.control.record import Record
from sim.files.brief_file import record_from_document
from sim.files.packed_plan import pack_plan, unpack_plan
from tests.builders import seeded
from tests.engines import run_simpy
from tests.referee import check_rules
from tests.search.test_brief import briefed_networks, play


@st.composite
def items(draw, scenario, at_s):
    trip = draw(
        st.sampled_from(
            [each for each in FeedTrips.of(scenario).all if each.stops[-1].arrival_s > at_s - 900][
                :16
            ]
        )
    )
    stop, (planned,) = draw(st.integers(0, len(trip.stops) - 1)), trip.places
    late_s = draw(st.sampled_from([0, 70, 400, -40]))
    times_s = {
        at: (each.arrival_s + late_s, each.departure_s + late_s)
        for at, each in enumerate(trip.stops)
    }
    extra = expected_at(scenario.line, trip.stops[stop].station, "approaching", at_s)
    reports = {
        "late": reports_of(trip, times_s),
        "skipping": reports_of(trip, times_s, [stop]),
        "cut short": reports_of(trip, times_s, range(stop, len(trip.stops))),
        "seen": position_reports(trip, stop, "at", at_s),
        "cancelled": [TrainReport(planned, is_cancelled=True)],
        "added": [TrainReport(None, (extra,), like=(planned,))],
        "unnamed": [TrainReport(None, (extra,), like=(planned,), may_be_planned=True)],
    }
    return Item(
        f"train {planned}", "matched", reports=reports[draw(st.sampled_from(list(reports)))]
    )


@seeded(40)
@given(briefed_networks(most_incidents=2), st.sampled_from([100, 400, -50]), st.data())
def test_any_sightings_give_a_lawful_plan_and_a_record_that_replays(first, after_s, data):
    scenario = first.scenario
    orders = tuple(
        at
        for at in first.policy.orders
        if at.do != "keep-back" or scenario.disruptions[at.incident].closes_track
    )
    now_s = scenario.disruptions[0].start_s + after_s
    seen = data.draw(
        st.lists(items(scenario, now_s), min_size=1, max_size=6, unique_by=lambda at: at.name)
    )
    before = Record.of_orders(orders[::2])
    sightings, _ = locate(
        Reading(now_s, seen, [], [], ""),
        scenario,
        before.sightings,
        lambda each: Record(before.rounds, each).operator(scenario, first.evaluator).plan(),
    )
    record = Record(before.rounds, sightings).then(now_s, orders[1:])
    controller = record.controller(scenario, first.evaluator)
    run = play(controller)
    check_rules(controller.scenario, run)
    assert run_simpy(controller.scenario, run.plan, run.draws).agrees_with(run)
    for each in sightings.trips:
        rows = [row for row, route in enumerate(run.plan.routes) if route.trip == each.trip]
        assert not (each.is_cancelled and rows)
        if each.trip[1:] == (0, 0):
            floors = [(rows[at], time_s) for at, time_s in each.leaves_s if at < len(rows)]
            assert all(run.log["departure_ms"][row] >= 1000 * time_s for row, time_s in floors)

    stored = record_from_document(tomllib.loads(brief_toml(scenario, record)), scenario, "brief")
    assert play(stored.controller(scenario)).sums == run.sums
    assert unpack_plan(pack_plan(scenario, run.plan), scenario, "").calls() == run.plan.calls()
