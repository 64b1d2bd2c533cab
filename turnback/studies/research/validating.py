"""Check the paper's formulas against the simulation."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from optimize.settings import SearchSettings
from reports.kit.provenance import repeat_command, summary_header
from reports.research import validation
from reports.research.dossier import Dossier
from scenarios import limits
from scenarios.errors import InputError
from sim.control.controller import Controller
from sim.control.evaluator import Engine
from sim.engines.formulas.model import FlowModel, lacking
from sim.results.intervals import half_width
from sim.results.replicate import Result, check_sampling, replicate
from turnback.studies.inputs import (
    OnProgress,
    Overrides,
    PlanLike,
    ScenarioLike,
    load,
    plan_source,
    provenance,
    stage,
)
from turnback.studies.research import verdicts
from turnback.studies.research.choosing import choice_figures, sample_plans
from turnback.studies.research.demand_sweep import error_by_load
from turnback.studies.research.result import Research
from turnback.studies.research.verdicts import TOLERANCE
from turnback.studies.simulating import ResponseChoice, operation
from turnback.studies.worker import meanwhile

_PASSENGERS_WORTH_A_WORKER = 2_000_000  # over all replications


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
        raise InputError(f"precision: {precision} is not valid. Give a share, like 0.005 for 0.5%.")
    running = operation(load(scenario, overrides), response, plan)
    name, operator, _, notices, *_ = running
    loaded = operator.scenario

    def simulated(count: int) -> Result:
        step = stage(on_progress, "Simulating", count)
        return replicate({"": operator}, seed, count, engine, step)[""]

    usual = verdicts.usual_plan(operator, seed)
    is_long = replications * loaded.demand.expected_passengers > _PASSENGERS_WORTH_A_WORKER
    sweep_demand = partial(error_by_load, running, usual, seed, replications)
    with meanwhile(sweep_demand, is_long=is_long and not terms_only) as swept:
        result = _until_precise(simulated, replications, precision)
        if not terms_only:
            stage(on_progress, "Searching with each oracle", 1)
            # The formulas see no crowds or stranded trains, so limits would change the aim.
            rules = loaded.rules.model_copy(update={"tunnel_max_s": math.inf})
            unlimited = replace(loaded, line=replace(loaded.line, safe_crowd=()), rules=rules)
            controller = Controller(unlimited, evaluator=operator.evaluator)
            plans = sample_plans(controller, seed)
            choosing = choice_figures(controller, plans, generations, seed, replications)
            stage(on_progress, "Sweeping the demand", 1)
            sweep = swept()
    count = len(result.totals["total_s"])
    terms = FlowModel(loaded, usual).terms()
    left_out = lacking(loaded, usual)
    table = verdicts.line_terms(terms, result.totals)
    eq4_table, eq4 = verdicts.equation_4(terms, loaded)
    sections = [
        validation.terms_section(table, TOLERANCE),
        validation.stations_section(verdicts.station_terms(terms, result), loaded.line, TOLERANCE),
        validation.equation_4_section(eq4_table, eq4),
    ]
    options = {"response": response, "plan": plan_source(plan), "precision": precision}
    options |= {"terms_only": terms_only, "generations": generations}
    asked = provenance(scenario, overrides, seed, replications, engine, **options)
    record = replace(asked, replications=count)
    summary = summary_header("validate", loaded, record, (*notices, *_notices(result, precision)))
    summary |= {"terms": _terms_summary(table), "equation_4": eq4, "lacking": left_out}
    if not terms_only:
        summary["choosing"] = choosing
        if len(sweep):
            sections.append(validation.load_section(sweep, TOLERANCE))
        sections.append(validation.ranking_section(plans, choosing))
    dossier = Dossier(
        kind="Formulas checked",
        headline=validation.headline(table, left_out),
        lead=validation.lead(loaded, name, count, left_out),
        scenario=loaded,
        provenance=record,
        summary=summary,
        sections=sections,
        repeat=repeat_command("validate", asked),
    )
    return Research(dossier)


def _until_precise(
    simulated: Callable[[int], Result], count: int, precision: float | None
) -> Result:
    most = limits.MAX_REPLICATIONS
    result = simulated(count := max(count, 5) if precision else count)
    while precision and count < most and (shortfall := _shortfall(result, precision)) > 1:
        needed = count * shortfall * shortfall
        if needed > 2 * most:  # only an estimate, so a near miss is still tried
            raise InputError(
                f"precision: {precision:g} would take about {needed:.2g} replications, and the "
                f"limit is {most:,}. Give {precision * shortfall * math.sqrt(count / most):.2g} or "
                "more."
            )
        count = min(math.ceil(1.2 * needed), most)
        result = simulated(count)
    return result


def _shortfall(result: Result, precision: float) -> float:
    """Return how many times too wide the total's interval is."""
    return float(half_width(result.totals["total_s"])) / (precision * result.mean("total_s") or 1)


def _notices(result: Result, precision: float | None) -> Iterator[str]:
    if precision and _shortfall(result, precision) > 1:
        yield f"{limits.MAX_REPLICATIONS:,} simulation runs did not reach the precision."
    if result.scenario.is_random and len(result.totals["total_s"]) == 1:
        yield "One simulation run gives no confidence interval, so a term may differ by chance."


def _terms_summary(table: pd.DataFrame) -> dict[str, dict]:
    return {
        row.pop("term"): {"ci95": [row.pop("simulated_low"), row.pop("simulated_high")], **row}
        for row in table.to_dict("records")
    }
