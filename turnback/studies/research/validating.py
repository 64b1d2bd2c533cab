"""Check the paper's formulas against the simulation."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from optimize.settings import SearchSettings
from reports.research import validation
from reports.research.dossier import Dossier
from reports.summary import summary_header
from scenarios import limits
from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.analytic.model import FlowModel
from sim.dispatch.controller import Controller
from sim.draws import draw
from sim.intervals import half_width
from sim.replicate import Engine, Operator, Result, check_sampling, replicate
from turnback.studies.inputs import (
    OnProgress,
    Overrides,
    PlanLike,
    ScenarioLike,
    load,
    provenance,
    stage,
)
from turnback.studies.research.choosing import choice_figures, sample_plans
from turnback.studies.research.result import Research
from turnback.studies.research.verdicts import TOLERANCE, Terms, line_terms, station_terms
from turnback.studies.simulating import ResponseChoice, operation

LOAD_FACTORS = (0.25, 0.5, 0.75, 0.9, 1.0, 1.1, 1.5, 3.0)
_MOST_SWEPT_PASSENGERS = 2_000_000
_TRIALS_FOR_THE_USUAL_PLAN = 5


def validate(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    response: ResponseChoice | None = None,
    plan: PlanLike | None = None,
    engine: Engine = "fast",
    seed: int = 0,
    replications: int = 30,
    precision: float | None = None,
    terms_only: bool = False,
    generations: int = 40,
    on_progress: OnProgress | None = None,
) -> Research:
    """Compare each waiting term, for the line and for each platform, under one plan.

    With `precision`, replications are added until the total's 95% interval is within that share of
    its mean. Unless `terms_only`, it also sweeps the demand, ranks plans, and runs a search of
    `generations` on each oracle. Raises InputError for bad input.
    """
    check_sampling(seed, replications)
    SearchSettings.checked(generations=generations)
    if precision is not None and not 0 < precision < 1:
        raise InputError(f"precision: {precision} will not do. Give a share, like 0.005 for 0.5%.")
    _, operator, normal, _, notices = operation(load(scenario, overrides), response, plan)
    loaded = operator.scenario

    def simulated(count: int) -> Result:
        step = stage(on_progress, "Simulating", count)
        return replicate({"": operator}, seed, count, engine, step)[""]

    result = _until_precise(simulated, replications, precision)
    if precision and _shortfall(result, precision) > 1:
        notices += (f"{limits.MAX_REPLICATIONS:,} replications did not reach the precision.",)
    terms = _formulas(operator, seed)
    table = line_terms(terms, result)
    eq3_s, eq4_s = float(terms["wt2_s"].sum()), float(terms["wt2_eq4_s"].sum())
    eq4 = {"eq3_s": eq3_s, "eq4_s": eq4_s, "change": eq4_s / eq3_s - 1 if eq3_s else 0.0}
    sections = validation.term_sections(table, station_terms(terms, result), eq4, TOLERANCE)
    record = provenance(
        scenario,
        overrides,
        seed,
        len(result.totals["total_s"]),
        engine,
        response=response,
        plan=plan if isinstance(plan, str) else None,
        terms_only=terms_only,
        generations=generations,
    )
    summary = summary_header("validate", loaded, record, notices)
    summary |= {"terms": _terms_summary(table), "equation_4": eq4}
    if not terms_only:
        sweep = _error_by_load(loaded, plan, seed, replications, on_progress)
        if len(sweep):
            sections.append(validation.load_section(sweep))
        stage(on_progress, "Searching with each oracle", 1)
        controller = Controller(loaded, normal=normal)
        plans = sample_plans(controller, seed)
        summary["choosing"] = choice_figures(controller, plans, generations, seed, replications)
        sections.append(validation.ranking_section(plans, summary["choosing"]))
    return Research(Dossier(validation.headline(table), record, summary, sections))


def _until_precise(
    simulated: Callable[[int], Result], count: int, precision: float | None
) -> Result:
    result = simulated(count := max(count, 5) if precision else count)
    while precision and count < limits.MAX_REPLICATIONS and _shortfall(result, precision) > 1:
        count = min(
            math.ceil(1.2 * count * _shortfall(result, precision) ** 2), limits.MAX_REPLICATIONS
        )
        result = simulated(count)
    return result


def _shortfall(result: Result, precision: float) -> float:
    """How many times too wide the total's interval is."""
    return float(half_width(result.totals["total_s"])) / (precision * result.mean("total_s") or 1)


def _formulas(operator: Operator, seed: int) -> Terms:
    """On the plan that most replications get."""
    scenario = operator.scenario
    trials = range(_TRIALS_FOR_THE_USUAL_PLAN if scenario.rules.times_are_random else 1)
    ((plan, _),) = Counter(operator.plan_for(draw(scenario, seed, n)) for n in trials).most_common(
        1
    )
    return FlowModel(scenario, plan).terms()


def _terms_summary(table: pd.DataFrame) -> dict[str, dict]:
    return {
        row.pop("term"): {"ci95": [row.pop("simulated_low"), row.pop("simulated_high")], **row}
        for row in table.to_dict("records")
    }


def _error_by_load(
    scenario: Scenario,
    plan: PlanLike | None,
    seed: int,
    replications: int,
    on_progress: OnProgress | None,
) -> pd.DataFrame:
    """The terms at each of LOAD_FACTORS. Empty where the demand has no rates to scale."""
    demand, rules = scenario.demand, scenario.rules
    if len(demand.listed.time_s) or not demand.per_hour.any():
        return pd.DataFrame()
    # Boundless trains that nobody delays carry loads in proportion to the demand.
    boundless = rules.model_copy(update={"capacity": 10**12, "alight_s": 0, "board_s": 0})
    own_plan = operation(scenario, None, plan).operator.plan_for(draw(scenario, seed, 0))
    peak_load = FlowModel(replace(scenario, rules=boundless), own_plan).terms()["peak_load"].max()
    step, tables = stage(on_progress, "Sweeping the demand", len(LOAD_FACTORS)), []
    for done, factor in enumerate(LOAD_FACTORS if peak_load else (), 1):
        scale = factor * rules.capacity / peak_load
        if scale * demand.expected_passengers > _MOST_SWEPT_PASSENGERS:
            break
        scaled = replace(scenario, demand=replace(demand, per_hour=scale * demand.per_hour))
        operator = operation(scaled, None, plan).operator
        table = line_terms(
            _formulas(operator, seed), replicate({"": operator}, seed, replications)[""]
        )
        tables.append(pd.DataFrame({"load_factor": factor, "demand_scale": scale, **table}))
        step(done)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
