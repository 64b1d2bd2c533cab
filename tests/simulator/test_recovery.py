"""The plain rule: when it does not turn, and how it makes up for what turning loses."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from sim.control.controller import Controller
from sim.dispatch.recovery.crowd_estimate import CrowdEstimate
from sim.dispatch.responses import STANDARD
from sim.network.routes import Stop, Trip
from sim.network.turnbacks import TurningZone
from sim.network.units import NEVER_MS, NONE
from sim.orders.brief import Brief
from sim.orders.kinds.turn import Turn
from tests.builders import EIGHT, networks, seeded
from tests.simulator.by_hand import case, closure, seconds, times

TURN_AT_B = Brief((Turn(station=1, direction=0),))


def closed_beyond_b(duration_s, people=(), up=(120, 420, 720, 1020, 1320), start=200, **keys):
    """U1 is ready to leave B at 250, and the others 300 s apart."""
    incident = closure("BC", start, duration_s)
    return case("ABC", people, up=up, incident=incident, line__turnbacks=["B"], **keys)


def added(plan):
    return list(dict.fromkeys(name for name in plan.trip_names() if "/" in name))


@pytest.mark.parametrize(
    ("start", "end", "turned"),
    [(200, 800, []), (200, 801, ["U1/r1"]), (-100, 550, []), (-100, 551, ["U1/r1"])],
)
def test_no_train_turns_for_a_closure_of_two_gaps_or_to_save_standing_for_one(start, end, turned):
    assert added(Controller(closed_beyond_b(end - start, start=start)).plan()) == turned


@pytest.mark.parametrize(("duration_s", "turns"), [(800, False), (801, True)])
def test_where_branches_share_the_track_the_gap_is_that_of_one_branch(duration_s, turns):
    keys = {"line__branch": [{"stations": ["C", "X"]}], "service": {"headway_s": 200}}
    scenario = case("ABCD", incident=closure("BC", 0, duration_s), line__turnbacks=["B"], **keys)
    assert Controller(scenario).plan().is_turn.any() == turns


def test_a_short_closure_costs_what_holding_does(simulate):
    scenario = closed_beyond_b(180, [(60, "AC", 4)], down=[500])
    study = simulate(scenario)
    assert seconds(study) == {"wt2": 4 * 60, "wt1": 4 * (380 - 220)}
    assert times(study, "D1")[0] == ("C", 510 + 90, 630)


def test_a_brief_and_an_order_turn_a_train_however_soon_the_end():
    scenario = closed_beyond_b(100)
    assert added(Controller(scenario, TURN_AT_B).plan()) == ["U1/r1"]
    assert added(Controller(scenario).with_turns({Stop(Trip(0), 1): True}).plan()) == ["U1/r1"]


@pytest.mark.parametrize("policy", [STANDARD, TURN_AT_B])
def test_the_last_through_train_waits_for_the_line_to_open(simulate, policy):
    scenario = closed_beyond_b(3000, [(60, "AC", 4)], up=(120, 420))
    study = simulate(scenario, plan=Controller(scenario, policy).plan())
    assert added(study.plan) == ["U1/r1"]
    assert times(study, "U2")[1] == ("B", 520, 3200)
    assert seconds(study) == {"wt2": 4 * (60 + 3200 - 220)}


def test_an_order_turns_even_the_last_through_train():
    scenario = closed_beyond_b(3000, [(60, "AC", 4)], up=[120])
    assert "U1/r1" in added(Controller(scenario).with_turns({Stop(Trip(0), 1): True}).plan())


@pytest.mark.parametrize(("policy", "sent_s"), [(STANDARD, 780), (TURN_AT_B, 900)])
def test_a_turned_vehicle_is_sent_to_where_the_timetable_needs_it(simulate, policy, sent_s):
    # U1 was to work D1, and is back at A instead. The line opens at 900. The plain rule, which
    # looks every 120 s, sends it so as to leave B after that; a brief does not know in time.
    scenario = closed_beyond_b(700, up=[120], down=[1500])
    study = simulate(scenario, plan=Controller(scenario, policy).plan())
    assert times(study, "D1/extra")[::2] == [
        ("A", sent_s, sent_s + 30),
        ("C", sent_s + 260, sent_s + 290),
    ]
    assert times(study, "D1")[0] == ("C", 1470, 1500)


@pytest.mark.parametrize(("crowd", "again"), [(18, []), (19, ["U4/again"])])
def test_a_vehicle_to_spare_makes_up_a_lost_trip_for_over_two_trainloads(crowd, again):
    # A train is taken to hold 9. One sets out at 1030, when U4 is the latest to have begun.
    up, people = range(120, 2400, 300), [(210, "BC", crowd)]
    scenario = closed_beyond_b(950, people, up, rules__spare_trains=1, rules__reversal_s=20)
    names = added(Controller(scenario).plan())
    assert [name for name in names if name.endswith("again")] == again


def test_trips_are_run_again_until_all_whom_holding_carries_are_carried(simulate):
    # Three trainloads, of which two are set down at B. U3 has no room for them.
    people = [(60, "AC", 9), (360, "AC", 9), (660, "AC", 9)]
    scenario = closed_beyond_b(3000, people, up=(120, 420, 720))
    study = simulate(scenario)
    assert sorted(added(study.plan)) == ["U1/r1", "U2/again", "U2/r1", "U3/again"]
    assert study.summary["delivered"] == simulate(scenario, response="hold").summary["delivered"]
    assert study.summary["delivered"] == 27


def test_a_last_connection_that_was_missed_is_run_again(simulate):
    # They were to change from T1 to S1 at C. T1 turns, and T2 brings them there at 2100.
    trips = {"T1": "A120 B250 C380", "T2": "A420 B550 C680", "S1": "C800 D930", "S0": "D300 C430"}
    keys = {"incident": closure("BC", 200, 1800), "line__turnbacks": ["B"]}
    study = simulate(case("ABCD", [(60, "AD", 4)], trips, **keys))
    assert times(study, "S1/again")[0] == ("C", 2130 + 90, 2250)
    assert seconds(study) == {"wt2": 4 * (60 + 2000 - 220 + 2250 - 2100)}


def test_a_withdrawn_last_train_is_replaced_by_a_spare(simulate):
    incident = {"kind": "delay", "at": "B", "start": 180, "duration_s": 200, "withdraw": True}
    scenario = case("ABC", [(60, "AC", 2)], up=[120], incident=incident, rules__spare_trains=1)
    assert simulate(scenario).summary["delivered"] == 2
    assert simulate(scenario, response="hold").summary["unserved"] == 2


def test_on_a_ring_turned_trains_do_not_jam_the_other_way(simulate):
    keys = {"line__loop": True, "line__turnbacks": ["C"], "service": {"headway_s": 300}}
    scenario = case("ABCDE", incident=closure("CD", 0, 1500, direction="up"), **keys)

    def last_down_trips(**options):
        calls = simulate(scenario, **options).calls
        calls = calls[calls.trip.str.fullmatch(r"D\d+") & (calls.departure_s > EIGHT + 2400)]
        return set(zip(calls.trip, calls.station, calls.departure_s, strict=True))

    assert last_down_trips() == last_down_trips(response="none") != set()


def test_the_count_of_a_crowd_follows_it_from_link_to_link():
    # A train is taken to hold 9. Of those who leave A, two in three go on from B.
    crowds = CrowdEstimate(case("ABC", [(0, "AB", 4), (0, "AC", 8), (150, "BC", 1)], up=[120]))
    crowds.follow(np.array([(start_ms := 1000 * (EIGHT + 120), 0, 0)]))
    assert crowds.waiting(start_ms + 500_000)[2] == 1  # the train is held on its way
    crowds.follow(np.array([(start_ms + 600_000, NONE, 0)]))
    assert crowds.waiting(NEVER_MS)[[0, 2]] == pytest.approx([3, 1 + 6])


def test_a_trip_that_would_turn_where_it_starts_keeps_its_vehicle_in_the_sidings(simulate):
    # S1 is cancelled. Had it turned and gone to A, S2 would have had no vehicle.
    trips = {"S1": "B300 C430", "S0": "C500 B630", "S2": "B1500 C1630", "T1": "A0 B130"}
    keys = {"incident": closure("BC", 200, 1000)}
    scenario = case("ABC", [(400, "BC", 2)], trips, **keys)
    for policy in (STANDARD, TURN_AT_B):
        study = simulate(scenario, plan=Controller(scenario, policy).plan())
        assert set(study.calls.trip) == {"T1", "S0", "S2"}
        assert seconds(study) == {"wt2": 2 * 1100}
    assert "S1" in Controller(scenario).with_turns({Stop(Trip(1), 1): False}).plan().trip_names()


@pytest.mark.parametrize(
    ("stations", "direction", "turns"),
    [("ABCDEFG", "up", False), ("ABCDEF", "up", True), ("ABCDEFG", "both", True)],
)
def test_with_one_track_open_no_train_turns_in_the_first_fifth_of_its_trip(
    stations, direction, turns
):
    incident = closure("BC", 0, 1500, direction=direction)
    scenario = case(stations, up=range(120, 1500, 300), incident=incident, line__turnbacks=["B"])
    assert Controller(scenario).plan().is_turn.any() == turns


def test_on_a_ring_trains_turn_however_lately_their_trip_began():
    keys = {"line__loop": True, "line__turnbacks": ["B"], "service": {"headway_s": 300}}
    scenario = case("ABCDEFG", incident=closure("BC", 0, 1500, direction="up"), **keys)
    assert Controller(scenario).plan().is_turn.any()


def test_the_count_of_a_crowd_follows_those_who_change_round_two_sides_of_a_triangle():
    # Those from A for D ride T1 on to C, which is nearer, though the way by S1 is quicker.
    trips = {"T1": "A120 B250 C380", "S1": "B100 D330", "S2": "C500 D630"}
    keys = {"line__branch": [{"stations": ["B", "D"], "run_s": 200}]}
    scenario = case("ABCD", [(0, "AD", 4)], trips, **keys)
    crowds, link = CrowdEstimate(scenario), scenario.line.link_between
    assert [crowds.bound_for(NEVER_MS)[link[at, 3]] for at in (1, 2)] == pytest.approx([0, 4])


@seeded(30)
@given(networks(most_incidents=1, kinds=("closure",)))
def test_under_a_brief_nothing_before_the_end_depends_on_it(scenario):
    (incident,), line = scenario.disruptions, scenario.line
    sides = TurningZone.nearest(scenario, incident).sides
    brief = tuple(Turn(station=line.links[side][0], direction=side % 2) for side in sides)

    def arrivals(end_s):
        real = replace(scenario, disruptions=(replace(incident, end_s=end_s),))
        plan = Controller(real, Brief(brief)).plan()
        rows = np.flatnonzero(plan.arrival_ms < 1000 * (incident.end_s - incident.notice_s))
        return {(plan.stop(row), plan.arrival_ms[row]) for row in rows}

    assert arrivals(incident.end_s) == arrivals(incident.end_s + 1800)
