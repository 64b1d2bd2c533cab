"""`run` with a plan and a time: the past is kept, and only what follows is chosen."""

import tomllib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import turnback
from optimize.briefs.search import _is_worth_giving
from scenarios.clock import parse_clock
from sim.control.controller import Controller
from sim.dispatch.responses import STANDARD
from sim.network.durations import lasting
from sim.orders.brief import Brief
from sim.passengers.draws import draw
from sim.plan.history import History
from tests.builders import seeded, small_line
from tests.referee import check_rules, history_before
from tests.reports.test_answer import printed
from tests.search.test_brief import QUICK, brief, briefed_networks, play, totals


def past(study, name, now_s):
    calls = study.calls[(study.calls.plan == name) & (study.calls.departure_s < now_s)]
    columns = ["trip", "station", "direction", "arrival_s", "departure_s", "boarded", "load"]
    return sorted(calls[columns].to_numpy().tolist())


@pytest.mark.parametrize("file", ["plan.csv", "brief.toml"])
def test_a_later_estimate_changes_nothing_before_it(file, tmp_path):
    limit = {"line.safe_crowd": 1200, "measures.keep_back": True, "measures.gates": True}
    turnback.run("starter", overrides=limit, **QUICK).save(tmp_path, report=False)
    incident = turnback.load("starter").disruptions[0]
    now_s, longer = incident.start_s + 900, limit | {"disruption.end": incident.end_s + 1200}
    options = {"overrides": longer, "plan": tmp_path / file}
    kept = turnback.simulate("starter", engine="fast", replications=3, **options)
    again = turnback.run("starter", now=now_s, **options, **QUICK)
    for name in again.summary["plans"]:
        assert past(again, name, now_s) == past(kept, kept.recommended, now_s)

    again.save(tmp_path / "again", report=False)
    options["plan"] = tmp_path / "again" / "brief.toml"
    replayed = turnback.simulate("starter", engine="fast", replications=3, **options)
    assert replayed.totals.loc["brief"].equals(again.totals.loc["brief"])
    options["plan"] = tmp_path / "again" / "plan.csv"
    replayed = turnback.simulate("starter", engine="fast", replications=1, **options)
    assert past(replayed, "plan", 10**6) == past(again, again.recommended, 10**6)


def test_a_stored_plan_keeps_its_past_where_other_trains_run_late(tmp_path):
    # The 08:02 is due to leave B 10 s before the closure, so chance decides whether it is caught.
    keys = {"line__turnbacks": ["B"], "rules__run_delay_share": 0.15, "rules__capacity": 50}
    people = [("08:01", "A", "C", 4), ("08:04", "B", "A", 3), ("08:25", "A", "B", 20)]
    closure = ("B", "C", "08:04:20", "08:40", "hold")
    line = small_line("ABC", people, [closure], service={"headway_s": 120}, **keys)
    again = turnback.run(line, plan=brief(), now="08:15", **QUICK | {"replications": 8})
    again.save(tmp_path, report=False)
    replayed = turnback.simulate(line, plan=tmp_path / "plan.csv", engine="fast", replications=8)
    made = again.replications[again.replications.plan == again.recommended]
    assert again.recommended != "hold"
    assert replayed.replications.total_s.tolist() == made.total_s.tolist()


def test_a_train_that_was_held_turns_once_the_news_comes():
    # It stands at B until told at 08:10, reverses for 90 s, and goes back at 08:12 after its dwell.
    keys = {"line__turnbacks": ["B"], "rules__reversal_s": 90, "period__drain_s": 600}
    line = small_line(
        "ABC", [("08:04", "B", "A", 3)], [("B", "C", "08:03", "08:50", "hold")], **keys
    )
    study = turnback.run(line, now="08:10", **QUICK)
    assert study.totals.total_s["brief"] == study.totals.total_s["optimized"] == 3 * 480
    assert study.totals.unserved["hold"] == 3
    assert "This plan starts at 08:10" in printed(study)


def test_three_rounds_keep_one_record_that_replays():
    limit = {"line.safe_crowd": 900, "measures.keep_back": True, "measures.gates": True}
    given = brief({"do": "turn", "at": "Market"}, {"do": "gates", "at": "Airport", "per_minute": 0})
    second = turnback.run("starter", overrides=limit, plan=given, now="08:20", **QUICK)
    longer = limit | {"disruption.end": "09:00"}
    third = turnback.run("starter", overrides=longer, plan=second.brief, now="08:33", **QUICK)
    assert past(third, "brief", 8 * 3600 + 33 * 60) == past(second, "brief", 8 * 3600 + 33 * 60)
    for study, overrides in ((second, limit), (third, longer)):
        replayed = turnback.simulate(
            "starter", overrides=overrides, plan=study.brief, replications=3
        )
        assert replayed.totals.loc["brief"].equals(study.totals.loc["brief"])
        assert replayed.brief.text == study.brief.text

    # Nobody needs the gates at the far end of the line shut, so that order is cancelled at once.
    record = tomllib.loads(third.brief.text)
    forgotten = turnback.check("starter", overrides=limit, plan=third.brief, now="08:50")
    assert "08:10 to 09:00. The scenario now has: " in forgotten["notices"][-1]
    assert "repeat the --set" in forgotten["notices"][-1]
    assert record["planned_again"] == ["08:20", "08:33"]
    assert record["order"][1] | {"from": "start", "cancelled": "08:20"} == record["order"][1]
    assert "At Airport, close the entry gates" in second.brief.changes["cancel"][-1]
    assert "Cancel: At Airport, close the entry gates" in printed(second)
    assert "waiting than with the earlier orders." in printed(second, verbose=False)
    assert "All orders cancelled from now  " in printed(second)
    assert "No action" not in printed(second)
    later = [each for each in record["order"] if "given" in each and "from" in each]
    assert later and all(each["from"] != "start" for each in later)


def test_orders_stand_when_there_is_no_news():
    first = turnback.run("starter", **QUICK)
    again = turnback.run("starter", plan=first.brief, now="08:25", **QUICK)
    assert again.brief.changes == {"new": [], "cancel": [], "stand": list(first.brief.orders)}
    assert again.totals.loc["brief"].equals(again.totals.loc["unchanged"])
    assert "Keep the orders as they are" in printed(again)


@pytest.mark.parametrize(
    ("change", "part"),
    [
        ({"rules.early_max_s": 0}, "rules"),
        ({"demand.scale": 1.1}, "demand"),
        ({"behaviour.heed_share": 0.5}, "behaviour"),
        ({"line.turnbacks": ["Market"]}, "line"),
        ({"disruption.end": "09:00", "line.safe_crowd": 900}, None),
    ],
)
def test_a_change_that_reaches_into_the_past_is_named(change, part):
    record = turnback.simulate(
        "starter", plan=brief({"do": "hold-at-platforms", "given": "08:20"}), replications=1
    ).brief
    for notices in (
        turnback.check("starter", overrides=change, plan=record, now="08:30")["notices"],
        turnback.simulate("starter", overrides=change, plan=record, replications=1).summary[
            "notices"
        ],
    ):
        said = [each.split(" changed after")[0] for each in notices if "simulated past" in each]
        assert said == ([f"The scenario's {part}"] if part else [])


@pytest.mark.parametrize(("waiting_s", "is_given"), [(949_000, True), (951_000, False)])
def test_a_change_must_pay_for_its_crowds_if_the_end_is_late(waiting_s, is_given):
    # It puts 2,000 more over a limit of 4,000 at the later end, so it must save 5% of 1,000,000 s.
    line = small_line("ABC", [("08:04", "B", "A", 3)], [("B", "C", "08:03", "08:13", "hold")])
    over_limit = {("old", 600): 0, ("new", 600): 0, ("old", 900): 500, ("new", 900): 2500}
    judge = SimpleNamespace(
        start=Controller(line),
        draws=[draw(line, 0, 0)],
        has_limit=True,
        least_limit=4000,
        durations_s=[600, 900],
        any_day_gain_s=lambda orders: 0,
        figures=lambda orders: np.array([0, 0, 0, waiting_s if orders == "new" else 1_000_000.0]),
        figures_if=lambda *played: np.array([0, 0, over_limit[played], 0]),
    )
    assert _is_worth_giving(judge, "new", "old", is_change=True) == is_given


def test_an_order_acts_only_between_being_given_and_cancelled():
    # The train is ready to leave B at 08:04:10. Turned then, it goes back at 08:06:10; turned at
    # 08:05, at 08:07. If it is never turned, it comes back from C, to leave B at 08:19:20.
    keys = {"line__turnbacks": ["B"], "rules__reversal_s": 90, "service__down": ["08:17:10"]}
    line = small_line(
        "ABC", [("08:04", "B", "A", 3)], [("B", "C", "08:03", "08:13", "hold")], **keys
    )
    turn = {"do": "turn", "at": "B", "direction": "up"}
    assert totals(line, turn | {"cancelled": "08:05"})["total_s"] == 3 * 130
    assert totals(line, turn | {"given": "08:05"})["total_s"] == 3 * 180
    assert totals(line, turn | {"cancelled": "08:04"})["total_s"] == 3 * 920
    with pytest.raises(turnback.InputError, match="order 1: cancelled: 08:04 is not after"):
        totals(line, turn | {"given": "08:05", "cancelled": "08:04"})


def test_a_later_order_reaches_a_train_that_is_being_held():
    # Held at B until 08:13, or turned at 08:05 to go back at 08:07, or let go when the hold ends.
    keys = {"line__turnbacks": ["B"], "rules__reversal_s": 90, "service__down": ["08:17:10"]}
    people, hold = [("08:04", "B", "A", 3)], {"do": "hold-at-platforms"}
    line = small_line("ABC", people, [("B", "C", "08:03", "08:13", "hold")], **keys)
    turn = {"do": "turn", "at": "B", "direction": "up", "given": "08:05"}
    assert totals(line, hold, turn)["total_s"] == 3 * 180

    def second_train_leaves_a_s(order):
        trains = {"service__up": ["08:02", "08:06"]}
        queue = small_line("ABC", people, [("B", "C", "08:03", "08:30", "hold")], **trains)
        calls = turnback.simulate(queue, plan=brief(order), replications=1).calls
        return calls.query("trip == 'U2' and station == 'A'").departure_s.item()

    assert second_train_leaves_a_s(hold) > parse_clock("08:25")
    assert second_train_leaves_a_s(hold | {"cancelled": "08:10"}) == parse_clock("08:10")


@pytest.mark.parametrize(
    ("early_s", "leaves"), [(0, "08:04:10"), (5, "08:04:05"), (60, "08:03:50")]
)
def test_a_later_order_lets_no_train_leave_too_early(early_s, leaves):
    # It reaches B at 08:03:40 and is due out at 08:04:10. The short dwell ends at 08:03:50.
    line = small_line(
        "ABCD",
        [("08:01", "A", "C", 1)],
        [("C", "D", "08:01", "08:05", "hold")],
        rules__early_max_s=early_s,
    )
    orders = brief({"do": "dwell", "dwell_s": 10}, {"do": "hold-at-platforms", "given": "08:04"})
    calls = turnback.simulate(line, plan=orders, replications=1).calls
    assert calls.query("station == 'B'").departure_s.item() == parse_clock(leaves)


@seeded(40)
@given(briefed_networks(most_incidents=2), st.sampled_from([100, 400, -50]), st.booleans())
def test_any_past_is_kept(first, after_s, is_briefed):
    last = first.scenario.disruptions[-1]
    now_s = last.start_s + min(after_s, last.duration_s - 10)
    real = lasting(first.scenario, last.duration_s + 600)
    earlier = Controller(real, first.policy)
    policy = Brief(first.policy.orders[::2]) if is_briefed else STANDARD
    again = Controller(replace(real, now_s=now_s), policy, earlier.evaluator, History(earlier))
    run = play(again)
    check_rules(again.scenario, run)
    # Where trains differ, people may wait for a later one of the plan, so boardings may change.
    all_alike = real.line.is_plain and not any(trip.passed for trip in real.trips)
    now, then = (
        {seen if all_alike else seen[:6] for seen in history_before(each, now_s)}
        for each in (run, play(earlier))
    )
    assert now == then


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"plan": brief()}, "Add --now TIME"),
        ({"plan": brief(), "now": "18:10"}, "18:10 lies outside the scenario"),
        ({"plan": brief(), "now": "soon"}, "now: "),
    ],
)
def test_what_is_missing_is_named(options, said):
    with pytest.raises(turnback.InputError, match=said):
        turnback.run(small_line(closures=[("B", "C", "08:03", "08:13", "hold")]), **options)
