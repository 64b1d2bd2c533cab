"""The policies that need no brief: the standard responses, and a stored plan's own turns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from scenarios.disruptions import Disruption
from scenarios.model import Scenario
from scenarios.schema import Response
from sim.dispatch.policy import Instructions, Policy
from sim.dispatch.recovery.cancelling import round_trip_ms
from sim.dispatch.through_trains import ThroughTrains
from sim.network.routes import Stop
from sim.network.single_track import single_track_links
from sim.network.turnbacks import standard_zones
from sim.network.units import Ints
from sim.plan.calls import Gate
from sim.plan.plan import Plan


@dataclass(frozen=True)
class StandardResponse(Policy):
    """Answers each incident as its `response` says, trusting the announced end."""

    # Under single-track working, how many trains go up, and how many down, in each turn.
    in_turn: tuple[int, int] = (2, 2)
    holds: bool = False  # trains are also held at platforms, as by that order

    def instructions(self, scenario: Scenario) -> Instructions:
        incidents = scenario.disruptions
        zones = standard_zones(scenario)
        through = ThroughTrains(scenario, zones)
        return Instructions(
            turning_zones=zones,
            lets_through=[through.is_last, through.is_not_worth_turning],
            single_tracks={
                number: self.in_turn
                for number, each in enumerate(incidents)
                if each.response == "single-track"
            },
            holds_at_platforms=self.holds_at_platforms(scenario),
            adds_trains=any(each.response != "hold" for each in incidents),
            adds_trains_ahead_ms=round_trip_ms(scenario) // 2,
        )

    def holds_at_platforms(self, scenario: Scenario) -> list[int]:
        return list(range(len(scenario.disruptions))) if self.holds else []

    def for_incidents(self, count: int) -> Policy:
        return self if count else replace(self, holds=False)


@dataclass(frozen=True)
class Format1Response(StandardResponse):
    """The response as it was when plans were stored in format 1, so that they keep their totals."""

    def instructions(self, scenario: Scenario) -> Instructions:
        return replace(
            super().instructions(scenario),
            lets_through=[],
            keeps_turning_trips_in=False,
            always_cancels=True,
            adds_trains=False,
        )


@dataclass(frozen=True)
class _Amended(Policy):
    """Another policy, with one change to its instructions."""

    base: Policy

    def responding(self, scenario: Scenario) -> Scenario:
        return self.base.responding(scenario)

    def decision_platforms(self, scenario: Scenario) -> list[int]:
        return self.base.decision_platforms(scenario)

    def holds_at_platforms(self, scenario: Scenario) -> list[int]:
        return self.base.holds_at_platforms(scenario)

    def for_incidents(self, count: int) -> Policy:
        return replace(self, base=self.base.for_incidents(count))

    @property
    def for_trains(self) -> Policy:
        return replace(self, base=self.base.for_trains)

    def crowd_control(self, plan: Plan, from_s: float) -> tuple[Ints, tuple[Gate, ...]]:
        return self.base.crowd_control(plan, from_s)

    @property
    def standing(self) -> Policy:
        return self.base.standing


@dataclass(frozen=True)
class TrainByTrain(_Amended):
    """A policy that is overruled for single trains: each stop is paired with whether to turn."""

    turns: frozenset[tuple[Stop, bool]]

    @classmethod
    def overruling(cls, policy: Policy, turns: Mapping[Stop, bool]) -> "TrainByTrain":
        """Return the policy with these choices, in place of any that it had."""
        return cls(policy.standing, frozenset(turns.items()))

    def instructions(self, scenario: Scenario) -> Instructions:
        instructions = self.base.instructions(scenario)
        instructions.turn_by_train = dict(self.turns)
        return instructions


@dataclass(frozen=True)
class EndingEarly(_Amended):
    """A policy that starts no trip from `last_start_ms` on, for scoring alone.

    The trips that start after the last passenger has gone take time to plan, and change no figure.
    """

    last_start_ms: int

    def instructions(self, scenario: Scenario) -> Instructions:
        instructions = self.base.instructions(scenario)
        instructions.last_start_ms = self.last_start_ms
        return instructions


STANDARD = StandardResponse()


def with_response(scenario: Scenario, response: Response | None) -> Scenario:
    """Return the scenario with every incident answered this way, or with no incident for None.

    Where single-track working is asked for and cannot be had, trains turn short.
    """

    def answered(each: Disruption, response: Response) -> Disruption:
        if response == "single-track" and not single_track_links(scenario, each):
            response = "short-turn"
        return replace(each, response=response)

    disruptions = [answered(each, response) for each in scenario.disruptions] if response else []
    return replace(scenario, disruptions=tuple(disruptions))
