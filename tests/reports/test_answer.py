"""What the report says in words."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from rich.console import Console

import turnback
from reports.study.terminal import print_findings
from reports.study.words import certainty
from reports.study.words.brief import grouped_station_orders
from reports.study.words.saving import plan_saving
from reports.study.words.staffing import staff_posts
from sim.files.brief_file import record_from_document
from tests.builders import CASES, EIGHT, scenarios, seeded, small_line


def printed(study, verbose=True, width=500):
    console = Console(file=io.StringIO(), width=width)
    print_findings(console, study._findings, verbose=verbose)
    return console.file.getvalue()


@pytest.fixture(scope="module")
def starter():
    return turnback.run("starter", generations=2, replications=3)


def with_waiting(findings, **totals_s):
    results = {
        name: replace(result, totals=result.totals | {"total_s": np.array(times_s, float)})
        for name, times_s in totals_s.items()
        for result in [findings.results.get(name, findings.results["short-turn"])]
    }
    return replace(findings, results=results, searched_from="hold", record=None, wrong_ends=None)


@pytest.mark.parametrize(
    ("optimized", "said"),
    [
        ([50, 100, 150], "no action, the change in waiting is too small to be sure of"),
        ([20, 120, 220], "40% less waiting than with no action"),
        ([110, 210, 310], "5.0% more waiting than with no action"),
    ],
)
def test_the_saving_claims_only_what_the_interval_supports(starter, optimized, said):
    hold = [100, 200, 300]
    findings = with_waiting(starter._findings, hold=hold, other=hold, optimized=optimized)
    assert f"{said}." in str(plan_saving(findings))
    assert plan_saving(findings).title.endswith("costs" if "more" in said else "saves")


def test_the_terminal_gives_one_percentage_unless_it_is_verbose(starter):
    short, share = printed(starter, False, 80), starter.summary["brief"]["savings"]["hold"]["share"]
    assert re.findall(r"[\d.]+%", short) == [f"{share:.0%}"]
    assert len(short.splitlines()) <= 30
    for label in ("What happened", "What to do", "Who needs help first", "What the plan saves"):
        assert label in short
    assert "Standard" not in short and "Standard short-turning" in printed(starter)


def test_stations_with_the_same_orders_share_a_row(starter):
    findings = starter._findings
    sheet = grouped_station_orders(findings.scenario, findings.brief)
    assert sheet["orders"].is_unique and sheet["station"][0] == "All stations"
    for station, orders in starter.summary["brief"]["stations"].items():
        own = sheet[[at == "All stations" or station in at.split(", ") for at in sheet["station"]]]
        assert sorted(" ".join(own["orders"]).split()) == sorted(orders.split())


@pytest.mark.parametrize("holds", [True, False])
def test_the_turning_station_is_told_when_no_train_may_go_on(starter, holds):
    scenario = starter._findings.scenario
    orders = [{"do": "turn", "at": "Market", "through_every": 2}] + holds * [
        {"do": "hold-at-platforms"}
    ]
    record = record_from_document({"order": orders}, scenario, "brief")
    said = " ".join(grouped_station_orders(scenario, record.orders)["orders"])
    assert ("Turn back every train while there is no platform for it" in said) == holds


def test_people_who_are_never_carried_are_in_the_short_text():
    study = turnback.simulate(CASES / "unserved.toml", replications=1)
    assert f"Never carried: {study.summary['unserved']:.0f} " in printed(study, verbose=False)


def test_the_interval_is_paired(starter):
    # Savings of 79, 80 and 81 s: 80 ± 4.303 / √3 = 80 ± 2.48, of 200.
    hold = [100, 200, 300]
    findings = with_waiting(starter._findings, hold=hold, other=hold, optimized=[21, 120, 219])
    assert "40.0% (95% interval 38.8% to 41.2%)" in next(certainty.how_sure(findings))


def test_a_better_plan_with_a_larger_crowd_says_so():
    longer = {"disruption.end": "09:00", "line.safe_crowd": []}
    study = turnback.run("starter", overrides=longer, generations=3, replications=2)
    plans, shown = study.summary["plans"], printed(study)
    assert plans["optimized"]["cut_off"] > plans["hold"]["cut_off"]
    assert plans["optimized"]["delayed_15_min"] < plans["hold"]["delayed_15_min"]
    assert re.search(r"largest crowd bigger: [\d,]+, against [\d,]+ with no action", shown)
    assert "At Market, turn back" in shown and "At University, turn back" in shown


def test_a_search_that_finds_nothing_says_so():
    shown = printed(turnback.run(CASES / "closure.toml", generations=1, replications=1))
    assert "Orders can avoid little of the waiting that the closure causes." in shown
    assert "The search found nothing better" in shown


def test_a_simulation_in_words():
    # (420 + 2420 + 1410) s among 7 passengers.
    shown = printed(turnback.simulate(CASES / "closure.toml", replications=1))
    assert "With no action, the average passenger waits 10.1 min." in shown
    assert "between B and C from 08:03 to 08:13 (10 min)" in shown


@pytest.mark.parametrize(
    ("limits", "order"), [([], "AB"), ([100, 2, 2], "BA"), ([100, 0, 0], "BA")]
)
def test_staff_go_to_the_largest_crowd_or_the_tightest_platform(limits, order):
    # The train leaves A at 08:10:00 and B at 08:12:10.
    passengers = [("08:01", "A", "B", 8), ("08:05", "B", "C", 3)]
    scenario = small_line(passengers=passengers, service__up=["08:10"], line__safe_crowd=limits)
    posts = staff_posts(turnback.simulate(scenario, replications=1)._findings.chosen)
    assert [post.station for post in posts] == list(order)
    minutes = {
        post.station: ((post.from_s - EIGHT) / 60, (post.until_s - EIGHT) / 60) for post in posts
    }
    assert minutes == {"A": (1, 11), "B": (5, 13)}


@seeded(12)
@given(scenarios())
def test_any_run_reads_as_words_and_numbers(scenario):
    shown = printed(turnback.run(scenario, generations=1, population=4, replications=2))
    assert "The line is closed between" in shown
    assert not {"nan", "nan%", "inf", "None", "–%"} & set(shown.split())


def test_the_saving_of_single_track_working_is_not_called_turning():
    one_way = {"disruption.direction": "up", "disruption.response": "single-track"}
    study = turnback.optimize("starter", overrides=one_way, generations=2, replications=2)
    assert "single_track" in study.summary["causes"]["optimized"]
    assert "turning" not in study.summary["causes"]["optimized"]
