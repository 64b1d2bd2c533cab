"""What a run recommends is one plan, it strands no train, and it says when to think again."""

import tomllib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import turnback
from reports.study.words import answer
from tests.builders import EIGHT
from tests.reports.test_answer import printed
from tests.search.test_brief import QUICK, brief
from tests.simulator.by_hand import case, closure
from tests.simulator.test_holding import queue


@pytest.mark.parametrize("algorithm", ["iga-plus", "ga"])
@pytest.mark.parametrize("command", [turnback.run, turnback.optimize])
def test_no_search_recommends_a_plan_that_strands_a_train(command, algorithm):
    study = command(queue(), algorithm=algorithm, **QUICK)
    assert study.totals.avoidable_stuck_s.iloc[0] == 3 * (1010 - 300)
    assert turnback.simulate(queue(), plan=study.plan).summary["avoidable_stuck_s"] == 0
    assert "Hold each loaded train at its platform" in printed(study)


def test_neither_does_a_trade_off():
    curve = turnback.tradeoff(queue(), generations=1, replications=1)
    assert curve.tables["responses"].stuck_trains.all()
    assert not curve.tables["points"].stuck_trains.any()


def test_trains_are_held_even_if_only_an_overrun_would_strand_them():
    shut = closure("BC", 180, 240, response="hold")
    line = case("ABC", [(240, "AB", 3)], up=[120, 300], incident=shut)
    study = turnback.run(line, **QUICK)
    assert study.totals.stuck_s["hold"] == 0
    assert [each["do"] for each in tomllib.loads(study.brief.text)["order"]] == [
        "hold-at-platforms"
    ]


@pytest.mark.full_search
def test_the_headline_the_orders_and_the_station_sheet_are_one_plan():
    told = []
    study = turnback.run("starter", on_orders=told.extend, **QUICK)
    assert told == [study.brief.orders[0]]
    assert answer.headline(study._findings.lead, study.orders).startswith(
        "Hold trains at platforms, turn them back at Market and University"
    )
    said, sheet = printed(study), study.summary["brief"]["stations"]
    assert all(order in said for order in study.brief.orders)
    assert "Turn back the trains heading for Airport" in sheet["Market"]
    assert " min before " not in " ".join([*study.brief.orders, *sheet.values()])


def test_trains_that_no_order_could_hold_need_help_first():
    said = printed(turnback.run(queue(rules__order_delay_s=150), **QUICK))
    caught = "Trip U2 is stranded between A and B with 3 people."
    assert f"Who needs help first\n - {caught}" in said


def test_a_smaller_crowd_that_hides_people_in_a_tunnel_says_so():
    # The first train stands at B, so the second would wait in the tunnel with its 30 people. If it
    # is held at A instead, they count in the crowd there until it leaves, as do the 50 who follow.
    people = [(10, "AC", 1), (200, "AC", 30), (400, "AC", 25), (700, "AC", 25)]
    keys = {"service": {"up": ["08:01", "08:05", "08:09", "08:45"]}, "rules__capacity": 30}
    shut = closure("BC", 120, 1800, response="hold")
    line = case("ABC", people, incident=shut, line__safe_crowd=35, line__section_trains=2, **keys)
    said = printed(turnback.run(line, **QUICK), verbose=False)
    assert "the crowd exceeds the safe limit: 80 people at A (towards C)" in said
    assert "at 30 or fewer, but more people are stranded between stations." in said


def test_the_review_is_due_when_a_crowd_would_pass_its_limit():
    # One comes to B each minute from 08:05:30, and no train can take them. The 16th is too many.
    people = [(330 + 60 * minute, "BC", 1) for minute in range(20)]
    shut = closure("BC", 240, 600, response="hold")
    keys = {"service": {"headway_s": 300}, "rules__capacity": 50}
    line = case("ABC", people, incident=shut, line__safe_crowd=15, **keys)
    line_without_limit = case("ABC", people, incident=shut, **keys)
    study = turnback.run(line, plan=brief(), now=EIGHT + 240, **QUICK)
    assert study.summary["brief"]["review_by_s"] == pytest.approx(EIGHT + 330 + 900, abs=60)
    assert "If you do not, plan again by 08:20" in printed(study)
    assert "the crowd at B (towards C) would then exceed its safe limit" in printed(study)
    late = case("ABC", people, incident=closure("BC", 240, 1800), line__safe_crowd=15, **keys)
    said = printed(turnback.run(late, plan=brief(), now="08:26", **QUICK))
    assert "Just before 08:26, crowds were already over the safe limit: 20 at B (towards C)" in said
    assert "about to exceed" not in said
    for now, is_over in (("08:20", False), ("08:21", True)):  # the 16th comes at 08:20:30
        said = printed(turnback.run(late, plan=brief(), now=now, **QUICK))
        assert ("already over the safe limit: 16 at B" in said) == is_over
    assert turnback.run(line_without_limit, **QUICK).summary["brief"]["review_by_s"] is None


def test_relieving_everyday_crowding_is_not_credited():
    def result(*waits_s):
        platforms = {"mean_wait_s": waits_s, "joined": [1, 1], "left_behind": [3, 0]}
        platforms = {key: np.array([each], float) for key, each in platforms.items()}
        return SimpleNamespace(totals={"total_s": np.array([sum(waits_s)])}, platforms=platforms)

    # The incident adds 200 s at the second platform. The plan leaves 60 s of that, and makes up
    # for it at the first platform, which is crowded every day.
    results = {"hold": result(100, 250), "brief": result(40, 110)}
    findings = turnback.run(queue(), **QUICK)._findings
    findings = replace(findings, results=results, normal_day=result(100, 50), causes={})
    assert findings.avoided_s("brief") == 140
