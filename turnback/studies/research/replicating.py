"""Rebuild the paper's results on its own case, `line5-paper`."""

from itertools import product

import pandas as pd

from optimize.retiming.search import search
from optimize.retiming.space import Space
from optimize.settings import SearchSettings
from reports.kit.provenance import summary_header
from reports.research import paper
from reports.research.dossier import Dossier
from reports.study.tables.simulated import totals_table
from scenarios.errors import InputError, Note
from sim.control.controller import Controller
from sim.control.stored_plan import PlanFollower
from sim.results import replicate as sampling
from turnback.studies.inputs import OnProgress, load, load_plan, provenance, stage
from turnback.studies.research.result import Research

NAME = "line5-paper"
_ALGORITHMS = {"GA": "ga", "IGA": "iga", "IGA+": "iga-plus"}
_TRAINING_REPLICATIONS = 2
_MOST_SEEDS = 1000


def replicate(
    *,
    seed: int = 0,
    seeds: int = 10,
    generations: int = 200,
    replications: int = 10,
    on_progress: OnProgress | None = None,
) -> Research:
    """Return the counterparts of Tables 6 to 8 and Figures 3 to 8, under both accountings.

    Each search's winner is reported, even where it is worse than the plan as given.
    """
    sampling.check_sampling(seed, replications)
    if not 1 <= seeds <= _MOST_SEEDS:
        raise InputError(f"seeds: {seeds} is not valid. Give 1 to {_MOST_SEEDS:,}.")
    step = stage(on_progress, "Searching", len(paper.ACCOUNTINGS) * seeds)
    scores, curves = [], []
    first_results: dict[str, dict[str, sampling.Result]] = {}
    trials = product(paper.ACCOUNTINGS, range(seed, seed + seeds))
    for done, (accounting, number) in enumerate(trials, 1):
        scenario = load(NAME, {"accounting": accounting})
        controller = Controller(scenario)
        space = Space(scenario, controller.normal)
        plans = {
            "Initial": controller.normal,
            "Initial, clipped": space.to_plan(space.given_s),
            "Tables 7-8": load_plan(NAME, scenario),
        }
        for name, algorithm in _ALGORITHMS.items():
            settings = SearchSettings.checked(
                algorithm=algorithm,
                generations=generations,
                training_replications=_TRAINING_REPLICATIONS,
            )
            found = search(controller, settings, number)
            plans[name] = found.winner
            curves.append(
                pd.DataFrame(found.history).assign(accounting=accounting, seed=number, plan=name)
            )
        keepers = {
            name: PlanFollower(scenario, plan, controller.evaluator) for name, plan in plans.items()
        }
        results = sampling.replicate(keepers, number, replications)
        scores.append(
            totals_table(results).reset_index().assign(accounting=accounting, seed=number)
        )
        first_results.setdefault(accounting, results)
        step(done)

    table_6 = paper.table_6(pd.concat(scores, ignore_index=True))
    record = provenance(
        NAME, None, seed, replications, "fast", seeds=seeds, generations=generations
    )
    notice = Note("The paper's demand is not published. Ours is an estimate: compare only ratios.")
    summary = summary_header("replicate", scenario, record, (notice,))
    summary |= {"accounting": "both", "table_6": table_6.table.to_dict("records")}
    convergence = paper.figure_3(pd.concat(curves, ignore_index=True))
    flags = f"--seed {seed} --seeds {seeds} --generations {generations}"
    dossier = Dossier(
        kind="The paper replicated",
        headline=paper.headline(table_6.table),
        lead=paper.lead(seeds),
        scenario=scenario,
        provenance=record,
        summary=summary,
        sections=[table_6, convergence, *paper.timetable_sections(first_results)],
        repeat=f"turnback replicate {flags} --replications {replications}",
    )
    return Research(dossier)
