"""The advice: whom it carries, what it takes credit for, and the limits that it keeps."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import turnback
from optimize import objective
from optimize.retiming.search import search
from optimize.settings import SearchSettings
from reports.kit import units
from reports.study.words import answer
from sim.control.controller import Controller
from sim.engines.figures import EXCESS_CROWD
from sim.passengers.draws import draw
from sim.results.intervals import estimate
from tests.builders import CASES, EIGHT, scenarios, seeded, small_line
from tests.engines import twin_figures
from tests.reports.test_answer import printed
from tests.simulator.by_hand import case

QUICK = {"population": 12, "generations": 8, "replications": 6}
LAST_TRAINS = CASES / "last-trains.toml"


def figures(unserved=0, excess=0, waiting=0, stranded=0):
    columns = np.broadcast_arrays(unserved, stranded, excess, waiting, [0, 0, 0])[:-1]
    return np.column_stack(columns).astype(float)


def headline(study):
    return answer.headline(study._findings.lead, study.orders)


@pytest.mark.parametrize(
    ("first", "second", "best"),
    [
        (figures(1, 0, 10), figures(0, 500, 900), "second"),
        (figures(1, 0, 10), figures(0, 0, 10, stranded=900), "second"),
        (figures(0, 0, 10, stranded=[0, 1, 0]), figures(0, 500, 900), "second"),
        (figures(0, 1, 10), figures(0, 0, 900), "second"),
        (figures(0, 0, 11), figures(0, 0, 10), "second"),
        (figures(0, 0, [9, 14, 10]), figures(0, 0, 10), "first"),  # 1 ± 6.6
        (figures(0, 0, 900), figures([0, 1, 0], 0, 10), "second"),  # 0.3 ± 1.4 unserved
        (figures(0, 0, 900), figures([100, 900, 200], 0, 10), "first"),  # too many to excuse
    ],
)
def test_the_rule(first, second, best):
    assert objective.best({"first": first, "second": second}) == best


def test_in_a_search_more_unserved_always_count_and_fewer_only_beyond_chance():
    against = objective.Objective.against(np.array([100.0, 0, 0, 50]), is_random=True)  # 100 ± 10
    candidates = [[101, 0, 0, 1], [99, 0, 0, 60], [100, 0, 0, 40], [80, 0, 0, 99], [100, 1, 0, 0]]
    ranks = against.ranks(np.array(candidates, float))
    assert objective.best_first(ranks).tolist() == [3, 2, 1, 4, 0]
    assert np.flatnonzero(objective.gains_s(ranks, (0, 0, 0, 50)) > 0).tolist() == [2, 3]


@pytest.mark.parametrize("drain_s", [0, 1800, 7200])
def test_the_last_trains_carry_everyone_whatever_the_drain(drain_s):
    study = turnback.run(LAST_TRAINS, overrides={"period.drain_s": drain_s}, **QUICK)
    assert not study.totals.unserved.any()


def test_the_report_says_whom_a_standard_response_would_strand():
    # Held, they miss the only train from C to D.
    trips = {"T1": "A120 B250 C380", "T2": "A420 B550 C680", "S1": "C800 D930", "S0": "D300 C430"}
    incident = {"from": "B", "to": "C", "start": 200, "duration_s": 1800}
    line = case("ABCD", [(60, "AD", 4)], trips, incident=incident, line__turnbacks=["B"])
    study = turnback.run(line, **QUICK)
    assert (study.totals.unserved["hold"], study.totals.unserved[study.recommended]) == (4, 0)
    assert "would never be carried" in printed(study)


@pytest.mark.parametrize("searches", [False, True])
def test_a_playbook_keeps_the_last_trains(searches):
    options = QUICK if searches else {}
    book = turnback.playbook(LAST_TRAINS, [4500], optimize=searches, workers=1, **options)
    assert book.ranking["unserved"].tolist() == [0, 0, 0]


@seeded(15)
@given(scenarios(), st.sampled_from(["iga-plus", "ga"]))
def test_the_advice_never_carries_fewer_than_holding(scenario, algorithm):
    study = turnback.run(scenario, algorithm=algorithm, population=8, generations=5, replications=8)
    carried = study.replications.pivot(index="replication", columns="plan", values="delivered")
    assert estimate(carried[study.recommended] - carried["hold"]).high >= 0


def test_a_safe_crowd_comes_before_waiting():
    study = turnback.run("starter", overrides={"line.safe_crowd": 1500}, **QUICK)
    stations = study.stations
    excess = (stations.peak_waiting - 1500).clip(lower=0).groupby(stations.plan).sum()
    assert study.totals.total_s["short-turn"] < study.totals.total_s["hold"]
    assert excess[study.recommended] <= excess["hold"] < excess["short-turn"]


def test_the_unserved_are_on_the_first_screen_and_the_normal_day_is_blamed():
    # The only train takes 10 of the 12 at A, and is gone when 3 come to B.
    people = [("08:01", "A", "C", 12), ("08:20", "B", "C", 3)]
    line = small_line("ABC", people, [("B", "C", "08:03", "08:06", "hold")])
    study = turnback.run(line, generations=1, replications=1)
    assert "Never carried: 5 people." in printed(study, verbose=False)
    assert "Never carried: 5 people." in printed(
        turnback.simulate(line, replications=1), verbose=False
    )
    assert study.summary["normal"]["unserved"] == 5
    notices = " ".join(study.notices)
    assert "no disruption, people are never carried: 3 at B (up) and 2 at A (up)." in notices
    assert "full trains leave people behind: 2 at A (up)." in notices


def test_a_sound_normal_day_gets_no_warning():
    assert not [each for each in turnback.run("starter", **QUICK).notices if "normal day" in each]


def test_the_harm_and_the_split_of_the_saving_by_hand():
    # Ten ride from A to D. The closure keeps them at B for 100 s more, which nothing can undo; the
    # 20 s that can be cut at C could be cut on any day, and so could those at B.
    closure = ("B", "C", "08:03", "08:05:50", "hold")
    line = small_line("ABCD", [("08:02", "A", "D", 10)], [closure], rules__dwell_min_s=10)
    summary = turnback.optimize(line, generations=12, replications=1).summary
    assert summary["normal"]["total_s"] == 10 * 60
    assert summary["harm"]["total_s"] == 10 * 100
    assert summary["causes"]["optimized"]["shorter_dwells"] == {
        "total_s": 10 * 20,
        "any_day_s": 10 * 40,
        "won_back_s": -10 * 20,
        "share": -0.2,
    }


def test_the_causes_add_up_and_the_normal_day_is_that_of_simulate():
    study = turnback.run("starter", **QUICK)
    summary = study.summary
    *causes, whole = summary["causes"]["optimized"].values()
    saved_s = summary["savings"]["hold"]["total_s"]
    assert sum(each["total_s"] for each in causes) == pytest.approx(saved_s)
    assert summary["won_back"]["optimized"]["total_s"] == pytest.approx(
        saved_s - whole["any_day_s"]
    )
    assert 0 < whole["any_day_s"] < saved_s
    normal = turnback.simulate("starter", response="none", engine="fast", replications=6)
    assert summary["normal"]["total_s"] == normal.summary["total_s"]
    row = next(at for at in printed(study).splitlines() if at.startswith("Response plan  "))
    assert f"{summary['won_back']['brief']['share']:.1%}" in row.split()


def test_a_short_closure_is_answered_by_holding():
    start_s = turnback.load("starter").disruptions[0].start_s
    study = turnback.run("starter", overrides={"disruption.end": start_s + 240}, **QUICK)
    summary = study.summary
    assert summary["savings"]["hold"]["total_s"] > summary["harm"]["total_s"] > 0
    assert summary["recommended"] == "hold"
    assert headline(study) == "Hold trains at platforms."
    assert "Orders can avoid little" in printed(study)
    assert study.new_times.delay_s.min() == 0


def test_a_playbook_sets_apart_what_any_day_would_gain(capsys):
    book = turnback.playbook("starter", [120], workers=1, **QUICK)
    searched = book.ranking[book.ranking["improved"]]
    assert np.ptp(searched["any_day_s"]) == pytest.approx(0, abs=1e-3)
    assert (searched["any_day_s"] > searched["hold_harm_s"].min()).all()
    assert searched["harm_s"].max() < 0
    book.show()
    worst = book.ranking.iloc[0]
    harm = units.hours(worst["harm_s"] + worst["any_day_s"])
    assert f"most extra waiting: {harm} passenger-hours" in " ".join(
        capsys.readouterr().out.split()
    )


@seeded(40)
@given(scenarios(random_times=False), st.sampled_from([0, 60]), st.sampled_from([0, 45]))
def test_a_search_keeps_the_limits_on_tunnels_and_early_running(scenario, tunnel_s, early_s):
    rules = scenario.rules.model_copy(update={"tunnel_max_s": tunnel_s, "early_max_s": early_s})
    demand = replace(scenario.demand, per_hour=0 * scenario.demand.per_hour)
    scenario = replace(scenario, rules=rules, demand=demand)
    controller = Controller(scenario)
    found = search(controller, SearchSettings(population=8, generations=12), 0)
    start, best = (
        twin_figures(scenario, plan, draw(scenario, 0, 0)) for plan in (found.baseline, found.plan)
    )
    assert best[:EXCESS_CROWD].tolist() <= start[:EXCESS_CROWD].tolist()
    planned, held, new = (
        dict(zip(plan.stops(), plan.departure_ms.tolist(), strict=True))
        for plan in (controller.normal, found.baseline, found.winner)
    )
    for stop in planned.keys() & new.keys() & held.keys():
        assert new[stop] >= min(planned[stop] - 1000 * early_s, held[stop])


def test_the_limit_on_tunnels_binds():
    def stranded_s(limit_s):
        study = turnback.optimize(
            "starter", overrides={"rules.tunnel_max_s": limit_s}, generations=30
        )
        strict = {"overrides": {"rules.tunnel_max_s": 5}, "engine": "fast"}
        return turnback.simulate("starter", plan=study.plan, **strict).summary["avoidable_stuck_s"]

    assert stranded_s(5) < stranded_s(9000) / 10


@pytest.mark.parametrize(("early_max_s", "early_s"), [(None, 50), (20, 20), (0, 0)])
def test_early_running_is_limited_and_said(early_max_s, early_s):
    rules = {} if early_max_s is None else {"rules__early_max_s": early_max_s}
    line = small_line(passengers=[("08:01:10", "A", "B", 5)], **rules)
    study = turnback.optimize(line, generations=20, replications=1)
    assert study.totals.total_s["optimized"] == 5 * (50 - early_s)
    assert study.summary["early_s"] == early_s
    said = f"Trains run early: 1 trip, up to {early_s} s ahead of the timetable."
    assert (said in printed(study)) == bool(early_s)


def test_stuck_trains_are_reported_with_place_load_and_time():
    # The 08:05 reaches B's signal at 08:06:40, and enters 30 s after the 08:02 leaves at 08:23.
    closure = ("B", "C", "08:03", "08:23", "hold")
    line = small_line("ABC", [("08:04", "A", "B", 3)], [closure], service__up=["08:02", "08:05"])
    study = turnback.simulate(line, replications=1)
    assert study.stuck_trains.to_numpy().tolist() == [
        ["hold", "U2", "V2", "up", "A", "B", 3, EIGHT + 400, EIGHT + 1410, 1010, False]
    ]
    assert study.summary["stuck_s"] == 3 * (1010 - 300)
    assert "1 train with 3 people aboard. The longest stop is 16.8 min between A and B" in printed(
        study
    )
