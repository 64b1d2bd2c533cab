"""Standing orders about a crowd, and the choice of them."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from optimize.measures import choose_measures
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.engines.course import course_of
from sim.engines.figures import EXCESS_CROWD, safe_crowds
from sim.engines.twin.batch import Batch
from sim.engines.twin.passengers import Passengers
from sim.orders.brief import with_crowd_orders
from sim.orders.kinds.boarding_restriction import EVERY_TRAIN, BoardingRestriction
from sim.orders.kinds.entry_metering import EntryMetering
from sim.passengers.draws import draw
from sim.plan.calls import Gate
from sim.plan.retiming import Knobs
from tests.builders import EIGHT, networks, seeded, small_line
from tests.engines import twin_figures


def funnel(limit=70, end="08:25", **keys):
    """Two people a minute come to each of A, B and C for E. Trains turn at D from 08:05."""
    passengers = [(EIGHT + 60 * minute, at, "E", 2) for minute in range(25) for at in "ABC"]
    keys = {
        "line__turnbacks": ["D"],
        "line__safe_crowd": limit,
        "rules__capacity": 200,
        "service": {"headway_s": 180},
        "measures__keep_back": True,
    } | keys
    return small_line("ABCDE", passengers, [("D", "E", "08:05", end, "short-turn")], **keys)


def chosen(scenario, most_orders=4):
    plan, draws = Controller(scenario).plan(), draw(scenario, 0, 0)
    orders = choose_measures(
        [(scenario, plan, 1)], most_orders, Passengers(scenario, [draws]), Evaluator(scenario)
    )
    return orders, twin_figures(scenario, with_crowd_orders(plan, orders), draws)[EXCESS_CROWD]


def test_an_order_covers_the_trains_that_arrive_meanwhile_on_their_way_to_the_closure():
    plan = Controller(funnel()).plan()
    order = BoardingRestriction(stations=(1,), after_s=120, until_s=-240, get_off_trains=1)
    levels = with_crowd_orders(plan, [order]).keep_back
    arrival_s = plan.arrival_ms / 1000 - EIGHT
    meant = (plan.station == 1) & (plan.direction == 0) & (arrival_s >= 420) & (arrival_s < 1260)
    assert meant.sum() >= 4
    assert levels[meant].tolist() == [2] + [1] * (meant.sum() - 1)
    assert not levels[~meant].any()


def test_gates_open_no_sooner_than_the_end_is_known():
    plan = with_crowd_orders(
        Controller(funnel()).plan(),
        [EntryMetering(stations=(0,), after_s=60, until_s=-900, per_minute=3)],
    )
    assert plan.gates == (Gate(0, 1000 * (EIGHT + 360), 1000 * (EIGHT + 1200), 3),)


@seeded(30)
@given(networks(most_incidents=1), st.integers(-300, 900), st.integers(-2000, 600))
def test_no_order_touches_the_past_or_uses_the_end_before_its_notice(scenario, after_s, until_s):
    (incident,), plan = scenario.disruptions, Controller(scenario).plan()
    stations = tuple(range(len(scenario.line.stations)))
    orders = [
        BoardingRestriction(stations=stations, after_s=after_s, until_s=until_s, get_off_trains=2),
        EntryMetering(stations=stations, after_s=after_s, until_s=until_s),
    ]
    longer = replace(plan, made_for=(replace(incident, end_s=incident.end_s + 1800),))
    one, other = with_crowd_orders(plan, orders), with_crowd_orders(longer, orders)
    known_ms, start_ms = 1000 * (incident.end_s - incident.notice_s), 1000 * incident.start_s
    assert not one.keep_back[plan.arrival_ms < start_ms].any()
    assert (plan.arrival_ms[one.keep_back != other.keep_back] >= known_ms).all()
    assert all(start_ms <= gate.start_ms and known_ms <= gate.end_ms for gate in one.gates)


@seeded(20)
@given(networks())
def test_a_batch_with_other_gates_scores_as_a_plan_with_them(scenario):
    plan, draws = Controller(scenario).plan(), [draw(scenario, 0, each) for each in range(2)]
    gated = with_crowd_orders(
        plan,
        [
            EntryMetering(stations=(0, 1), per_minute=1),
            EntryMetering(stations=(1, 2), after_s=60, until_s=600),
        ],
    )
    nothing = np.zeros(0, np.int64)
    batch = Batch(
        course_of(scenario, plan),
        Knobs(nothing, nothing, 0),
        Passengers(scenario, draws),
        safe_crowds(scenario),
    )
    figures = batch.gated(gated.gates).by_replication(np.zeros((1, 0)))[:, 0]
    assert figures.tolist() == [twin_figures(scenario, gated, each).tolist() for each in draws]


def test_keeping_people_back_spreads_a_crowd_until_it_is_within_the_limit():
    assert chosen(funnel(), most_orders=0)[1] > 30
    orders, excess = chosen(funnel())
    assert excess == 0
    assert 1 <= len(orders) <= 2


def test_gates_serve_where_nobody_heeds_and_not_where_asking_will_do():
    orders, excess = chosen(funnel(measures__gates=True, behaviour__heed_share=0))
    assert (excess, {type(each) for each in orders}) == (0, {EntryMetering})
    local = replace(funnel().demand.listed, destination=np.tile([4, 3], 75))
    mixed = replace(funnel(35, measures__gates=True), demand=replace(funnel().demand, listed=local))
    orders, excess = chosen(mixed)
    assert (excess, {type(each) for each in orders}) == (0, {BoardingRestriction})


def test_there_are_no_orders_without_a_limit_a_measure_or_an_excess():
    free = funnel()
    free = replace(free, line=replace(free.line, safe_crowd=()))
    for scenario in (free, funnel(measures__keep_back=False), funnel(limit=500)):
        assert chosen(scenario)[0] == ()


def test_the_orders_serve_every_end():
    scenarios = [funnel(end=end) for end in ("08:15", "08:28")]
    cases = [(each, Controller(each).plan(), 1) for each in scenarios]
    draws = draw(scenarios[0], 0, 0)
    orders = choose_measures(cases, 3, Passengers(scenarios[0], [draws]), Evaluator(scenarios[0]))
    for scenario, plan, _ in cases:
        assert twin_figures(scenario, with_crowd_orders(plan, orders), draws)[EXCESS_CROWD] == 0


def test_every_train_may_be_emptied():
    plan = Controller(funnel()).plan()
    levels = with_crowd_orders(
        plan, [BoardingRestriction(stations=(2,), get_off_trains=EVERY_TRAIN)]
    ).keep_back
    assert set(levels.tolist()) == {0, 2}
