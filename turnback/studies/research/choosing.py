"""Whether the formulas choose the plans that the simulator would."""

from typing import Any

import numpy as np
import pandas as pd

from optimize.retiming.moves import Moves
from optimize.retiming.oracles import Training
from optimize.retiming.search import search
from optimize.retiming.seeds import seed_candidates
from optimize.retiming.space import Space
from optimize.settings import SearchSettings
from reports.study.summary import saving
from sim.control.controller import Controller
from sim.control.stored_plan import PlanFollower
from sim.engines.formulas.model import FlowModel
from sim.passengers.draws import Stream, generator
from sim.results.replicate import replicate

_COPIES_OF_EACH_SEED, _MOVES = 10, 8


def sample_plans(controller: Controller, seed: int) -> pd.DataFrame:
    """Return both scores of plans such as a search meets: its starting plans, a few moves on."""
    with Training(controller, SearchSettings(), seed) as training:
        space = Space(controller.scenario, controller.plan(training.late))
        candidates_s = seed_candidates(space).repeat(_COPIES_OF_EACH_SEED, axis=0)
        moves = Moves(space, generator(seed, Stream.SEARCH))
        for _ in range(_MOVES if space.has_choice else 0):
            candidates_s, _ = moves.mutate(candidates_s, space.given_s[space.starts], 1)
        simulated_s = training.oracle(space)(candidates_s)
    analytic_s = FlowModel(controller.scenario, space.plan).totals_s(space.knobs, candidates_s)
    return pd.DataFrame({"analytic": analytic_s, "simulated": simulated_s})


def choice_figures(
    controller: Controller, plans: pd.DataFrame, generations: int, seed: int, replications: int
) -> dict[str, Any]:
    """Rank correlations, and the extra waiting that comes of searching on the formulas."""
    winners = {}
    for oracle in ("analytic", "fast"):
        settings = SearchSettings.checked(oracle=oracle, generations=generations)
        winner = search(controller, settings, seed).winner
        winners[oracle] = PlanFollower(controller.scenario, winner, controller.evaluator)
    results = replicate(winners, seed, replications)
    saved = saving(results["analytic"], results["fast"])
    return {
        "rank_correlation": _spearman(plans),
        "rank_correlation_better_half": _spearman(plans.nsmallest(len(plans) // 2, "simulated")),
        "cost_s": -saved["total_s"],
        "cost_share": -saved["share"],
        "cost_share_ci95": [-bound for bound in reversed(saved["share_ci95"])],
    }


def _spearman(plans: pd.DataFrame) -> float:
    ranks = plans.round(3).rank()
    return float(ranks["analytic"].corr(ranks["simulated"])) if ranks.std().all() else np.nan
