"""Giving up, keeping people back, gates and buses, worked out by hand."""

import pytest

from sim.control.controller import Controller
from sim.orders.brief import with_crowd_orders
from sim.orders.kinds.boarding_restriction import BoardingRestriction
from sim.orders.kinds.entry_metering import EntryMetering
from tests.builders import EIGHT
from tests.simulator.by_hand import case, closure, nonzero, platform, seconds

IMPATIENT = {"behaviour": {"patience_s": 300, "give_up_cost_s": 1000}}


def under(scenario, order):
    return with_crowd_orders(Controller(scenario).plan(), [order])


def crowds(study):
    return [platform(study, station).peak_waiting for station in "ABC"]


def test_a_train_at_the_instant_that_patience_ends_is_still_taken(simulate):
    people = [(299, "AB", 2), (300, "AB", 3)]
    study = simulate(case("AB", people, up=[120], incident=closure("AB", 0, 600), **IMPATIENT))
    assert nonzero(study) == {
        "passengers": 5,
        "delivered": 3,
        "cut_off": 3,
        "gave_up": 2,
        "wt2_s": 5 * 300,
        "gave_up_s": 2 * 1000,
        "total_s": 3500,
    }


@pytest.mark.parametrize(("duration_s", "total_s"), [(300, 410), (301, 410 + 1000)])
def test_patience_is_counted_from_the_start_of_the_incident(simulate, duration_s, total_s):
    incident = closure("AB", 110, duration_s)
    study = simulate(case("AB", [(0, "AB", 1)], up=[120], incident=incident, **IMPATIENT))
    assert study.summary["total_s"] == total_s


def turning_at_c(count=4, **keys):
    """U1 turns at C. Those for D take U2, which leaves A at 1300, B at 1430 and C at 1560."""
    keys |= {"line__turnbacks": ["C"], "measures__keep_back": True, "rules__capacity": 100 * count}
    people = [(60, "AD", count), (60, "AC", 1)]
    return case("ABCD", people, up=[120, 1300], incident=closure("CD", 60, 1140), **keys)


@pytest.mark.parametrize(
    ("order", "heed_share", "largest", "wt2_s", "wt1_s"),
    [
        (BoardingRestriction(stations=()), 1, [5, 0, 4], 60 + 1560 - 350, 30),
        (BoardingRestriction(stations=(0,)), 1, [5, 0, 0], 1300 - 60, 60),
        (
            BoardingRestriction(stations=(1,)),
            1,
            [5, 0, 4],
            60 + 1560 - 350,
            30,
        ),  # those aboard stay there
        (BoardingRestriction(stations=(1,), get_off_trains=1), 1, [5, 4, 0], 60 + 1430 - 220, 30),
        (BoardingRestriction(stations=(0, 1), get_off_trains=1), 0, [5, 0, 4], 60 + 1560 - 350, 30),
    ],
)
def test_keeping_back_moves_the_wait_and_hides_none_of_it(
    simulate, order, heed_share, largest, wt2_s, wt1_s
):
    # Wherever they wait, each of the four loses 1300 s. The one for C loses 60 + 30.
    scenario = turning_at_c(behaviour__heed_share=heed_share)
    study = simulate(scenario, plan=under(scenario, order))
    assert crowds(study) == largest
    assert seconds(study) == {"wt2": 4 * wt2_s + 60, "wt1": 4 * wt1_s + 30}
    assert study.summary["total_s"] == 4 * 1300 + 90


def test_those_who_do_not_heed_ride_to_the_turnback(simulate):
    # Binomial(400, 0.25) has a mean of 100, and a standard deviation of 8.7.
    scenario = turning_at_c(400, behaviour__heed_share=0.75)
    study = simulate(scenario, plan=under(scenario, BoardingRestriction(stations=(0,))))
    assert crowds(study)[2] == pytest.approx(100, abs=3 * 8.7)
    assert study.summary["total_s"] == 400 * 1300 + 90


def test_gates_let_people_in_evenly_and_those_outside_still_count(simulate):
    # They are through at 60, 90, 120, 150 and 180, so U1 takes three.
    incident = closure("BC", 60, 600, response="hold")
    scenario = case("ABC", [(60, "AB", 5)], up=[120, 700], incident=incident, measures__gates=True)
    study = simulate(scenario, plan=under(scenario, EntryMetering(stations=(0,), per_minute=2)))
    assert seconds(study) == {"wt2": 3 * 60 + 2 * 640}
    assert crowds(study) == [5, 0, 0]
    assert set(study.rides.joined_s) == {EIGHT + 60}


def bridged(people, **bus):
    bus = {"stations": ["B", "C"], "run_s": 250, "capacity": 3, "buses": 1, "ready_s": 100} | bus
    return case("ABCD", people, up=[1300], incident=closure("BC", 0, 1200), bus=[bus])


@pytest.mark.parametrize(
    ("bus", "second_s"), [({}, 600), ({"buses": 2}, 350), ({"dwell_s": 20}, 640)]
)
def test_a_bus_shuttles_and_its_longer_run_is_charged(simulate, bus, second_s):
    # Three leave at 100, and two by the next bus. A train would have taken 150 s less.
    study = simulate(bridged([(40, "BC", 5)], **bus))
    assert seconds(study) == {"wt2": 5 * 60, "wt3": 2 * (second_s - 100), "slow": 5 * 150}


def twice_bridged(people, *incidents):
    bus = {"stations": ["B", "C"], "run_s": 250, "capacity": 3, "buses": 1, "ready_s": 100}
    tables = [each | {"start": EIGHT + each["start"], "response": "hold"} for each in incidents]
    return case("ABCD", people, up=[2300], disruption=tables, bus=[bus])


@pytest.mark.parametrize(("start", "bus_s"), [(100, 100), (101, 600)])
def test_a_bus_takes_nobody_for_an_incident_that_has_yet_to_begin(simulate, start, bus_s):
    scenario = twice_bridged([(40, "BC", 1)], closure("AB", 0, 1200), closure("BC", start, 900))
    assert seconds(simulate(scenario)) == {"wt2": bus_s - 40, "slow": 150}


@pytest.mark.parametrize(("start", "bus_s"), [(1300, 1400), (250, 600)])
def test_buses_stop_between_incidents_and_must_be_home_for_the_next(simulate, start, bus_s):
    # The only run for the first leaves at 100, so the bus can be back at 600.
    scenario = twice_bridged([(150, "BC", 1)], closure("BC", 0, 200), closure("BC", start, 900))
    assert seconds(simulate(scenario)) == {"wt2": bus_s - 150, "slow": 150}


def test_from_the_bus_people_change_to_a_train(simulate):
    # The bus is at C at 350, and U1 leaves there at 1560.
    assert seconds(simulate(bridged([(40, "BD", 1)]))) == {"wt2": 60 + 1210, "slow": 150}
