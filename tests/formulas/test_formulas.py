"""The flow model, against hand calculation and against the simulation."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given

import turnback
from reports.study.summary import totals
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.engines.formulas.model import FlowModel
from sim.passengers.draws import draw
from sim.results.intervals import estimate
from tests.builders import CASES, EIGHT, scenarios, seeded, small_line, with_rates
from tests.engines import run_twin

KEYS = ("wt1_s", "wt2_s", "wt3_s", "held_s")


def formulas(scenario):
    terms = FlowModel(scenario, Controller(scenario).plan()).terms()
    return {key: values.sum() for key, values in terms.items()}


def flow(rates_per_hour, edges_s, starts, capacity=1000):
    line = small_line(
        "AB", service__up=starts, period__end=EIGHT + edges_s[-1], rules__capacity=capacity
    )
    return with_rates(
        line, EIGHT + np.array(edges_s), [[[0, rate], [0, 0]] for rate in rates_per_hour]
    )


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("closure", (2420, 420, 0, 1410)),
        ("full-train", (750, 1500, 2400, 0)),
        ("too-close", (60, 160, 0, 0)),
        ("unserved", (0, 720, 4560, 0)),
    ],
)
def test_worked_scenarios(case, expected):
    terms = formulas(turnback.load(CASES / f"{case}.toml"))
    assert [terms[key] for key in KEYS] == pytest.approx(expected)


def test_equations_3_and_4_part_where_the_rate_changes():
    # One a second for the last 60 s of a 240 s headway, whose middle has a rate of 0.
    terms = formulas(flow([0, 3600], [0, 180, 240], ["08:04"]))
    assert (terms["wt2_s"], terms["wt2_eq4_s"]) == pytest.approx((60**2 / 2, 0))


def test_a_steady_overload():
    # 120 come in each headway and 100 fit, so 20 and then 40 wait for the next train.
    terms = formulas(flow([3600], [0, 240], ["08:02", "08:04", "08:06"], capacity=100))
    assert [terms[key] for key in ("wt2_s", "wt2_eq4_s", "wt3_s")] == pytest.approx(
        [120**2, 120**2, 60 * 120]
    )


@seeded(100)
@given(scenarios(random_times=False))
def test_on_an_exact_list_the_formulas_are_exact(scenario):
    demand = replace(scenario.demand, per_hour=0 * scenario.demand.per_hour)
    scenario = replace(scenario, demand=demand)
    run = run_twin(scenario, Controller(scenario).plan(), draw(scenario, 0, 0))
    assert [1000 * formulas(scenario)[key] for key in KEYS] == pytest.approx(
        run.sums[3:7], abs=1e-3
    )


def test_intervals_cover_a_known_value_95_times_in_100():
    scenario = flow([900], [0, 240], ["08:02", "08:04"])
    plan, known_s = Controller(scenario).plan(), 2 * 0.25 * 120**2 / 2
    totals_s = [
        Evaluator(scenario).waiting_s(scenario, plan, draw(scenario, 0, n)) for n in range(4000)
    ]
    covered = [
        low <= known_s <= high for _, low, high in map(estimate, np.reshape(totals_s, (400, 10)))
    ]
    assert 0.92 <= np.mean(covered) <= 0.98


def test_the_analytic_oracle_finds_a_known_optimum():
    # Of a steady flow over 400 s, two trains do best at 200 s and 400 s.
    study = turnback.optimize(
        flow([3600], [0, 400], ["08:04", "08:07"]), oracle="analytic", generations=20
    )
    assert study.convergence.best_s.min() == pytest.approx(2 * 200**2 / 2)


def test_the_interval_of_a_rare_count_stops_at_zero():
    # The mean is 1 and its standard error 1, and Student's t is 4.303.
    found = totals(SimpleNamespace(totals={"unserved": np.array([0, 0, 3])}))
    assert found["ci95"]["unserved"] == pytest.approx([0, 5.303], abs=0.001)
