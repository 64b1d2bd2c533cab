"""The order to work the open track in both directions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from scenarios.errors import InputError
from scenarios.model import DIRECTIONS, Scenario
from scenarios.track import Line
from sim.dispatch.policy import Instructions
from sim.network.single_track import SINGLE_TRACK_NEEDS, single_track_links
from sim.orders.order import Order, TrainCount, incident_of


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
            raise InputError(f"do: single-track needs {SINGLE_TRACK_NEEDS}. Turn trains instead.")
        yield cls(**cls.shared_fields(keys, scenario), in_turn=(keys.up, keys.down))

    def own_keys(self, line: Line) -> dict[str, Any]:
        return dict(zip(DIRECTIONS, self.in_turn, strict=True))

    def instruct(self, instructions: Instructions, scenario: Scenario) -> None:
        instructions.single_tracks[self.incident] = self.in_turn
