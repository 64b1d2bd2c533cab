"""The order to work the open track in both directions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from scenarios.errors import InputError
from scenarios.model import DIRECTIONS, Scenario
from scenarios.track import Line
from sim.dispatch.policy import Instructions
from sim.network.single_track import SINGLE_TRACK_NEEDS, single_track_links
from sim.orders.order import Order, Orders, TrainCount, incident_of
from sim.orders.situation import Situation

_MOST_IN_TURN = 8


@dataclass(frozen=True, kw_only=True)
class WorkSingleTrack(Order):
    """Both directions share the open track past a closure, so many trains at a time."""

    do = "single-track"
    response = "single-track"

    in_turn: tuple[TrainCount, TrainCount]  # trains up, and trains down

    class Keys(Order.Keys):
        up: TrainCount = 2
        down: TrainCount = 2

    @classmethod
    def from_keys(cls, keys: Keys, scenario: Scenario) -> Iterator[Self]:
        if not single_track_links(scenario, incident_of(keys, scenario)):
            raise InputError(
                f"do: single-track needs {SINGLE_TRACK_NEEDS}. Use a turn order instead."
            )
        yield cls(**cls.shared_fields(keys, scenario), in_turn=(keys.up, keys.down))

    def own_keys(self, line: Line) -> dict[str, Any]:
        return dict(zip(DIRECTIONS, self.in_turn, strict=True))

    def stations_told(self, scenario: Scenario) -> Sequence[int]:
        links = single_track_links(scenario, scenario.disruptions[self.incident])
        return scenario.line.stations_along(links) if links else ()

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        instructions.single_tracks[self.incident] = self.in_turn

    @classmethod
    def suggestions(cls, situation: Situation, orders: Orders) -> Iterator[Orders]:
        if single_track_links(situation.scenario, situation.incident):
            others = [
                at for at in orders if at.incident != situation.number or at.response == "hold"
            ]
            for trains in (2, 4):
                yield cls(in_turn=(trains, trains), incident=situation.number).added_to(
                    tuple(others)
                )

    def variations(self, situation: Situation) -> Iterator[Self]:
        for up, down in ((1, 1), (-1, -1), (1, 0), (0, 1), (-1, 0), (0, -1)):
            in_turn = self.in_turn[0] + up, self.in_turn[1] + down
            if min(in_turn) > 0 and max(in_turn) <= _MOST_IN_TURN:
                yield replace(self, in_turn=in_turn)
