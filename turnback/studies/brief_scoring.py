"""Beside a brief's totals: its saving by cause, and what a wrong end costs."""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from optimize.briefs.judge import any_day_plan_of
from reports.study.findings import Causes, Overflow, WrongEnds
from scenarios.model import Scenario
from sim.control.controller import Controller, Operator
from sim.dispatch.responses import with_response
from sim.engines.figures import Figures, safe_crowds
from sim.network.durations import lasting, may_last_s, spread_over
from sim.orders.brief import Brief
from sim.orders.kinds.dwell import Dwell
from sim.orders.order import CrowdOrder, Orders
from sim.passengers.draws import Draws
from sim.results.platforms import crowd_edges_s
from sim.results.replicate import Result, Sampling, replicate
from turnback.studies.causes import cause_of_moves

_MOST_OTHER_ENDS, _REPLICATIONS_OF_OTHER_ENDS = 6, 5
_REPLICATIONS_OF_OVERFLOW = 3


class _Beside(Protocol):
    def run(self, draws: Draws) -> None: ...


def run_each(*beside: _Beside | None) -> Callable[[Draws], None]:
    """Return the function by which `replicate` shows each of these its passengers."""

    def on_draws(draws: Draws) -> None:
        for each in filter(None, beside):
            each.run(draws)

    return on_draws


class BriefSteps:
    """The briefs part of the way to the whole one, and its dwells on a normal day."""

    def __init__(self, start: Controller, brief: Orders) -> None:
        trains = tuple(each for each in brief if not isinstance(each, CrowdOrder))
        moves = tuple(each for each in trains if not isinstance(each, Dwell))
        self._has = [bool(moves), trains != moves, trains != brief]
        self._steps = [start.under(Brief(moves)), start.under(Brief(trains))]
        first = cause_of_moves(self._steps[0].scenario.disruptions)
        self._causes = first, "shorter_dwells", "measures"
        self._any_day = any_day_plan_of(start, brief)
        self._normal_day = with_response(start.scenario, None)
        self._evaluator = start.evaluator
        self._waiting_s: list[list[float]] = []

    def run(self, draws: Draws) -> None:
        steps_s = [
            self._evaluator.waiting_s(at.scenario, at.plan_for(draws), draws) for at in self._steps
        ]
        self._waiting_s.append(
            [*steps_s, self._evaluator.waiting_s(self._normal_day, self._any_day, draws)]
        )

    def causes(self, reference: Result, whole: Result, normal_day: Result) -> Causes:
        """These results must be of the replications that were run."""
        *steps_s, any_day_s = np.array(self._waiting_s).T
        saved_s = -np.diff([reference.totals["total_s"], *steps_s, whole.totals["total_s"]], axis=0)
        gained_s = normal_day.totals["total_s"] - any_day_s
        gained_s *= gained_s.mean() > 0  # the timetable could always be kept
        rows = zip(
            self._causes, self._has, saved_s, (0 * gained_s, gained_s, 0 * gained_s), strict=True
        )
        kept = [(cause, own_s, any_s) for cause, has, own_s, any_s in rows if has or own_s.any()]
        return Causes({at: own_s for at, own_s, _ in kept}, {at: any_s for at, _, any_s in kept})


class OtherEnds:
    """Each plan if the incident ends at another time than was announced.

    A brief or a plain response follows the real end. A retimed plan keeps to its clock times.
    """

    def __init__(self, operators: Mapping[str, Operator]) -> None:
        scenario = next(iter(operators.values())).scenario
        lengths_s = spread_over(sorted(set(may_last_s(scenario))), _MOST_OTHER_ENDS)
        self._lengths_s = sorted({scenario.disruptions[-1].duration_s, *lengths_s})
        self._cases = {
            name: [
                (real := lasting(each.scenario, at), _under(real, each)) for at in self._lengths_s
            ]
            for name, each in operators.items()
        }
        self._figures: dict[str, list[list[Figures]]] = {name: [] for name in operators}
        self._passengers: list[int] = []

    def run(self, draws: Draws) -> None:
        if len(self._passengers) < _REPLICATIONS_OF_OTHER_ENDS:
            self._passengers.append(len(draws.joined_ms))
            for name, cases in self._cases.items():
                row = [
                    each.evaluator.figures(real, each.plan_for(draws), draws)
                    for real, each in cases
                ]
                self._figures[name].append(row)

    def result(self) -> WrongEnds:
        means = {name: np.mean(rows, axis=0) for name, rows in self._figures.items()}
        passengers = self._passengers
        return WrongEnds(self._lengths_s, means, float(np.mean(passengers)), len(passengers))


def first_overflow(controller: Controller, sampling: Sampling) -> Overflow | None:
    """Let the last incident go on for as long as passengers come, and watch the mean crowds."""
    scenario = controller.scenario
    if not (scenario.disruptions and scenario.line.safe_crowd):
        return None
    incident = scenario.disruptions[-1]
    end_s = max(scenario.period.end_s + incident.notice_s, incident.end_s)
    going_on = controller.facing(lasting(scenario, end_s - incident.start_s))
    replications = min(sampling.replications, _REPLICATIONS_OF_OVERFLOW)
    crowd = replicate({"": going_on}, sampling.seed, replications, "fast")[""].crowd
    edges_s = crowd_edges_s(scenario.period)
    is_over = crowd > safe_crowds(scenario)[:, None]
    is_over &= edges_s[1:] > max(scenario.disruptions[0].start_s, scenario.now_s or 0)
    bins, platforms = np.nonzero(is_over.T)
    return Overflow(float(edges_s[bins[0]]), int(platforms[0])) if len(bins) else None


def _under(real: Scenario, operator: Operator) -> Operator:
    if isinstance(operator, Controller) and real is not operator.scenario:
        return operator.facing(real)
    return operator
