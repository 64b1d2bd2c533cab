"""What `run`, `simulate` and `optimize` hand to the reports."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize import objective
from reports.kit import units
from reports.kit.provenance import Provenance
from reports.study.live_trains import LiveTrains
from scenarios import describe
from scenarios.model import Scenario
from sim.control.record import Changes, Record
from sim.engines.figures import Figures
from sim.orders.order import Orders
from sim.plan.plan import Plan
from sim.results.replicate import Result

if TYPE_CHECKING:
    from optimize.retiming.search import SearchResult

OPTIMIZED = "optimized"  # the name of the search's plan
BRIEF = "brief"
UNCHANGED = "unchanged"  # when planning again, the earlier orders left as they are
_PHRASES = {  # the plans whose titles do not fit into a sentence as they are
    BRIEF: "the response plan",
    OPTIMIZED: "the optimised timetable",
    UNCHANGED: "the earlier orders",
    "baseline": "the scenario's own response",
    "mixed": "the scenario's own responses",
    "plan": "the given plan",
}
Samples = NDArray[np.float64]  # by replication


@dataclass(frozen=True, eq=False)
class Causes:
    """What a plan saves against the first plan, by cause and then by replication."""

    saved_s: dict[str, Samples]
    any_day_s: dict[str, Samples]  # what the same actions would save on a normal day


@dataclass(frozen=True, eq=False)
class WrongEnds:
    """Means over the first few replications, for each length that the incident may really have."""

    lengths_s: list[float]
    figures: dict[str, Figures]  # by plan, and then by length
    passengers: float
    replications: int


class Overflow(NamedTuple):
    """When and where a crowd first passes its limit under the brief, if the incident goes on."""

    time_s: float
    platform: int


@dataclass(frozen=True, eq=False)
class Findings:
    """Results by plan name, all on the same passengers."""

    command: Literal["run", "simulate", "optimize"]
    scenario: Scenario
    results: dict[str, Result]
    plan: Plan  # the plan to use
    normal: Plan  # the timetable with no disruption
    provenance: Provenance
    notices: tuple[str, ...]
    search: "SearchResult | None" = None
    searched_from: str | None = None  # the name of the plan that the search set out to beat
    recommended: str | None = None  # the name of the plan to use; a lone plan needs none
    searched: tuple[str, ...] = (OPTIMIZED,)  # the plans that are not standard responses
    normal_day: Result | None = None  # `normal`, on the same passengers
    causes: dict[str, Causes] = field(default_factory=dict)  # of plans that retime trains
    little_to_gain: bool = False  # nothing is worth ordering, beyond what safety needs
    record: Record | None = None  # the brief, with any earlier rounds
    trains: LiveTrains | None = None
    wrong_ends: WrongEnds | None = None
    overflow: Overflow | None = None

    @property
    def brief(self) -> Orders | None:
        """The orders that are in force from when the plan takes over."""
        return self.record.in_force(self.scenario) if self.record else None

    @property
    def changes(self) -> Changes | None:
        return self.record.changes(self.scenario) if self.record else None

    @cached_property
    def lead(self) -> "Findings":
        """As a report opens: with the brief in place of a retiming.

        A controller can carry out a brief. Only automatic regulation can add the retiming to it.
        """
        is_retimed = self.chosen_name == OPTIMIZED and self.brief is not None
        if not (
            self.scenario.disruptions and (is_retimed or self.brief or any(self.changes or ()))
        ):
            return self
        return replace(self, recommended=BRIEF, plan=self.results[BRIEF].first.plan)

    @property
    def is_briefed(self) -> bool:
        """Whether the plan to use is run by the brief's orders."""
        return self.chosen_name == BRIEF and self.brief is not None

    @property
    def brief_only_holds(self) -> bool:
        """Whether that brief has no orders."""
        return self.is_briefed and not self.brief

    @property
    def has_earlier_orders(self) -> bool:
        """Whether orders were in force when the incident was planned again."""
        return UNCHANGED in self.results

    @property
    def keeps_orders(self) -> bool:
        """Whether planning again leaves the earlier orders as they are."""
        changes = self.changes
        if not (self.is_briefed and changes):
            return False
        return bool(changes.stand) and not (changes.new or changes.cancel)

    def title(self, name: str) -> str:
        """Return what a table or a chart calls this plan."""
        if name == "hold" and self.has_earlier_orders:
            return "All orders cancelled from now"
        return units.plan_title(name)

    def phrase(self, name: str) -> str:
        """Return what a sentence calls this plan, after `with` or `than with`."""
        if self.search and name not in self.searched and not self.scenario.disruptions:
            return "the planned timetable"
        return _PHRASES.get(name) or self.title(name).lower()

    @property
    def incident(self) -> str:
        """What to call it in a sentence: `closure`, `delay` and so on."""
        return describe.noun(*self.scenario.disruptions)

    @property
    def chosen(self) -> Result:
        return self.results[self.chosen_name]

    @property
    def chosen_name(self) -> str:
        return self.recommended or self.reference_name

    @property
    def reference(self) -> Result:
        """The first plan, against which extra waiting and savings are measured."""
        return self.results[self.reference_name]

    @property
    def reference_name(self) -> str:
        return next(iter(self.results))

    @property
    def standard(self) -> dict[str, Result]:
        """The responses that need no search."""
        return {name: each for name, each in self.results.items() if name not in self.searched}

    @property
    def best_standard_name(self) -> str:
        return objective.best({name: result.figures for name, result in self.standard.items()})

    @property
    def extra_waiting_s(self) -> Samples:
        """The waiting that the incident adds to a normal day's, under the first plan."""
        normal_day = self.normal_day or self.reference
        return self.reference.totals["total_s"] - normal_day.totals["total_s"]

    def normal_day_gain_s(self, name: str) -> Samples:
        """Return the part of this plan's saving that is not of the incident's making.

        It is what the plan's dwells and times would save with no incident. But extra trips and
        turned trains may also relieve everyday crowding, and then it is at least that much.
        """
        parts = self.causes[name].any_day_s.values() if name in self.causes else ()
        gains_s = [sum(parts, np.zeros_like(self.extra_waiting_s))]
        if self.normal_day and self.scenario.disruptions and self.extra_waiting_s.mean() > 0:
            own, normal = self.results[name], self.normal_day
            gains_s.append(_relief_s(own, normal) - _relief_s(self.reference, normal))
            gains_s.append(normal.totals["total_s"] - own.totals["total_s"])
        return max(gains_s, key=np.mean)

    def avoided_s(self, name: str) -> Samples:
        """Return the extra waiting that this plan avoids: its saving, less a normal day's gain."""
        saved_s = self.reference.totals["total_s"] - self.results[name].totals["total_s"]
        return saved_s - self.normal_day_gain_s(name)


def _relief_s(result: Result, normal_day: Result) -> Samples:
    """Add up the waiting saved against a normal day, at platforms that are crowded every day."""
    own_s, normal_s = (
        np.nan_to_num(each.platforms["mean_wait_s"]) * each.platforms["joined"]
        for each in (result, normal_day)
    )
    is_relieved = normal_day.platforms["left_behind"].any(axis=0)
    is_relieved &= own_s.mean(axis=0) < normal_s.mean(axis=0)
    return (normal_s - own_s)[:, is_relieved].sum(axis=1)
