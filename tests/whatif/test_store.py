import numpy as np
import pandas as pd
import pytest

import turnback
from scenarios import memo
from turnback.studies.whatif import fingerprint, job

VARY = {"rules.capacity": [10, 3, 5]}


@pytest.fixture
def ran(monkeypatch):
    """The capacity of each job that is really run."""
    capacities, perform = [], job.perform

    def spy(each, bench):
        capacities.append(each.scenario.rules.capacity)
        return perform(each, bench)

    monkeypatch.setattr(job, "perform", spy)
    return capacities


def sweep(closure, vary=VARY, **arguments):
    return turnback.whatif(closure, vary, store=closure.parent / "store", workers=1, **arguments)


def test_only_what_is_missing_is_run(closure, ran):
    first = sweep(closure)
    assert ran == [10, 3, 5]
    closure.write_text(f"# A comment changes no result.\n{closure.read_text()}")
    again = sweep(closure)
    assert (ran, first.reused, again.reused) == ([10, 3, 5], 0, 3)
    assert again.summary == first.summary
    sweep(closure, {"rules.capacity": [4, 5.0]})
    assert ran == [10, 3, 5, 4]


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"replications": 3},
        {"engine": "simpy"},
        {"overrides": {"line.safe_crowd": 2}},
        {"overrides": {"line.run_s": 100.001}},
        {"overrides": {"accounting": "paper"}},
        {"overrides": {"disruption.overrun_s": 1}},
    ],
)
def test_changed_arguments_reuse_nothing(closure, change):
    sweep(closure)
    assert sweep(closure, **change).reused == 0


def test_a_changed_demand_file_reuses_nothing(closure):
    sweep(closure)
    closure.with_suffix(".csv").write_text("time,origin,destination,count\n08:01:00,A,C,4\n")
    assert sweep(closure).results["total_s"][0] == 4 * 60 + 4 * 560


def test_a_changed_plan_reuses_nothing(closure):
    path = turnback.simulate(closure, replications=1).save(closure.parent / "out", report=False)
    plan = pd.read_csv(path / "plan-simulated.csv")
    totals_s = []
    for dwell_s in (30, 900):
        plan.loc[plan["station"] == "B", "dwell_s"] = dwell_s
        plan.to_csv(path / "mine.csv", index=False)
        totals_s.append(sweep(closure, plan=path / "mine.csv").results["total_s"][0])
    assert totals_s[0] == 4250 < totals_s[1]


def test_changed_code_reuses_nothing(closure, tmp_path, monkeypatch):
    source = tmp_path / "installed" / "sim" / "engine.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(turnback, "__file__", str(source.parents[1] / "turnback" / "__init__.py"))
    monkeypatch.setattr(job, "code_digest", fingerprint.code_digest.__wrapped__)
    reused = []
    for code in (b"a = 1\n", b"a = 1\r\n", b"a = 2\n"):
        source.write_bytes(code)
        reused.append(sweep(closure).reused)
    assert reused == [0, 3, 0]


def test_damaged_files_are_run_again(closure, ran):
    whole = sweep(closure).results
    cut, flipped, _ = sorted((closure.parent / "store").iterdir())
    cut.write_bytes(cut.read_bytes()[:-40])
    content = bytearray(flipped.read_bytes())
    content[100] ^= 1
    flipped.write_bytes(content)
    pd.testing.assert_frame_equal(sweep(closure).results, whole)
    assert len(ran) == 3 + 2


def test_a_failed_case_is_reported_and_tried_again(closure, monkeypatch):
    perform = job.perform
    with monkeypatch.context() as patch:
        patch.setattr(
            job, "perform", lambda j, b: 1 / 0 if j.scenario.rules.capacity == 3 else perform(j, b)
        )
        with pytest.warns(UserWarning, match=r"Case 2 \(rules.capacity=3\) failed: ZeroDivision"):
            study = sweep(closure)
    assert study.results["status"].tolist() == ["done", "failed", "done"]
    np.testing.assert_equal(study.results["total_s"].values, [4250, np.nan, 4250])
    assert set(study.stations["case"]) == {1, 3}
    mended = sweep(closure)
    assert (mended.reused, mended.failures) == (2, [])


def test_an_interrupted_search_is_not_stored(closure, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("optimize.retiming.search.evolve_plus", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sweep(closure, optimize=True)
    assert not list(closure.parent.glob("store/*"))


def test_a_demand_file_is_read_once(closure):
    def remove(stage, done, _):
        if (stage, done) == ("Checking cases", 1):
            closure.with_suffix(".csv").unlink()

    alone = turnback.load(closure)
    study = sweep(closure, {"demand.scale": [1, 2], "rules.capacity": [20]}, on_progress=remove)
    assert study.results["total_s"].tolist() == [4250, 8500]
    assert study.notices == alone.notices


def test_a_timetable_that_changes_during_the_study_stops_it(closure, monkeypatch):
    monkeypatch.setattr(memo, "_MOST_PARTS", 0)
    timetable = closure.with_name("timetable.csv")
    calls = "trip,station,arrival,departure\nT,A,08:01:30,08:02:00\nT,B,08:03:40,08:04:10\n"
    timetable.write_text(calls)

    def edit(stage, *_):
        if stage == "Simulating":
            timetable.write_text(calls.replace("08:04:10", "08:04:20"))

    with pytest.raises(turnback.InputError, match="changed while the study ran"):
        sweep(closure, overrides={"service.timetable": timetable.name}, on_progress=edit)
