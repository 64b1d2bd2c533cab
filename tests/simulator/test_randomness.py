"""Poisson passengers and random runs, against closed forms."""

import random

import numpy as np
import pytest

import turnback
from sim.passengers.draws import Stream, draw
from sim.results.intervals import estimate
from tests.builders import EIGHT, small_line, with_rates

HOUR = [EIGHT, EIGHT + 3600]


def one_pair(rates_per_hour, edges_s=HOUR, **overrides):
    line = small_line("AB", period__end=edges_s[-1], rules__capacity=5000, **overrides)
    return with_rates(line, edges_s, [[[0, rate], [0, 0]] for rate in rates_per_hour])


@pytest.mark.parametrize("headways_s", [[120], [100, 500], [90, 90, 180]])
def test_mean_wait_is_the_renewal_formula(headways_s):
    study = turnback.simulate(one_pair([6000], service__headway_s=headways_s), replications=30)
    expected_s = np.mean(np.square(headways_s)) / (2 * np.mean(headways_s))
    assert study.summary["wt2_s"] / study.summary["passengers"] == pytest.approx(
        expected_s, rel=0.007
    )


def test_counts_are_poisson():
    counts = [len(draw(one_pair([50]), 0, number).joined_ms) for number in range(1500)]
    assert np.mean(counts) == pytest.approx(50, abs=0.6)
    assert np.var(counts) == pytest.approx(50, abs=6)


def test_a_rate_of_zero_followed_by_a_high_one():
    edges_s = [EIGHT, EIGHT + 1800, EIGHT + 1860, EIGHT + 3600]
    joined_s = draw(one_pair([0, 600_000, 0], edges_s), 0, 0).joined_ms / 1000
    assert len(joined_s) == pytest.approx(10_000, abs=400)
    assert edges_s[1] <= joined_s.min() < edges_s[1] + 1
    assert joined_s.max() < edges_s[2]


def test_each_pair_has_its_own_rate_in_each_band():
    early = [[0, 8000, 0], [2000, 0, 0], [0, 0, 0]]
    late = [[0, 2000, 6000], [0, 0, 4000], [10000, 0, 0]]
    line = with_rates(
        small_line(period__end="09:00"), [EIGHT, EIGHT + 1800, HOUR[1]], [early, late]
    )
    draws, counts = draw(line, 0, 0), np.zeros((2, 3, 3))
    origin = np.arange(6).repeat(np.diff(draws.platform_start)) % 3
    band = (draws.joined_ms >= 1000 * (EIGHT + 1800)).astype(int)
    np.add.at(counts, (band, origin, draws.destination), 1)
    expected = np.array([early, late]) / 2
    assert (abs(counts - expected) <= 4 * np.sqrt(expected)).all()


def test_more_demand_keeps_everyone_of_less():
    fewer, more = (set(draw(one_pair([rate]), 3, 0).joined_ms) for rate in (500, 600))
    assert fewer < more


def test_seed_replication_and_stream_each_give_other_passengers():
    line = one_pair([100])
    keys = [(0, 0), (1, 0), (0, 1), (0, 0, Stream.TRAINING), (0, 0, Stream.SELECTION)]
    assert len({draw(line, *key).joined_ms.tobytes() for key in keys}) == len(keys)


def test_global_random_state_is_neither_read_nor_changed():
    def total_s(global_seed):
        random.seed(global_seed)
        before = random.getstate()
        study = turnback.optimize("starter", population=6, generations=3, replications=2)
        assert random.getstate() == before
        return study.totals.total_s.tolist()

    assert total_s(1) == total_s(2)


def test_runs_are_delayed_by_the_given_share_on_average():
    line = small_line("AB", service__headway_s=300, period__end="60:00", rules__run_delay_share=0.2)
    trips = turnback.simulate(line, replications=1).calls.groupby("trip")
    run_s = trips.arrival_s.last() - trips.departure_s.first()
    assert run_s.min() >= 100
    assert run_s.mean() == pytest.approx(120, abs=2)


def test_the_interval_is_students():
    # Mean 3 and standard error 0.7071; tables give t = 2.7764 for 4 degrees of freedom.
    assert estimate([1, 2, 3, 4, 5]) == pytest.approx((3, 1.0368, 4.9632), abs=1e-4)
    assert np.isnan(estimate([1]).low)
