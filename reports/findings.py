"""What `run`, `simulate` and `optimize` hand to the reports."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from scenarios.model import Scenario
from sim.plan import Plan
from sim.replicate import Result

if TYPE_CHECKING:
    from optimize.search import SearchResult


@dataclass(frozen=True, eq=False)
class Provenance:
    """What is needed to repeat a study."""

    version: str
    source: str  # the scenario's path or bundled name, as given
    seed: int
    replications: int
    engine: str
    overrides: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)  # other flags given, by their names


@dataclass(frozen=True, eq=False)
class Findings:
    """Results by plan name, all on the same passengers. The last is the plan to use."""

    command: Literal["run", "simulate", "optimize"]
    scenario: Scenario
    results: dict[str, Result]
    plan: Plan  # the plan to use
    normal: Plan  # the timetable with no disruption
    provenance: Provenance
    notices: tuple[str, ...]
    search: "SearchResult | None" = None
    searched_from: str | None = None  # the name of the plan that the search set out to beat

    @property
    def chosen(self) -> Result:
        return self.results[self.chosen_name]

    @property
    def chosen_name(self) -> str:
        return list(self.results)[-1]

    @property
    def reference(self) -> Result:
        """The first plan, against which savings are shown."""
        return next(iter(self.results.values()))
