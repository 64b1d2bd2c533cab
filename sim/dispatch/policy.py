"""A policy is a way of running the line. The dispatcher follows the instructions that it gives."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from scenarios.model import Scenario
from sim.dispatch.state import DelayedTrain
from sim.dispatch.trains import Train
from sim.network.routes import Route, Stop, Trip
from sim.network.turnbacks import TurningZone
from sim.network.units import NEVER_MS, Ints
from sim.plan.calls import Gate
from sim.plan.plan import Plan


@dataclass(eq=False)
class Instructions:
    """All that the dispatcher is told, for one dispatch. With none, trains queue and run late.

    Each rule is given the train and the time. A rule may add to the instructions as it runs.
    """

    # Which trains turn short.
    turning_zones: list[TurningZone] = field(default_factory=list)
    turn_by_train: Mapping[Stop, bool] = field(default_factory=dict)  # overrules the rest
    lets_through: list[Callable[[Train, int], bool]] = field(default_factory=list)
    keeps_turning_trips_in: bool = True  # if a trip would turn where it starts, it does not start
    # By incident with single-track working, how many trains go up, and how many down, in turn.
    single_tracks: dict[int, tuple[int, int]] = field(default_factory=dict)
    # What trains do at platforms. A stop rule may change the call of a train that arrives.
    stop_rules: list[Callable[[Train, int], None]] = field(default_factory=list)
    passes: defaultdict[Trip, set[int]] = field(default_factory=lambda: defaultdict(set))
    hold_at_next_stop_ms: Counter[Trip] = field(default_factory=Counter)
    holds_at_platforms: list[int] = field(default_factory=list)  # behind these incidents
    # What is done once an incident has delayed a train.
    late_train_rules: list[Callable[[DelayedTrain], None]] = field(default_factory=list)
    spares_to_start: list[Route] = field(default_factory=list)
    # How the timetable is brought back.
    always_cancels: bool = False  # even before any vehicle has left its working
    adds_trains: bool = False
    adds_trains_ahead_ms: int = 0  # of the end of the incidents
    last_start_ms: int = NEVER_MS  # no trip starts from then on


class Policy(ABC):
    """A policy is immutable and hashable, so that the plans which it gives can be kept."""

    @abstractmethod
    def instructions(self, scenario: Scenario) -> Instructions:
        """Say what to do about the scenario's incidents, which are all that are known so far."""

    def responding(self, scenario: Scenario) -> Scenario:
        """Return the scenario with each incident's `response` as this policy has it."""
        return scenario

    def decision_platforms(self, scenario: Scenario) -> list[int]:
        """Return the platforms where it decides about trains, beyond what a `response` implies."""
        return []

    def holds_at_platforms(self, scenario: Scenario) -> list[int]:
        """Return the incidents, by number, behind which it holds trains at platforms."""
        return self.instructions(scenario).holds_at_platforms

    def for_incidents(self, count: int) -> "Policy":
        """Return the policy as it is while only so many incidents have orders in force."""
        return self

    @property
    def for_trains(self) -> "Policy":
        """The part of the policy that the dispatcher needs. The rest is its crowd control."""
        return self

    def crowd_control(self, plan: Plan, from_s: float) -> tuple[Ints, tuple[Gate, ...]]:
        """Return the plan's `keep_back` and `gates`, with the policy's own from this time on."""
        return plan.keep_back, plan.gates

    @property
    def standing(self) -> "Policy":
        """The policy without any choices for single trains, which a plan's calls show anyway."""
        return self
