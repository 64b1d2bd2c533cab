import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import turnback
from sim.results.replicate import TOTAL_KEYS
from turnback.studies.whatif import job

QUICK = {"replications": 3, "seed": 5, "workers": 1}
STEADY = {"rules.alight_s": 0, "rules.board_s": 0}
SEARCH = {"population": 8, "generations": 4, "training_replications": 2}


def simulated(scenario="starter", **arguments):
    return turnback.simulate(scenario, engine="fast", replications=3, seed=5, **arguments)


def test_by_hand(closure):
    study = turnback.whatif(closure, {"disruption.end": ["08:14", "08:23"]}, replications=2)
    assert study.results["disruption.end"].tolist() == ["08:14", "08:23"]
    assert study.results["total_s"].tolist() == [4250 + 7 * 60, 4250 + 7 * 600]
    assert study.results["total_s_diff"].tolist() == [7 * 60, 7 * 600]
    assert study.base["total_s"] == 4250
    assert not study.results["is_base"].any()
    assert len(study.summary["cases"]) == 2


def test_each_case_equals_simulate():
    vary = {"demand.scale": [0.7, 1], "rules.capacity": [500, 800]}
    study = turnback.whatif("starter", vary, **QUICK)
    assert study.results["is_base"].tolist() == [False, False, False, True]
    for case in study.summary["cases"]:
        alone = simulated(overrides={key: case[key] for key in vary})
        for key in TOTAL_KEYS:
            assert case[key] == alone.summary[key]
            assert case["ci95"][key] == pytest.approx(alone.summary["ci95"][key])
        stations = study.stations.query(f"case == {case['case']}")
        assert stations["station"].tolist() == alone.stations["station"].tolist()
        for key in ("left_behind", "peak_waiting_high", "share_over_safe"):
            np.testing.assert_allclose(stations[key], alone.stations[key])


def test_differences_are_paired():
    row = turnback.whatif("starter", {"rules.capacity": [780]}, **QUICK).results.iloc[0]
    before, after = (
        simulated(overrides={"rules.capacity": capacity}).replications["total_s"]
        for capacity in (800, 780)
    )
    interval = stats.ttest_rel(after, before).confidence_interval()
    assert (row["total_s_diff_low"], row["total_s_diff_high"]) == pytest.approx(interval)
    assert row["passengers_diff_low"] == row["passengers_diff_high"] == 0


def test_a_surge_changes_the_passengers_of_its_station_alone():
    surge = {"station": "Stadium", "start": "08:20", "end": "08:35"}
    study = turnback.whatif(
        "starter",
        {"demand.surge.passengers": [0, 3000]},
        overrides={"demand.surge": surge, "disruption": [], "rules.capacity": 5000} | STEADY,
        **QUICK,
    )
    assert "the base is the case demand.surge.passengers=0" in study.notices[0]
    assert study.results["passengers_diff"].tolist() == pytest.approx([0, 3000], rel=0.05)
    crowds = study.stations.query("case == 2").groupby("station")["peak_waiting_diff"].max()
    assert crowds[crowds != 0].index.tolist() == ["Stadium"]


@pytest.mark.parametrize("key", ["response", "disruption.response", "disruption[0].response"])
def test_no_closure_is_a_response(closure, key):
    study = turnback.whatif(closure, {key: ["hold", "none"]}, replications=1)
    assert study.results["total_s"].tolist() == [4250, 630]


def test_one_of_two_closures_is_removed(closure):
    earlier = {"from": "A", "to": "B", "start": "07:00", "end": "07:10"}
    overrides = {f"disruption.1.{key}": value for key, value in earlier.items()}
    vary = {f"disruption.{number}.response": ["hold", "none"] for number in (0, 1)}
    study = turnback.whatif(closure, vary, overrides=overrides, replications=1)
    assert study.results["total_s"].tolist() == [4250, 4250, 630, 630]
    with pytest.raises(turnback.InputError, match="Say which"):
        turnback.whatif(closure, {"disruption.at": ["08:00"]}, overrides=overrides)


def test_a_closure_moves_and_keeps_its_length(closure):
    vary = {"disruption.place": [["B", "C"], ["A", "B"]], "disruption.at": ["08:03", "08:03:30"]}
    results = turnback.whatif(closure, vary, replications=1).results
    assert results["disruption.place"].tolist() == ["B – C"] * 2 + ["A – B"] * 2
    # From A to B only the second train, with three passengers, is held: from 08:04 to the end.
    assert results["total_s"].tolist() == [4250, 4250 + 7 * 30, 630 + 3 * 540, 630 + 3 * 570]


def test_variants_cross_with_other_axes(closure):
    variants = {"as is": {}, "busy and long": {"demand.scale": 2, "rules.capacity": 20}}
    study = turnback.whatif(closure, {"response": "hold,none"}, variants=variants, replications=1)
    assert study.results["total_s"].tolist() == [4250, 630, 8500, 1260]


def test_overrun_by_hand(closure):
    results = turnback.whatif(closure, overrun_s=[900], replications=1).results
    assert results["disruption.overrun_s"].tolist() == [0, 900]
    assert results["total_s"].tolist() == [4250, 4250 + 7 * 900]
    assert results["keeping_cost_s"].tolist() == [0, 0]  # holding needs no foresight


def test_an_overrun_keeps_to_the_announced_plan():
    row = turnback.whatif("starter", overrun_s=[1200], overrides=STEADY, **QUICK).results.iloc[1]
    longer = STEADY | {"disruption.end": "09:00"}
    kept = simulated(overrides=longer, plan=simulated(overrides=STEADY).plan).summary["total_s"]
    foreseen = simulated(overrides=longer).summary["total_s"]
    assert (row["total_s"], row["response_total_s"]) == (kept, foreseen)
    assert row["keeping_cost_s"] == pytest.approx(kept - foreseen)
    assert row["keeping_cost_s_low"] > 0


@pytest.fixture(scope="module")
def old():
    return turnback.optimize("starter", replications=3, seed=5, **SEARCH)


def test_each_case_is_optimized_afresh(old):
    study = turnback.whatif("starter", {"demand.scale": [1, 1.4]}, optimize=True, **QUICK, **SEARCH)
    same, busier = study.summary["cases"]
    busy = {"demand.scale": 1.4}
    alone = turnback.optimize("starter", overrides=busy, replications=3, seed=5, **SEARCH)
    assert busier["improved"]
    assert busier["total_s"] == alone.summary["plans"]["optimized"]["total_s"]
    assert busier["response_total_s"] == alone.summary["plans"]["baseline"]["total_s"]
    assert busier["kept_total_s"] == simulated(overrides=busy, plan=old.plan).summary["total_s"]
    assert busier["total_s"] == simulated(overrides=busy, plan=study.plan(2)).summary["total_s"]
    assert same["keeping_cost_s"] == 0


def test_an_optimized_plan_is_overrun(old):
    row = turnback.whatif("starter", overrun_s=[600], optimize=True, **QUICK, **SEARCH).results
    kept = simulated(overrides={"disruption.end": "08:50"}, plan=old.plan)
    assert row["total_s"][1] == kept.summary["total_s"]


def test_a_plan_file_is_replayed(old, tmp_path):
    plan = old.save(tmp_path, report=False) / "plan.csv"
    row = turnback.whatif("starter", {"rules.capacity": [600]}, plan=plan, **QUICK).results.iloc[0]
    alone = simulated(overrides={"rules.capacity": 600}, plan=plan)
    assert (row["plan"], row["total_s"]) == ("kept", alone.summary["total_s"])


def test_a_plan_that_does_not_fit(old):
    vary = {"service.headway_s": [240, 360]}
    with pytest.raises(turnback.InputError, match=r"case service\.headway_s=360: plan"):
        turnback.whatif("starter", vary, plan=old.plan)
    study = turnback.whatif("starter", vary, plan=old.plan, optimize=True, **QUICK, **SEARCH)
    assert study.results["keeping_cost_s"].isna().tolist() == [False, True]
    assert any("cannot run in case service.headway_s=360" in each for each in study.notices)
    assert not study.failures


def test_thresholds_by_hand(closure):
    """Four passengers at A for a train of 10: 2.5 times fit. They pass a crowd of 7 above 1.75."""
    study = turnback.whatif(
        closure, {"demand.scale": "1..4/0.5"}, overrides={"line.safe_crowd": 7}, replications=1
    )
    found = study.thresholds.dropna(subset="threshold")
    assert found[["station", "direction", "measure", "clear_at", "threshold"]].values.tolist() == [
        ["A", "up", "left_behind", 2.5, 3],
        ["A", "up", "over_safe", 1.5, 2],
    ]
    assert set(study.thresholds.query("station != 'A'")["clear_at"]) == {4}


def test_thresholds_bring_their_own_levels(closure):
    """The eleventh passenger appears at 10.5 / 4 = 2.625, and levels are 5% of 2 apart."""
    study = turnback.whatif(
        closure,
        {"rules.capacity": [10, 100]},
        thresholds=True,
        overrides={"demand.scale": 2},
        replications=1,
        workers=1,
    )
    at_a = study.thresholds.query("station == 'A' and direction == 'up'")
    np.testing.assert_equal(at_a["threshold"].values, [2.7, np.nan])
    assert at_a["clear_at"].tolist() == [2.6, 6]


def test_playbook_by_hand(closure):
    study = turnback.playbook(closure, [600, 300], optimize=False, replications=1)
    assert study.ranking[["duration_s", "rank", "from", "to", "harm_s"]].values.tolist() == [
        [300, 1, "B", "C", 4250 - 7 * 300 - 630],
        [300, 2, "A", "B", 3 * 240],
        [600, 1, "B", "C", 4250 - 630],
        [600, 2, "A", "B", 3 * 540],
    ]


@settings(derandomize=True, deadline=None, max_examples=5)
@given(st.lists(st.integers(0, 20), min_size=2, max_size=4, unique=True), st.integers(0, 99))
def test_more_demand_keeps_every_passenger(tenths, seed):
    scales = sorted(each / 10 for each in tenths)
    study = turnback.whatif("starter", {"demand.scale": scales}, replications=2, seed=seed)
    passengers = study.replications.pivot(index="case", columns="replication", values="passengers")
    assert (np.diff(passengers, axis=0) > 0).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "nothing varies"),
        ({"vary": {"demand.scael": [1]}}, "Did you mean 'scale'"),
        ({"vary": {"rules.capacity": [10, 20, -1]}}, r"case rules\.capacity=-1"),
        ({"vary": {"disruption.place": [["A", "B"], ["A", "Z"]]}}, "no station is called 'Z'"),
        ({"vary": {"disruption.place": ["A"]}}, "both ends"),
        ({"vary": {"response": ["held"]}}, "Did you mean 'hold'"),
        ({"vary": {"a": range(101), "b": range(100)}}, "10,100 cases"),
        ({"vary": {"demand.scale": [1]}, "variants": {"x": {"demand.scale": 2}}}, "twice"),
        ({"overrun_s": [-600]}, "more than -10 min"),
        ({"overrun_s": [60], "overrides": {"disruption": []}}, "no closure"),
        ({"overrun_s": [60], "generations": 5}, "Add --optimize"),
        ({"overrun_s": [60], "replicatons": 5}, "unknown key"),
        ({"overrun_s": [60], "workers": 0}, "workers"),
        ({"overrun_s": [60], "replications": 0}, "replications"),
    ],
)
def test_bad_input_is_refused_before_any_case_runs(closure, monkeypatch, arguments, words):
    monkeypatch.setattr(job, "perform", lambda *_: pytest.fail("a case ran"))
    with pytest.raises(turnback.InputError, match=words):
        turnback.whatif(closure, **arguments)


def test_an_axis_that_changes_nothing_is_noticed(closure):
    vary = {"disruption.end": ["08:14", "08:15"], "disruption.duration_s": [60, 120]}
    notices = turnback.whatif(closure, vary, replications=1).notices
    assert [each.split()[1] for each in notices if "changes nothing" in each] == ["disruption.end"]


def test_files_are_found_as_simulate_finds_them(closure, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "here" / "one.csv").write_text("time,origin,destination\n08:01:00,A,C\n")
    monkeypatch.chdir(tmp_path / "here")
    vary = {"demand.passengers": ["closure.csv", "one.csv"]}
    assert turnback.whatif(closure, vary).results["total_s"].tolist() == [4250, 60 + 560]
