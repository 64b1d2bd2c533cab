"""`run` with a plan and a time: the past is kept, and only what follows is chosen."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import turnback
from sim.control.controller import Controller
from sim.dispatch.responses import STANDARD
from sim.network.durations import lasting
from sim.orders.brief import Brief
from sim.plan.history import History
from tests.builders import seeded, small_line
from tests.referee import check_rules, history_before
from tests.reports.test_answer import printed
from tests.search.test_brief import QUICK, brief, briefed_networks, play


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
    study = turnback.run(line, plan=brief(), now="08:10", **QUICK)
    assert study.totals.total_s["brief"] == study.totals.total_s["optimized"] == 3 * 480
    assert study.totals.unserved["hold"] == 3
    assert "At 08:10, drop all earlier orders" in printed(study)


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
        ({"now": "08:10"}, "Add --plan FILE"),
        ({"plan": brief()}, "Add --now TIME"),
        ({"plan": brief(), "now": "18:10"}, "18:10 lies outside the scenario"),
        ({"plan": brief(), "now": "soon"}, "now: "),
    ],
)
def test_what_is_missing_is_named(options, said):
    with pytest.raises(turnback.InputError, match=said):
        turnback.run(small_line(closures=[("B", "C", "08:03", "08:13", "hold")]), **options)
