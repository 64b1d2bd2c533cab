"""Run plans over many replications, all on the same passengers, and gather the results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.control.controller import Operator
from sim.control.evaluator import engine_named
from sim.engines.figures import Figures, excess_crowd
from sim.engines.run import WAITING_KEYS, Run
from sim.engines.twin.passengers import Passengers
from sim.passengers.draws import Draws
from sim.results.delays import DELAY_KEYS, delay_figures
from sim.results.intervals import Estimate, estimate
from sim.results.platforms import PlatformFigures, platform_figures
from sim.results.rerouting import WayFigures, over_replications, rerouting
from sim.results.stranded_trains import avoidable_stuck_ms, held_aboard, stuck_ms

WORST_OFF_KEYS = ("largest_crowd", "delayed_15_min", "tunnel_max_s")
TOTAL_KEYS = (
    *("passengers", "delivered", "unserved", "left_behind", "cut_off"),
    *WAITING_KEYS,
    *WORST_OFF_KEYS,
    *("gave_up", "gave_up_s", "slow_s", "stuck_s", "avoidable_stuck_s", "held_aboard"),
    "rerouted",
)
PLATFORM_KEYS = (*PlatformFigures._fields, *DELAY_KEYS)


class Sampling(NamedTuple):
    seed: int
    replications: int
    engine: str


@dataclass(frozen=True, eq=False)
class Result:
    """One way of running the line, over all replications."""

    scenario: Scenario
    first: Run
    totals: dict[str, NDArray[np.float64]]  # by TOTAL_KEYS, then replication
    platforms: dict[str, NDArray[np.float64]]  # by PLATFORM_KEYS, replication and platform
    crowd: NDArray[np.float64]  # the mean, by platform and bin of `crowd_edges_s`
    other_ways: WayFigures

    def mean(self, key: str) -> float:
        return float(self.totals[key].mean())

    @property
    def figures(self) -> Figures:
        """What plans are judged by, a row per replication."""
        totals = self.totals
        excess = excess_crowd(self.scenario, self.platforms["peak_waiting"])
        return np.column_stack(
            [totals["unserved"], totals["avoidable_stuck_s"], excess, totals["total_s"]]
        )

    def saving(self, other: "Result", key: str = "total_s") -> Estimate:
        """Return how much less of `key` this has than `other`, paired by replication."""
        return estimate(other.totals[key] - self.totals[key])


def check_sampling(seed: int, replications: int) -> None:
    """Raises InputError unless both are whole numbers in range."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: {seed!r} is not valid. Give a whole number, 0 or more.")
    most = limits.MAX_REPLICATIONS
    if not isinstance(replications, int | np.integer) or not 1 <= replications <= most:
        raise InputError(f"replications: {replications!r} is not valid. Give 1 to {most:,}.")


def replicate(
    operators: Mapping[str, Operator],
    seed: int,
    replications: int,
    engine: str = "fast",
    on_replication: Callable[[int], None] | None = None,
    on_draws: Callable[[Draws], None] | None = None,
) -> dict[str, Result]:
    """Return A Result for each operator. Their scenarios may differ only in their disruptions.

    `on_draws` is shown each replication's passengers, which take longer to draw than to carry.
    """
    check_sampling(seed, replications)
    engine_named(engine)
    tallies = {name: _Tally(operator.scenario) for name, operator in operators.items()}
    first = next(iter(operators.values()))
    evaluator = first.evaluator
    for replication in range(replications):
        draws = evaluator.draws(first.scenario, seed, replication)
        for name, operator in operators.items():
            tallies[name].add(
                evaluator.run(operator.scenario, operator.plan_for(draws), draws, engine)
            )
        if on_draws:
            on_draws(draws)
        if on_replication:
            on_replication(replication + 1)
    return {name: tally.result() for name, tally in tallies.items()}


def confirm_in_simpy(result: Result) -> None:
    """Raises RuntimeError unless SimPy plays the first replication in just the same way."""
    first = result.first
    if not engine_named("simpy")(
        first.course, Passengers(result.scenario, [first.draws])
    ).agrees_with(first):
        raise RuntimeError("SimPy and the fast engine disagree on the final plan")


def waiting_totals(
    operator: Operator, seed: int, replications: int
) -> dict[str, NDArray[np.float64]]:
    """Return the terms of the waiting and their total, by replication, without a Result's other
    work.
    """
    evaluator, scenario = operator.evaluator, operator.scenario
    drawn = (evaluator.draws(scenario, seed, replication) for replication in range(replications))
    sums = [evaluator.run(scenario, operator.plan_for(draws), draws).sums for draws in drawn]
    keys = (*WAITING_KEYS, "slow_s", "gave_up_s")
    return {key: np.array([getattr(each, f"{key[:-1]}ms") for each in sums]) / 1000 for key in keys}


class _Tally:
    """Keeps the first run whole, and only the figures of the rest."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.totals: list[list[float]] = []
        self.figures: list[NDArray[np.float64]] = []
        self.other_ways: list[WayFigures] = []

    def add(self, run: Run) -> None:
        figures, crowd = platform_figures(self.scenario, run)
        figures = np.column_stack([figures, delay_figures(self.scenario, run)])
        if not self.figures:
            self.first, self.crowd_sum = run, np.zeros_like(crowd)
        self.crowd_sum += crowd
        self.figures.append(figures)
        rerouted, other_ways = rerouting(self.scenario, run)
        self.other_ways.append(other_ways)
        sums = run.sums
        waits_ms = sums.wt1_ms, sums.wt2_ms, sums.wt3_ms, sums.held_ms, sums.total_ms
        by_key = dict(zip(PLATFORM_KEYS, figures.T, strict=True))
        self.totals.append(
            [
                *(len(run.draws.joined_ms), sums.delivered, sums.unserved, sums.left_behind),
                by_key["cut_off"].sum(),
                *(wait_ms / 1000 for wait_ms in waits_ms),
                by_key["peak_waiting"].max(),
                by_key["delayed_15_min"].sum(),
                by_key["tunnel_max_s"].max(),
                *(sums.gave_up, sums.gave_up_ms / 1000, sums.slow_ms / 1000),
                *(stuck_ms(run) / 1000, avoidable_stuck_ms(run) / 1000, held_aboard(run)),
                rerouted,
            ]
        )

    def result(self) -> Result:
        by_figure = np.moveaxis(np.array(self.figures), 2, 0)
        return Result(
            scenario=self.scenario,
            first=self.first,
            totals=dict(zip(TOTAL_KEYS, np.array(self.totals, float).T, strict=True)),
            platforms=dict(zip(PLATFORM_KEYS, by_figure, strict=True)),
            crowd=self.crowd_sum / len(self.figures),
            other_ways=over_replications(self.other_ways),
        )
