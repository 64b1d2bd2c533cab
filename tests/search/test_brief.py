"""Standing orders: what each does by hand, what they may know, and how they are chosen."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import turnback
from optimize.briefs.descent import MOST_ORDERS
from optimize.briefs.menu import Menu
from sim.control.controller import Controller
from sim.network.durations import lasting, may_last_s
from sim.orders.brief import Brief
from sim.orders.kinds.boarding_restriction import BoardingRestriction
from sim.orders.kinds.entry_metering import EntryMetering
from sim.orders.situation import Situation
from sim.passengers.draws import draw
from sim.passengers.draws import draw as draw_passengers
from tests.builders import networks, seeded, small_line
from tests.engines import run_simpy, run_twin
from tests.referee import check_rules
from tests.reports.test_answer import printed

QUICK = {"population": 8, "generations": 2, "replications": 3}
CLOSED = [("B", "C", "08:03", "08:13", "hold")]
LATE = {"kind": "delay", "at": "B", "direction": "up", "start": "08:05", "duration_s": 300}


def brief(*orders):
    tables = ("".join(f"{key} = {json.dumps(at[key])}\n" for key in at) for at in orders)
    return turnback.Brief("".join(f"[[order]]\n{each}" for each in tables))


def totals(line, *orders):
    study = turnback.simulate(line, plan=brief(*orders), replications=1)
    return study.summary


def test_with_no_orders_trains_are_held():
    # Four stand at B from 08:03:40 until 08:13.
    line = small_line("ABC", [("08:02", "A", "C", 4)], [(*CLOSED[0][:4], "short-turn")])
    assert totals(line)["total_s"] == 4 * 560


def test_a_turn():
    # The train leaves B at 08:04:10, reverses for 90 s, dwells 30 s and goes back at 08:06:10.
    keys = {"line__turnbacks": ["B"], "rules__reversal_s": 90}
    line = small_line("ABC", [("08:04", "B", "A", 3)], CLOSED, **keys)
    assert totals(line, {"do": "turn", "at": "B"})["total_s"] == 3 * 130
    assert (
        totals(line, {"do": "turn", "at": "B", "from": "2 min after start"})["total_s"] == 3 * 180
    )


def test_a_train_that_one_order_lets_through_is_turned_by_another():
    # As above, but the first order lets the 08:02 through.
    keys = {"line__turnbacks": ["B"], "rules__reversal_s": 90}
    line = small_line("ABC", [("08:04", "B", "A", 3)], CLOSED, **keys)
    some = {"do": "turn", "at": "B", "through_every": 2}
    assert totals(line, some)["total_s"] > 3 * 130
    assert totals(line, some, {"do": "turn", "at": "B"})["total_s"] == 3 * 130


@pytest.mark.parametrize(("keys", "each_s"), [({}, 20), ({"at": "C"}, 40), ({"at": "B to C"}, 20)])
def test_a_dwell(keys, each_s):
    elsewhere = {"from": "A", "to": "B", "direction": "down", "start": "08:03", "end": "08:13"}
    line = small_line("ABCD", [("08:02", "A", "D", 2)], disruption=[elsewhere])
    assert totals(line, {"do": "dwell", "dwell_s": 10, **keys})["total_s"] == 2 * each_s


def late_line(passenger, ahead="08:02", **keys):
    """The 08:04 reaches B at 08:05:40 and leaves it at 08:11:10, and C at 08:13:20."""
    return small_line("ABCD", [passenger], disruption=[LATE], service__up=[ahead, "08:04"], **keys)


def test_holding_the_train_ahead():
    # It would leave C at 08:06:20, and is held until 08:07:20.
    line = late_line(("08:07", "C", "D", 1))
    assert totals(line)["total_s"] == 380
    assert totals(line, {"do": "hold-ahead", "hold_s": 60})["total_s"] == 20


def test_the_late_train_skips_a_stop():
    line = late_line(("08:04", "A", "D", 1))
    assert totals(line)["total_s"] == 330 + 30
    assert totals(line, {"do": "skip", "at": "C"})["total_s"] == 330


def test_a_spare_fills_the_gap():
    # It enters C 90 s after the 08:01 did, at 08:06:20, and leaves at 08:06:50.
    keys = {"rules__spare_trains": 1, "rules__spares_at": ["C"], "line__turnbacks": ["C"]}
    line = late_line(("08:06", "C", "D", 1), "08:01", **keys)
    assert totals(line, {"do": "spare", "at": "C"})["total_s"] == 50


def test_people_kept_back_wait_where_they_came_in():
    keys = {"line__turnbacks": ["B"], "measures__keep_back": True}
    line = small_line(
        "ABC", [("08:04", "A", "C", 6)], CLOSED, service__up=["08:05", "08:15"], **keys
    )
    turn, ask = {"do": "turn", "at": "B"}, {"do": "keep-back", "at": "A"}
    for orders, crowds in (([turn], [6, 6]), ([turn, ask], [6, 0])):
        stations = turnback.simulate(line, plan=brief(*orders), replications=1).stations
        assert stations[stations.direction == "up"].peak_waiting.tolist()[:2] == crowds


def test_a_station_is_told_only_the_stricter_of_two_orders():
    line = small_line("ABC", (), CLOSED, measures__keep_back=True)
    ask = {"do": "keep-back", "at": "A", "until": "2 min before end"}
    stations = totals(line, ask, ask | {"get_off": "all"})["brief"]["stations"]
    assert stations == {
        "A": "Restrict boarding, from 08:03 until 2 min before the line reopens (expected at "
        "08:11): ask passengers who need the closed section not to board, or to get off.",
        **dict.fromkeys("BC", "No special action."),
    }


@pytest.mark.parametrize(
    ("order", "said"),
    [
        ({"do": "trun", "at": "B"}, "order 1: do: there is no 'trun'. Did you mean 'turn'"),
        ({"at": "B"}, "order 1: do: missing"),
        ({"do": "turn", "at": "C"}, "at: 'C' is not in line.turnbacks. Use one of: B."),
        ({"do": "turn", "at": "Z"}, "order 1: at: "),
        ({"do": "turn", "at": "B", "until": "08:10"}, "not by the clock: write it like"),
        ({"do": "turn", "at": "B", "until": "6 min before end"}, "known only 300 s before"),
        ({"do": "turn", "at": "B", "from": "1 min before start"}, "from: "),
        ({"do": "turn", "at": "B", "incident": 2}, "incident: the scenario has 1."),
        ({"do": "dwell", "dwel_s": 20}, "dwell_s"),
        ({"do": "keep-back", "at": "A"}, "Set measures.keep_back = true"),
        ({"do": "skip", "at": "B"}, 'is only for an incident of kind "delay"'),
        ({"do": "single-track"}, "needs a closure of one direction"),
    ],
)
def test_a_bad_order_is_named_with_its_cure(order, said):
    with pytest.raises(turnback.InputError) as error:
        totals(small_line("ABCD", (), CLOSED, line__turnbacks=["B"]), order)
    assert said in str(error.value)


@st.composite
def briefed_networks(draw, most_incidents=1):
    """A controller with any orders that the search could give, and some about crowds."""
    scenario = draw(networks(most_incidents=most_incidents))
    rules = scenario.rules.model_copy(update={"dwell_min_s": 10})
    start, orders = Controller(replace(scenario, rules=rules)), ()
    for number in range(len(scenario.disruptions)):
        known = replace(start.scenario, disruptions=scenario.disruptions[: number + 1])
        unanswered = start.facing(known).under(Brief(orders)).plan()
        menu = Menu([Situation(known, number, unanswered, draw_passengers(known, 0, 0))], orders)
        for kind in menu.for_trains:
            orders = draw(st.sampled_from([*menu.suggestions(kind, orders), orders]))
        for order in menu.own(orders):
            orders = draw(st.sampled_from([orders, *menu.variations(order, orders)]))
        stations = tuple(range(len(scenario.line.stations)))
        until_s = draw(st.sampled_from([-300, 0, 120]))
        measures = (
            BoardingRestriction(
                stations=stations, until_s=until_s, incident=number, get_off_trains=1
            ),
            EntryMetering(stations=(0,), after_s=60, incident=number, per_minute=1),
        )
        orders += measures[: draw(st.integers(0, 2))]
    return start.under(Brief(orders))


def play(operator):
    draws = draw(operator.scenario, 0, 0)
    return run_twin(operator.scenario, operator.plan_for(draws), draws)


@seeded(25)
@given(briefed_networks(most_incidents=2))
def test_a_brief_breaks_no_rule_in_either_engine(controller):
    run = play(controller)
    check_rules(controller.scenario, run)
    assert run.agrees_with(run_simpy(controller.scenario, run.plan, run.draws))


def decided_before(controller, time_ms):
    plan = controller.plan_for(draw(controller.scenario, 0, 0))
    rows = zip(plan.calls(), plan.arrival_ms, plan.departure_ms, plan.is_turn, strict=True)
    calls = {
        (call, arrival_ms, departure_ms, turns) if departure_ms < time_ms else call[:6]
        for call, arrival_ms, departure_ms, turns in rows
        if arrival_ms < time_ms
    }
    return calls, [gate._replace(end_ms=0) for gate in plan.gates if gate.start_ms < time_ms]


@seeded(60)
@given(briefed_networks(), st.sampled_from([60, 900]))
def test_no_order_uses_the_true_end_before_its_notice(controller, longer_s):
    (incident,) = controller.scenario.disruptions
    longer = lasting(controller.scenario, incident.duration_s + longer_s)
    other = controller.facing(longer)
    told_ms = 1000 * (incident.end_s - incident.notice_s)
    assert decided_before(controller, told_ms) == decided_before(other, told_ms)


def test_the_ends_are_those_given_or_a_spread_that_has_not_passed():
    line = small_line(closures=[("B", "C", "08:03", "08:18", "hold")])
    assert may_last_s(line) == [600, 900, 1200, 1500]
    assert may_last_s(replace(line, now_s=line.disruptions[0].start_s + 600)) == [
        *(800, 900, 1000, 1100)
    ]
    given = replace(line.disruptions[0], may_last_s=(2000, 500))
    assert may_last_s(replace(line, disruptions=(given,))) == [500, 2000]


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    told = []
    study = turnback.run("starter", on_orders=told.append, **QUICK)
    return study, study.save(tmp_path_factory.mktemp("run"), report=False), told


def test_the_saved_brief_gives_the_totals_of_the_run(starter):
    study, folder, told = starter
    assert len(told) == 1
    assert set(told[0]) <= set(study.brief.orders)
    assert 1 <= len(study.summary["brief"]["orders"]) <= MOST_ORDERS
    again = turnback.simulate("starter", plan=folder / "brief.toml", replications=3, engine="fast")
    assert again.summary["total_s"] == study.summary["plans"]["brief"]["total_s"]
    assert again.brief == study.brief


def test_the_waiting_at_another_end_is_that_of_simulating_it(starter):
    study, folder, _ = starter
    early = study.summary["wrong_ends"][0]
    end_s = turnback.load("starter").disruptions[0].start_s + early["duration_s"]
    for name, file in (("brief", "brief.toml"), ("optimized", "plan.csv")):
        again = turnback.simulate(
            "starter",
            overrides={"disruption.end": end_s},
            plan=folder / file,
            replications=3,
            engine="fast",
        )
        assert again.summary["total_s"] == pytest.approx(early["plans"][name]["total_s"])


def test_the_search_holds_the_train_ahead_of_a_late_one():
    study = turnback.run(late_line(("08:07", "C", "D", 9)), **QUICK)
    assert study.brief.orders == ("Hold the train ahead of the late one for 1 min.",)
    assert study.totals.total_s["brief"] == 9 * 20


def test_single_track_working_is_compared_where_it_applies():
    one_way = {"from": "B", "to": "C", "direction": "up", "start": "08:01", "end": "08:21"}
    line = small_line(
        "ABCD", [("08:02", "A", "D", 9)], disruption=[one_way], line__turnbacks=["B", "C"]
    )
    study = turnback.run(line, **QUICK)
    assert study.totals.total_s["single-track"] == study.totals.total_s["brief"] == 9 * 60
    assert study.brief.orders[0].startswith("Run both directions on the open track")
    assert "single-track" not in turnback.run(small_line(closures=CLOSED), **QUICK).summary["plans"]


@seeded(5)
@given(networks())
def test_any_incident_gets_a_short_brief_that_replays(scenario):
    line = replace(scenario.line, safe_crowd=(8,) * len(scenario.line.stations))
    study = turnback.run(scenario := replace(scenario, line=line), **QUICK)
    assert 1 <= len(study.brief.orders) <= MOST_ORDERS
    again = turnback.simulate(scenario, plan=study.brief, replications=3, engine="fast")
    assert again.summary["total_s"] == study.summary["plans"]["brief"]["total_s"]
    assert not {"nan", "nan%", "inf", "None", "–%"} & set(printed(study).split())


def test_a_brief_is_not_just_what_any_day_would_gain():
    # Nothing can undo the 100 s lost at B. Dwells of 10 s save 20 s now, and 40 s on any day.
    closure = ("B", "C", "08:03", "08:05:50", "hold")
    line = small_line("ABCD", [("08:02", "A", "D", 10)], [closure], rules__dwell_min_s=10)
    told = []
    study = turnback.run(line, on_orders=told.extend, **QUICK)
    assert told == list(study.brief.orders)
    assert told[0].startswith("Take no action")
