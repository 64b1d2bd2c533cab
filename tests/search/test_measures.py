"""Standing orders about a crowd, and the choice of them."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from optimize.briefs.search import find_brief
from sim.control.controller import Controller
from sim.engines.figures import EXCESS_CROWD
from sim.orders.brief import Brief, with_crowd_orders
from sim.orders.kinds.boarding_restriction import EVERY_TRAIN, BoardingRestriction
from sim.orders.kinds.entry_metering import EntryMetering
from sim.orders.order import CrowdOrder
from sim.passengers.draws import draw
from sim.plan.calls import Gate
from tests.builders import EIGHT, networks, seeded, small_line
from tests.engines import twin_figures


def funnel(limit=70, end="08:25", others=2, **keys):
    """Two people a minute come to each of A, B and C for E. Trains turn at D from 08:05.

    `others` a minute go from B to A, and so make it worth turning the trains.
    """
    passengers = [(EIGHT + 60 * minute, at, "E", 2) for minute in range(25) for at in "ABC"]
    passengers += [(EIGHT + 60 * minute, "B", "A", others) for minute in range(25)]
    keys = {
        "line__turnbacks": ["D"],
        "line__safe_crowd": limit,
        "rules__capacity": 200,
        "service": {"headway_s": 180},
        "measures__keep_back": True,
    } | keys
    return small_line("ABCDE", passengers, [("D", "E", "08:05", end, "short-turn")], **keys)


def chosen(scenario):
    """The brief's crowd control, and the crowd over the limit that is left."""
    start = Controller(scenario)
    orders, draws = find_brief(start, 0, keeps_response=True), draw(scenario, 0, 0)
    excess = twin_figures(scenario, start.under(Brief(orders)).plan(), draws)[EXCESS_CROWD]
    return tuple(each for each in orders if isinstance(each, CrowdOrder)), excess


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


def test_keeping_people_back_spreads_a_crowd_until_it_is_within_the_limit():
    assert (
        twin_figures(funnel(), Controller(funnel()).plan(), draw(funnel(), 0, 0))[EXCESS_CROWD] > 30
    )
    orders, excess = chosen(funnel())
    assert excess == 0
    assert 1 <= len(orders) <= 2


def test_gates_serve_where_nobody_heeds_and_not_where_asking_will_do():
    orders, excess = chosen(funnel(measures__gates=True, behaviour__heed_share=0))
    assert (excess, {type(each) for each in orders}) == (0, {EntryMetering})
    listed = funnel().demand.listed
    local = replace(listed, destination=np.append(np.tile([4, 3], 75), listed.destination[150:]))
    mixed = replace(funnel(35, measures__gates=True), demand=replace(funnel().demand, listed=local))
    orders, excess = chosen(mixed)
    assert (excess, {type(each) for each in orders}) == (0, {BoardingRestriction})


def test_there_are_no_orders_without_a_limit_a_measure_or_an_excess():
    free = funnel()
    free = replace(free, line=replace(free.line, safe_crowd=()))
    for scenario in (free, funnel(measures__keep_back=False), funnel(limit=500)):
        assert chosen(scenario)[0] == ()


def test_every_train_may_be_emptied():
    plan = Controller(funnel()).plan()
    levels = with_crowd_orders(
        plan, [BoardingRestriction(stations=(2,), get_off_trains=EVERY_TRAIN)]
    ).keep_back
    assert set(levels.tolist()) == {0, 2}
