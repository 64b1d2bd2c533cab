"""Set the formulas' values beside simulated samples, and judge them."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reports.study.tables.simulated import platform_labels
from scenarios.model import Scenario
from sim.control.controller import Operator
from sim.engines.run import WAITING_KEYS
from sim.plan.plan import Plan
from sim.results.intervals import half_width
from sim.results.replicate import Result

TOLERANCE = 0.02
_ROUNDING_S = 1e-3
_TRIALS_FOR_THE_USUAL_PLAN = 5
Terms = dict[str, NDArray[np.float64]]


def usual_plan(operator: Operator, seed: int) -> Plan:
    """Return the plan that most replications get, which is the one that the formulas read."""
    scenario = operator.scenario
    trials = range(_TRIALS_FOR_THE_USUAL_PLAN if scenario.rules.times_are_random else 1)
    plans = Counter(
        operator.plan_for(operator.evaluator.draws(scenario, seed, trial)) for trial in trials
    )
    return max(plans, key=plans.__getitem__)


def judged(
    analytic: NDArray[np.float64], samples: NDArray[np.float64], tests: int = 1
) -> pd.DataFrame:
    """Return a row for each column of `samples`.

    A verdict allows for `tests` comparisons (Bonferroni).
    """
    mean, half = samples.mean(axis=0), half_width(samples)
    gap = np.where(abs(analytic - mean) > _ROUNDING_S, analytic - mean, 0)
    allowed = np.nan_to_num(half_width(samples, 1 - 0.05 / tests))
    agrees, close = abs(gap) <= allowed, abs(gap) <= TOLERANCE * mean
    return pd.DataFrame(
        {
            "analytic": analytic,
            "simulated": mean,
            "simulated_low": np.maximum(mean - half, 0),  # Student's can reach below zero
            "simulated_high": mean + half,
            "relative_error": np.divide(gap, mean, out=np.where(gap, np.nan, 0), where=mean != 0),
            "verdict": np.select([agrees, close], ["agrees", "close"], "differs"),
        }
    )


def _keys(terms: Terms, totals: Terms) -> list[str]:
    """Return the paper's terms, those others that this run has, and the total."""
    *paper, total = WAITING_KEYS
    others = [
        key for key in ("slow_s", "gave_up_s") if totals[key].any() or _term(terms, key).any()
    ]
    return [*paper, *others, total]


def _term(terms: Terms, key: str) -> NDArray[np.float64]:
    """Return this term by the formulas, or nothing where they lack it."""
    return terms.get(key, np.zeros_like(terms["total_s"]))


def line_terms(terms: Terms, totals: Terms) -> pd.DataFrame:
    keys = _keys(terms, totals)
    analytic = np.array([_term(terms, key).sum() for key in keys])
    table = judged(analytic, np.column_stack([totals[key] for key in keys]))
    table.insert(0, "term", keys)
    return table


def station_terms(terms: Terms, result: Result) -> pd.DataFrame:
    keys, cost_s = _keys(terms, result.totals), result.scenario.behaviour.give_up_cost_s or 0
    samples = result.platforms | {"gave_up_s": cost_s * result.platforms["gave_up"]}
    samples["total_s"] = np.sum([samples[key] for key in keys[:-1]], axis=0)
    labels = platform_labels(result.scenario)
    tables = [
        labels.assign(term=key).join(judged(_term(terms, key), samples[key], len(labels)))
        for key in keys
    ]
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def equation_4(terms: Terms, scenario: Scenario) -> tuple[pd.DataFrame, dict[str, float]]:
    """Return WT2 as the integral and as its simplification: by platform, and for the line."""
    table = platform_labels(scenario).assign(eq3_s=terms["wt2_s"], eq4_s=terms["wt2_eq4_s"])
    table["change"] = (table["eq4_s"] / table["eq3_s"] - 1).fillna(0)
    eq3_s, eq4_s = float(table["eq3_s"].sum()), float(table["eq4_s"].sum())
    return table, {"eq3_s": eq3_s, "eq4_s": eq4_s, "change": eq4_s / eq3_s - 1 if eq3_s else 0.0}
