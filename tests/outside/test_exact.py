"""The solver, against brute force and the flow model; IGA+, against the solver."""

from itertools import product

import numpy as np
import pytest

import turnback
from benchmarks.exact import CASES, case
from optimize.retiming.exact import exact_optimum
from optimize.retiming.search import search
from optimize.retiming.space import Space
from optimize.settings import SearchSettings
from sim.control.controller import Controller
from sim.engines.formulas.model import FlowModel

pytest.importorskip("pyscipopt", reason="the exact optimum needs the exact extra")


def space_of(scenario):
    return Space(scenario, Controller(scenario).normal)


def test_the_solver_agrees_with_brute_force():
    scenario = case(2, [1800, 2400, 1200], 70, dwell_min_s=30, dwell_max_s=30, headway_max_s=160)
    space = space_of(scenario)
    firsts_s, gaps_s = range(space.low_s[0], space.high_s[0] + 1), range(90, 161)
    rows = [[first_s, first_s + gap_s, *[30] * 6] for first_s, gap_s in product(firsts_s, gaps_s)]
    totals_s = FlowModel(scenario, space.plan).totals_s(space.knobs, np.array(rows))
    assert exact_optimum(scenario, space).total_s == pytest.approx(totals_s.min(), rel=1e-5)


@pytest.mark.parametrize("name", list(CASES)[:2])
def test_iga_plus_is_within_half_a_percent_of_the_optimum(name):
    scenario = CASES[name]()
    space = space_of(scenario)
    candidate_s, best_s = exact_optimum(scenario, space)
    assert np.array_equal(space.repair(candidate_s), candidate_s)
    flow_s = FlowModel(scenario, space.plan).totals_s(space.knobs, candidate_s[None])
    assert flow_s == pytest.approx([best_s], rel=1e-5)
    found = search(Controller(scenario), SearchSettings(oracle="analytic"), 0)
    assert found.winner_score_s <= 1.005 * best_s


def test_what_the_model_does_not_cover_is_refused():
    scenario = case(2, [100, 100], 70, door_s=10)
    with pytest.raises(turnback.InputError, match="does not cover door times"):
        exact_optimum(scenario, space_of(scenario))
