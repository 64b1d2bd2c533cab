"""The formulas' error as the demand grows from light to overloaded."""

from dataclasses import replace

import pandas as pd

from scenarios.model import Scenario
from sim.engines.formulas.model import FlowModel
from sim.plan.plan import Plan
from sim.results.replicate import waiting_totals
from turnback.studies.research.verdicts import line_terms, usual_plan
from turnback.studies.simulating import Operation

_LOAD_FACTORS = (0.25, 0.5, 0.75, 0.9, 1.0, 1.1, 1.5, 3.0)
# The first train after a closure would overflow long before the others fill, so the sweep goes on.
_FURTHER_SCALES = (0.5, 1.0, 1.5)
_MOST_PASSENGERS = 2_000_000


def error_by_load(running: Operation, usual: Plan, seed: int, replications: int) -> pd.DataFrame:
    """Return a row for each level and term, or none where the demand has no rates to scale.

    `usual` is the plan that the formulas read at the scenario's own demand.
    """
    scenario, demand = running.operator.scenario, running.operator.scenario.demand
    if len(demand.listed.time_s) or not (own_load := _load_factor(scenario, usual)):
        return pd.DataFrame()
    further = [scale * own_load for scale in _FURTHER_SCALES]
    loads = [
        load
        for load in (*_LOAD_FACTORS, *(each for each in further if each > _LOAD_FACTORS[-1]))
        if load / own_load * demand.expected_passengers <= _MOST_PASSENGERS
    ]
    tables = []
    for load in loads:
        scale = load / own_load
        scaled = replace(scenario, demand=replace(demand, per_hour=scale * demand.per_hour))
        operator = running.operator_under(scaled)
        terms = FlowModel(scaled, usual_plan(operator, seed)).terms()
        table = line_terms(terms, waiting_totals(operator, seed, replications))
        tables.append(pd.DataFrame({"load_factor": load, "demand_scale": scale, **table}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _load_factor(scenario: Scenario, plan: Plan) -> float:
    """Return the busiest train's load factor. Boundless trains fill in proportion to demand."""
    rules = scenario.rules
    boundless = rules.model_copy(update={"capacity": 10**9, "alight_s": 0, "board_s": 0})
    loads = FlowModel(replace(scenario, rules=boundless), plan).terms()["peak_load"]
    return float(loads.max()) / rules.capacity
