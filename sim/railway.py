"""The line's rules and closures as the engines use them.

Inside `sim`, time is a whole number of milliseconds. Sums are then exact, so ties fall the same
way in every engine and on every machine.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import UP, Disruption, Scenario

Ints = NDArray[np.int64]
LONG_AGO_MS = -(10**9)
NONE = -1  # in place of a call, where there is none


def to_ms(time_s: float) -> int:
    return round(time_s * 1000)


def section_ahead(direction: int, station: int) -> int:
    """The section that a train enters when it leaves this platform."""
    return station if direction == UP else station - 1


class Closure(NamedTuple):
    """Sections `low` to `high - 1` admit no train during `[start_ms, end_ms)`."""

    low: int
    high: int
    start_ms: int
    end_ms: int

    @classmethod
    def of(cls, disruption: Disruption) -> "Closure":
        start_ms, end_ms = to_ms(disruption.start_s), to_ms(disruption.end_s)
        return cls(disruption.low, disruption.high, start_ms, end_ms)

    def covers(self, section: int, time_ms: int) -> bool:
        return self.low <= section < self.high and self.start_ms <= time_ms < self.end_ms


@dataclass(frozen=True)
class Railway:
    """What every train must obey. Closures are in order of their start."""

    stations: int
    capacity: int
    departure_headway_ms: int
    arrival_headway_ms: int
    clearance_ms: int
    reversal_ms: int
    door_ms: int
    alight_us: int
    board_us: int
    section_trains: tuple[int, ...]
    closures: tuple[Closure, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> "Railway":
        rules = scenario.rules
        return cls(
            stations=len(scenario.line.stations),
            capacity=rules.capacity,
            departure_headway_ms=to_ms(rules.departure_headway_s),
            arrival_headway_ms=to_ms(rules.arrival_headway_s),
            clearance_ms=to_ms(rules.clearance_s),
            reversal_ms=to_ms(rules.reversal_s),
            door_ms=to_ms(rules.door_s),
            alight_us=round(rules.alight_s * 1e6),
            board_us=round(rules.board_s * 1e6),
            section_trains=scenario.line.section_trains,
            closures=tuple(map(Closure.of, scenario.disruptions)),
        )

    def platform(self, direction: int, station: int) -> int:
        """Platforms are numbered by station, all the up ones first."""
        return direction * self.stations + station

    def next_open_ms(self, section: int, time_ms: int) -> int:
        """The first instant from `time_ms` on at which a train may enter the section."""
        for closure in self.closures:
            if closure.covers(section, time_ms):
                time_ms = closure.end_ms
        return time_ms
