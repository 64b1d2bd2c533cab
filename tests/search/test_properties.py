"""What must hold of any candidate and any search."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimize.retiming.moves import Moves
from optimize.retiming.oracles import Training
from optimize.retiming.search import search
from optimize.retiming.seeds import seed_candidates
from optimize.retiming.space import Space
from optimize.settings import SearchSettings
from sim.control.controller import Controller
from sim.control.stored_plan import PlanFollower
from sim.dispatch.responses import with_response
from sim.passengers.draws import draw
from tests.builders import scenarios, seeded
from tests.engines import run_twin
from tests.recount import recount
from tests.referee import check_rules, history_before
from turnback.studies.inputs import load_plan


def random_candidates(space, count):
    return space.from_unit(np.random.default_rng(0).random((count, len(space))))


@seeded(60)
@given(scenarios(), st.sampled_from([2048, 7]))
def test_both_oracles_give_the_same_scores(monkeypatch, scenario, events_per_stage):
    monkeypatch.setattr("sim.engines.twin.stages.EVENTS_PER_STAGE", events_per_stage)
    controller, scores = Controller(scenario), []
    for oracle in ("fast", "simpy"):
        settings = SearchSettings(oracle=oracle, training_replications=2, threads=2)
        with Training(controller, settings, 0) as training:
            space = Space(scenario, controller.plan(training.late))
            scores.append(training.oracle(space)(random_candidates(space, 3)).tolist())
    assert scores[0] == scores[1]


@seeded(60)
@given(scenarios())
def test_every_candidate_is_within_bounds(scenario):
    space = Space(scenario, Controller(scenario).plan())
    candidates = np.concatenate([random_candidates(space, 6), seed_candidates(space)])
    if space.has_choice:
        moves = Moves(space, np.random.default_rng(0))
        crossed = moves.cross(candidates, candidates[::-1])
        candidates = np.concatenate(
            [candidates, moves.mutate(crossed, space.given_s[space.starts], 1)[0]]
        )
    assert ((space.low_s <= candidates) & (candidates <= space.high_s)).all()
    assert np.array_equal(space.from_unit(space.to_unit(candidates)), candidates)
    rules = scenario.rules
    if rules.dwell_min_s is not None:
        dwells_s = candidates[:, space.dwells]
        assert ((rules.dwell_min_s <= dwells_s) & (dwells_s <= rules.dwell_max_s)).all()
    for chain in space.chains:
        gaps_s = np.diff(candidates[:, chain.genes])
        assert ((rules.departure_headway_s <= gaps_s) & (gaps_s <= chain.widest_s[1:])).all()


@seeded(60)
@given(scenarios(), st.sampled_from(["iga-plus", "ga", "iga"]))
def test_a_winner_is_legal_and_leaves_the_past_alone(scenario, algorithm):
    controller = Controller(scenario)
    settings = SearchSettings(
        algorithm=algorithm, population=8, generations=12, training_replications=1
    )
    found = search(controller, settings, 0)
    assert found.evaluations <= 8 * 13 * len(scenario.disruptions)
    keeper = PlanFollower(scenario, load_plan(found.winner, scenario))
    start_s = scenario.disruptions[0].start_s
    for replication in range(2):
        draws = draw(scenario, 0, replication)
        run = run_twin(scenario, keeper.plan_for(draws), draws)
        check_rules(scenario, run)
        assert run.sums._asdict() == pytest.approx(recount(scenario, run))
        normal = run_twin(with_response(scenario, None), controller.normal, draws)
        assert history_before(run, start_s) == history_before(normal, start_s)
