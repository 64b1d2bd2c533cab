"""The speed targets, as ratios measured side by side. Run it on an otherwise idle machine.

python -m benchmarks.speed [SCENARIO ...]
"""

import argparse
import resource
import statistics
import sys
import timeit
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.sumo_case import time_sumo
from optimize.moves import Moves
from optimize.oracles import Training
from optimize.search import search
from optimize.seeds import seed_candidates
from optimize.settings import SearchSettings
from optimize.space import Space
from scenarios.load import load_scenario
from scenarios.model import Scenario
from sim.dispatch.controller import Controller
from sim.draws import draw
from sim.simpy_engine import run_simpy
from sim.twin.engine import run_twin


def median_s(work: Callable[[], object], repeats: int = 7) -> float:
    work()
    return statistics.median(timeit.repeat(work, "gc.enable()", number=1, repeat=repeats))


def evaluation_s(scenario: Scenario) -> float:
    """One candidate on one replication and one thread, amid a generation as IGA+ makes them."""
    controller, settings = Controller(scenario), SearchSettings(threads=1)
    with Training(controller, settings, 0) as training:
        space = Space(scenario, controller.plan(training.caught))
        oracle, seeds_s = training.oracle(space), seed_candidates(space)
        elite_s = seeds_s[oracle(seeds_s).argmin()]
        moves = Moves(space, np.random.default_rng(0))
        parents_s = np.tile(elite_s, (settings.population, 1))
        real_starts_s = space.as_run(elite_s)[space.starts]
        generations = iter([moves.mutate(parents_s, real_starts_s, 1)[0] for _ in range(21)])
        each_s = median_s(lambda: oracle(next(generations)), 20)
        return each_s / settings.population / len(training.draws)


def ten_times_the_passengers(scenario: Scenario) -> Scenario:
    """In trains ten times the size, with ten times the doors, so that they run as before."""
    rules = scenario.rules
    larger = {
        "capacity": 10 * rules.capacity,
        "alight_s": rules.alight_s / 10,
        "board_s": rules.board_s / 10,
    }
    demand = replace(scenario.demand, per_hour=10 * scenario.demand.per_hour)
    return replace(scenario, rules=rules.model_copy(update=larger), demand=demand)


def ten_times_the_trains(source: str, scenario: Scenario) -> Scenario:
    """A longer day, with the same passengers spread over it and every trip open to the search.

    An evaluation plays from the closure until the last passenger is home, a trip after the period
    ends. That span, and so the trains in it, grows tenfold.
    """
    period, line = scenario.period, scenario.line
    played_s = period.end_s + sum(line.run_s) + sum(line.dwell_s) - scenario.disruptions[0].start_s
    stretch = 1 + 9 * played_s / (period.end_s - period.start_s)
    edges_s = period.start_s + stretch * (scenario.demand.edges_s - period.start_s)
    longer = load_scenario(source, {"period.end": edges_s[-1]})
    demand = replace(scenario.demand, edges_s=edges_s, per_hour=scenario.demand.per_hour / stretch)
    return replace(longer, demand=demand, recovery_s=edges_s[-1])


def row(what: str, measured: str, ratio: float, target: float, *, at_least: bool) -> None:
    verdict = "met" if (ratio >= target if at_least else ratio <= target) else "MISSED"
    bound = f"{'at least' if at_least else 'at most'} {target:g}"
    print(f"| {what} | {measured} | {ratio:.3g} | {bound} | {verdict} |", flush=True)


def measure(source: str) -> None:
    scenario = load_scenario(source)
    controller, draws = Controller(scenario), draw(scenario, 0, 0)
    plan = controller.plan_for(draws)
    print(f"\n{source}: {len(draws.joined_ms):,} passengers, {len(plan):,} calls\n")
    print("| what | measured | ratio | target | verdict |\n|---|---|---|---|---|")
    assert run_twin(scenario, plan, draws).agrees_with(run_simpy(scenario, plan, draws))

    sumo_s = time_sumo(scenario, plan, draws)
    simpy_s = median_s(lambda: run_simpy(scenario, plan, draws))
    twin_s = evaluation_s(scenario)
    row("SUMO / SimPy", f"{sumo_s:.1f} s / {simpy_s:.3f} s", sumo_s / simpy_s, 30, at_least=True)
    both = f"{simpy_s * 1e3:.0f} ms / {twin_s * 1e3:.3f} ms"
    row("SimPy / one twin evaluation", both, simpy_s / twin_s, 300, at_least=True)

    found = search(Controller(scenario), SearchSettings(), 0)
    both = f"{sumo_s:.1f} s / {found.elapsed_s:.1f} s"
    row(
        f"SUMO / a search of {found.evaluations:,}",
        both,
        sumo_s / found.elapsed_s,
        1,
        at_least=True,
    )
    outside_s = found.elapsed_s - found.kernel_s
    both = f"{outside_s:.1f} s / {found.elapsed_s:.1f} s"
    row("search outside the kernel", both, outside_s / found.elapsed_s, 0.25, at_least=False)

    for what, larger, target in (
        ("passengers", ten_times_the_passengers(scenario), 2),
        ("trains", ten_times_the_trains(source, scenario), 12),
    ):
        larger_s = evaluation_s(larger)
        both = f"{larger_s * 1e3:.3f} ms / {twin_s * 1e3:.3f} ms"
        row(
            f"an evaluation with ten times the {what}",
            both,
            larger_s / twin_s,
            target,
            at_least=False,
        )
        search(Controller(larger), SearchSettings(generations=20), 0)
    unit = 1 if sys.platform == "darwin" else 1024
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    row("peak memory, with searches on those two", f"{peak_gb:.2f} GB", peak_gb, 2, at_least=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["line5"])
    for source in parser.parse_args().scenarios:
        measure(source)
