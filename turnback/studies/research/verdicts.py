"""Set the formulas' values beside simulated samples, and judge them."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reports.tables import platform_labels
from scenarios.model import Scenario
from sim.draws import draw
from sim.intervals import half_width
from sim.plan import Plan
from sim.replicate import Operator, Result
from sim.run import WAITING_KEYS

TOLERANCE = 0.02
_ROUNDING_S = 1e-3
_TRIALS_FOR_THE_USUAL_PLAN = 5
Terms = dict[str, NDArray[np.float64]]


def usual_plan(operator: Operator, seed: int) -> Plan:
    """The plan that most replications get, which is the one that the formulas read."""
    scenario = operator.scenario
    trials = range(_TRIALS_FOR_THE_USUAL_PLAN if scenario.rules.times_are_random else 1)
    plans = Counter(operator.plan_for(draw(scenario, seed, trial)) for trial in trials)
    return max(plans, key=plans.__getitem__)


def judged(
    analytic: NDArray[np.float64], samples: NDArray[np.float64], tests: int = 1
) -> pd.DataFrame:
    """A row for each column of `samples`. A verdict allows for `tests` comparisons (Bonferroni)."""
    mean, half = samples.mean(axis=0), half_width(samples)
    gap = np.where(abs(analytic - mean) > _ROUNDING_S, analytic - mean, 0)
    allowed = np.nan_to_num(half_width(samples, 1 - 0.05 / tests))
    agrees, close = abs(gap) <= allowed, abs(gap) <= TOLERANCE * mean
    return pd.DataFrame(
        {
            "analytic": analytic,
            "simulated": mean,
            "simulated_low": mean - half,
            "simulated_high": mean + half,
            "relative_error": np.divide(gap, mean, out=np.where(gap, np.nan, 0), where=mean != 0),
            "verdict": np.select([agrees, close], ["agrees", "close"], "differs"),
        }
    )


def line_terms(terms: Terms, result: Result) -> pd.DataFrame:
    analytic = np.array([terms[key].sum() for key in WAITING_KEYS])
    table = judged(analytic, np.column_stack([result.totals[key] for key in WAITING_KEYS]))
    table.insert(0, "term", WAITING_KEYS)
    return table


def station_terms(terms: Terms, result: Result) -> pd.DataFrame:
    samples = {key: result.platforms[key] for key in WAITING_KEYS[:-1]}
    samples["total_s"] = np.sum(list(samples.values()), axis=0)
    labels = platform_labels(result.scenario)
    tables = [
        labels.assign(term=key).join(judged(terms[key], samples[key], len(labels)))
        for key in WAITING_KEYS
    ]
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def equation_4(terms: Terms, scenario: Scenario) -> tuple[pd.DataFrame, dict[str, float]]:
    """WT2 as the integral and as its simplification: by platform, and for the line."""
    table = platform_labels(scenario).assign(eq3_s=terms["wt2_s"], eq4_s=terms["wt2_eq4_s"])
    table["change"] = (table["eq4_s"] / table["eq3_s"] - 1).fillna(0)
    eq3_s, eq4_s = float(table["eq3_s"].sum()), float(table["eq4_s"].sum())
    return table, {"eq3_s": eq3_s, "eq4_s": eq4_s, "change": eq4_s / eq3_s - 1 if eq3_s else 0.0}
