"""Searches whose answer is known, and the rules by which they stop."""

import signal
from types import SimpleNamespace

import numpy as np
import pytest

import turnback
from optimize.retiming import tracker
from optimize.retiming.search import search
from optimize.settings import SearchSettings
from sim.control.controller import Controller
from tests.builders import EIGHT, small_line

ALGORITHMS = ["ga", "iga", "iga-plus"]
QUICK = {"population": 12, "generations": 8, "replications": 4}


def two_crowds(**overrides):
    """Best met by trains at 08:01:10 and 08:03:50, with the shortest dwell at B."""
    people = [("08:01:10", "A", "C", 5), ("08:03:50", "A", "C", 5)]
    bounds = {"rules__dwell_min_s": 20, "rules__dwell_max_s": 60, "rules__headway_max_s": 200}
    return small_line(passengers=people, service__up=["08:02", "08:05"], **bounds | overrides)


def test_iga_plus_finds_the_optimum():
    study = turnback.optimize(two_crowds(), generations=40, replications=1)
    assert study.totals.total_s.tolist() == [5 * 50 + 5 * 70 + 10 * 30, 10 * 20]


@pytest.mark.parametrize("algorithm", ["ga", "iga"])
def test_the_papers_algorithms_win_most_of_what_can_be_won(algorithm):
    study = turnback.optimize(two_crowds(), algorithm=algorithm, generations=60, replications=1)
    assert 200 <= study.totals.total_s["optimized"] < (200 + 900) / 2


def test_the_widest_headway_binds():
    # Crowds come 160 s apart, so with 130 s between trains the first crowd waits 30 s.
    study = turnback.optimize(two_crowds(rules__headway_max_s=130), generations=40, replications=1)
    assert study.totals.total_s["optimized"] == 5 * 30 + 10 * 20


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("least_s", "most_s"), [(25, 25), (10, 20), (35, 40)])
def test_equal_bounds_and_a_starting_dwell_outside_them(algorithm, least_s, most_s):
    line = two_crowds(rules__dwell_min_s=least_s, rules__dwell_max_s=most_s)
    study = turnback.optimize(line, algorithm=algorithm, generations=20, replications=1)
    assert study.summary["improved"]
    assert 1000 * least_s <= study.plan.dwell_ms.min() <= study.plan.dwell_ms.max() <= 1000 * most_s
    assert any("binds only the optimiser" in notice for notice in study.notices)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("people", [[], [("08:02", "A", "B", 3)]])
def test_the_baseline_stands_if_nothing_beats_it(algorithm, people):
    study = turnback.optimize(small_line(passengers=people), algorithm=algorithm, **QUICK)
    assert not study.summary["improved"]
    assert study.plan.departure_ms.tolist() == [1000 * (EIGHT + s) for s in (120, 250, 380)]
    assert any("The search found no better" in notice for notice in study.notices)


def test_a_winner_that_only_fits_the_noise_is_dropped():
    # Even headways and the shortest dwell are already best for a steady flow.
    counts = {"boardings": [30] * 3, "alightings": [30] * 3}
    line = small_line(
        service__headway_s=180,
        demand__counts=counts,
        rules__capacity=100,
        optimize__recovery_s=0,
        rules__headway_max_s=240,
        period__drain_s=0,
    )
    found = search(Controller(line), SearchSettings(generations=20, training_replications=1), 0)
    assert found.winner_score_s < 0.8 * found.baseline_score_s
    assert not found.improved
    assert found.plan is found.baseline


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_threads_do_not_change_the_plan(algorithm):
    controller = Controller(turnback.load("starter"))
    one, three = (
        search(
            controller,
            SearchSettings(algorithm=algorithm, population=10, generations=6, threads=threads),
            5,
        )
        for threads in (1, 3)
    )
    assert one.winner.calls() == three.winner.calls()
    assert one.evaluations == 70


def test_the_reported_score_is_a_fresh_one_that_the_stored_plan_repeats(tmp_path):
    study = turnback.run("starter", seed=2, **QUICK)
    study.save(tmp_path, report=False)
    again = turnback.simulate("starter", plan=tmp_path / "plan.csv", seed=2, replications=4)
    assert again.summary["total_s"] == study.summary["plans"]["optimized"]["total_s"]
    assert again.summary["total_s"] != study.convergence.best_s.min()
    saving = study.summary["savings"]["short-turn"]
    assert 0 < saving["ci95"][0] < saving["total_s"] < saving["ci95"][1]
    assert not (study.plan.departure_ms % 1000).any()


def test_no_gap_grows_past_the_widest_headway():
    def wide_gaps_ms(plan):
        starts = plan.is_first & (plan.leg == 0) & (plan.direction == 0)
        return [gap_ms for gap_ms in np.diff(plan.departure_ms[starts]) if gap_ms > 360_000]

    # Those that the closure has forced open may stay.
    found = wide_gaps_ms(turnback.optimize("starter", generations=10, replications=1).plan)
    forced = wide_gaps_ms(turnback.simulate("starter", replications=1).plan)
    assert len(found) <= len(forced)
    assert max(found, default=0) <= max(forced, default=0)


def test_iga_plus_resumes_through_service_sooner_where_that_pays():
    # The train would turn 170 s before the line reopens, and its riders wait for the 08:30.
    closure = ("B", "C", "08:03", "08:07", "short-turn")
    keys = {"line__turnbacks": ["B"], "rules__dwell_max_s": 30, "service__up": ["08:02", "08:30"]}
    line = small_line("ABC", [("08:02", "A", "C", 5)], [closure], rules__early_max_s=0, **keys)
    study = turnback.optimize(line, generations=20, replications=1)
    assert study.totals.total_s.tolist() == [5 * (1930 - 220), 5 * (420 - 220)]
    assert not study.plan.is_turn.any()


def test_stop_rules():
    def stop(**rules):
        found = search(Controller(two_crowds()), SearchSettings(generations=10**6, **rules), 0)
        return found.stopped_by, found.improved

    assert stop(patience=5) == ("no-progress", True)
    assert stop(time_limit_s=1e-9) == ("time-limit", True)


@pytest.mark.parametrize(("limit_s", "share"), [(None, 0.1), (1000, 0.1), (14, 0.5)])
def test_stages_keep_pace_with_a_time_limit_that_binds(monkeypatch, limit_s, share):
    clock = SimpleNamespace(perf_counter=lambda: 0)
    monkeypatch.setattr(tracker, "time", clock)
    account = tracker.Tracker(SearchSettings(population=10, generations=9, time_limit_s=limit_s))
    clock.perf_counter = lambda: 4  # start-up
    account.evaluate(None, lambda rows: np.ones(len(rows)), np.zeros((10, 1)))
    clock.perf_counter = lambda: 9
    assert account.share_spent == share


def test_a_second_interrupt_gives_up():
    def interrupt(*_):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        turnback.optimize(two_crowds(), on_progress=interrupt)


def test_an_interrupt_keeps_the_best_so_far():
    def interrupt(stage, done, steps):
        if stage == "Searching" and done > 200:
            signal.raise_signal(signal.SIGINT)

    study = turnback.optimize(two_crowds(), replications=1, on_progress=interrupt)
    assert study.summary["search"]["stopped_by"] == "interrupted"
    assert study.summary["evaluations"] < 400
    assert study.totals.total_s["optimized"] < study.totals.total_s["baseline"]
