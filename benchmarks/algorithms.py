"""IGA+ against other optimisers: equal budgets, ten seeds, scored on fresh passengers.

python -m benchmarks.algorithms [SCENARIO ...] [--seeds N] [--plot FILE]

Any limit on the crowd is left aside; `benchmarks.under_limit` has that comparison.
"""

import argparse
import contextlib
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from benchmarks.peers import PEERS
from optimize.retiming.oracles import Training
from optimize.retiming.search import search
from optimize.retiming.space import Space
from optimize.retiming.tracker import Progress, Stopped, Tracker
from optimize.settings import SearchSettings
from scenarios.load import load_scenario
from sim.control.controller import Controller, Operator
from sim.control.stored_plan import PlanFollower
from sim.passengers.draws import Stream, generator
from sim.plan.plan import Plan
from sim.results.replicate import replicate

FRESH_REPLICATIONS = 20
OURS = {"IGA+": "iga-plus", "GA": "ga", "IGA": "iga"}
Found = tuple[str, Plan, Sequence[Progress]]


def winners(controller: Controller, generations: int, seed: int) -> Iterator[Found]:
    """Each method's best plan, even where it is worse than the baseline, and its history."""
    for name, algorithm in OURS.items():
        settings = SearchSettings.checked(algorithm=algorithm, generations=generations)
        found = search(controller, settings, seed)
        yield name, found.winner, found.history
    with Training(controller, settings, seed) as training:
        space = Space(controller.scenario, controller.plan(training.late))
        for name, peer in PEERS.items():
            tracker = Tracker(settings)
            with contextlib.suppress(Stopped):
                peer(space, training.oracle(space), tracker, generator(seed, Stream.SEARCH))
            assert tracker.best
            yield name, space.to_plan(tracker.best[1]), [Progress(**at) for at in tracker.logbook]


def compare(source: str, seeds: int, generations: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The share of waiting saved by method and seed, and the same during each search."""
    scenario = load_scenario(source, {"behaviour.heed_share": 1})
    scenario = replace(scenario, line=replace(scenario.line, safe_crowd=()))
    controller = Controller(scenario)
    savings, curves = [], []
    for seed in range(seeds):
        print(f"{source}, seed {seed}", file=sys.stderr, flush=True)
        with Training(controller, SearchSettings(), seed) as training:
            baseline_s = training.score(controller.plan(training.late))
        operators: dict[str, Operator] = {"baseline": controller}
        for name, plan, history in winners(controller, generations, seed):
            operators[name] = PlanFollower(scenario, plan, controller.evaluator)
            curves += [(name, at.generation, 1 - at.best_s / baseline_s) for at in history]
        results = replicate(operators, seed, FRESH_REPLICATIONS)
        fresh_s = results.pop("baseline").mean("total_s")
        savings.append({name: 1 - each.mean("total_s") / fresh_s for name, each in results.items()})
    return pd.DataFrame(savings), pd.DataFrame(curves, columns=["method", "generation", "saving"])


def print_table(source: str, savings: pd.DataFrame) -> None:
    print(f"\n{source}: waiting saved against the short-turn plan, {len(savings)} seeds\n")
    print("| method | median | worst | best |\n|---|---|---|---|")
    for name in savings.median().sort_values(ascending=False).index:
        median, worst, best = np.percentile(savings[name], [50, 0, 100])
        print(f"| {name} | {median:.1%} | {worst:.1%} | {best:.1%} |", flush=True)


def plot(curves: pd.DataFrame, path: Path) -> None:
    """The median over seeds. Cold starts are so far behind that they get their own panel."""
    medians = curves.groupby(["generation", "method"]).saving.median().unstack()
    medians.index = (medians.index + 1) * SearchSettings().population
    colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
    colour_of = dict(zip(medians.iloc[-1].sort_values(ascending=False).index, colours, strict=True))
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    cold = ["IGA", "GA"]
    panels = {"From good plans": [name for name in colour_of if name not in cold]}
    panels["From random plans, as in the paper"] = cold
    for axes, (title, names) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for name in names:
            axes.plot(medians[name], color=colour_of[name], label=name)
        axes.set(title=title, xlabel="Candidates scored", ylabel="Waiting saved in the search")
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.locator_params(axis="x", nbins=4)
        axes.legend(frameon=False, fontsize="small", loc=(0.55, 0.5 if names != cold else 0.1))
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["line5"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--generations", type=int, default=SearchSettings().generations)
    parser.add_argument("--plot", type=Path, help="convergence on the first scenario")
    arguments = parser.parse_args()
    for number, source in enumerate(arguments.scenarios):
        savings, curves = compare(source, arguments.seeds, arguments.generations)
        print_table(source, savings)
        if arguments.plot and number == 0:
            plot(curves, arguments.plot)


if __name__ == "__main__":
    main()
