"""The paper's operators, against their closed forms."""

import numpy as np
import pytest

from optimize.retiming.genetic import CROSSOVER_CURVE, MUTATION_CURVE
from optimize.retiming.operators import (
    cross_simulated_binary,
    mutate_polynomial,
    select_roulette,
    sigmoid_rate,
)
from optimize.retiming.population import individuals


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("waiting_s", "shares"), [([10, 30, 40], [0.75, 0.25, 0]), ([0, 0, 0], [1 / 3] * 3)]
)
def test_roulette_weighs_by_distance_below_the_worst(random, waiting_s, shares):
    chosen = select_roulette(individuals(np.arange(3), np.array(waiting_s)), 20_000, random)
    counts = np.bincount([each.genes for each in chosen], minlength=3)
    assert counts / 20_000 == pytest.approx(shares, abs=0.01)


def test_crossover_keeps_the_mean_and_spreads_as_it_should(random):
    parents = np.array([[0.49] * 40_000, [0.51] * 40_000])
    children = cross_simulated_binary(parents, 1, 1, random)
    assert children.mean(axis=0) == pytest.approx(0.5)
    spread = (children[1] - children[0]) / 0.02
    # With eta = 1, P(spread < b) is b^2 / 2 up to 1, and 1 - 1 / (2 b^2) beyond.
    assert [(spread < b).mean() for b in (0.5, 1, 2)] == pytest.approx(
        [1 / 8, 1 / 2, 7 / 8], abs=0.01
    )
    assert np.array_equal(cross_simulated_binary(parents, 0, 1, random), parents)


def test_mutation_follows_equation_28(random):
    mutants = mutate_polynomial(np.full((100, 2000), 0.5), 0.2, 1, random)
    moved = mutants[mutants != 0.5]
    assert moved.size / mutants.size == pytest.approx(0.2, abs=0.005)
    # A step of -0.25 solves sqrt(2u + (1 - 2u) / 4) = 0.75, so u = 5/24.
    assert [(moved < 0.25).mean(), (moved > 0.75).mean()] == pytest.approx([5 / 24] * 2, abs=0.01)


def test_genes_on_their_bounds_stay_within_them(random):
    mutants = mutate_polynomial(np.tile([0.0, 1.0], (500, 1)), 1, 1, random)
    assert 0 <= mutants.min() < mutants.max() <= 1


def test_sigmoid_rates():
    # 1 / (1 + e^2.5) = 0.075858
    assert sigmoid_rate(0, *CROSSOVER_CURVE) == pytest.approx(0.5 + 0.3 * 0.075858, abs=1e-6)
    assert sigmoid_rate(0.5, *CROSSOVER_CURVE) == pytest.approx(0.65)
    assert sigmoid_rate(1, *MUTATION_CURVE) == pytest.approx(0.2 - 0.1 * 0.075858, abs=1e-6)
