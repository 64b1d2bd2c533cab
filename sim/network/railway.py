"""The line's rules and incidents, in the form that the dispatcher and a plan's graph use."""

from dataclasses import dataclass
from typing import NamedTuple

from scenarios.model import Disruption, Line, Scenario
from sim.network.units import MILLION, to_ms


class Window(NamedTuple):
    """What a train meets if it would enter one of `links` during `[start_ms, end_ms)`.

    They are shut, or else its run takes `slower_ppm` millionths longer.
    """

    links: frozenset[int]
    start_ms: int
    end_ms: int
    is_shut: bool = True
    slower_ppm: int = 0

    @classmethod
    def of(cls, disruption: Disruption) -> "Window":
        return cls(
            frozenset(disruption.links),
            to_ms(disruption.start_s),
            to_ms(disruption.end_s),
            disruption.closes_track,
            round(MILLION * (disruption.factor - 1)),
        )

    def covers(self, link: int, time_ms: int) -> bool:
        return self.start_ms <= time_ms < self.end_ms and link in self.links


class Delay(NamedTuple):
    """The first train to reach one of `platforms` from `start_ms` on stands `length_ms` longer."""

    platforms: tuple[int, ...]
    start_ms: int
    length_ms: int
    withdraw: bool

    @classmethod
    def of(cls, incident: Disruption, line: Line) -> "Delay":
        times_ms = to_ms(incident.start_s), to_ms(incident.duration_s)
        return cls(platforms_of(incident, line), *times_ms, incident.withdraw)


@dataclass(frozen=True)
class Railway:
    """What every train must obey. Windows and delays are in order of their start."""

    line: Line
    capacity: int
    arrival_headway_ms: int
    clearance_ms: int  # from a departure to the next arrival at that platform
    departure_headway_ms: int
    reversal_ms: int
    detrain_ms: int
    single_track_change_ms: int
    wrong_line_ppm: int  # by how many millionths a run on the wrong line is longer
    door_ms: int
    alight_us: int
    board_us: int
    windows: tuple[Window, ...]
    delays: tuple[Delay, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> "Railway":
        rules = scenario.rules
        return cls(
            line=scenario.line,
            capacity=rules.capacity,
            arrival_headway_ms=to_ms(rules.arrival_headway_s),
            clearance_ms=to_ms(rules.clearance_s),
            departure_headway_ms=to_ms(rules.departure_headway_s),
            reversal_ms=to_ms(rules.reversal_s),
            detrain_ms=to_ms(rules.detrain_s),
            single_track_change_ms=to_ms(rules.single_track_change_s),
            wrong_line_ppm=round(MILLION * (rules.wrong_line_factor - 1)),
            door_ms=to_ms(rules.door_s),
            alight_us=round(rules.alight_s * MILLION),
            board_us=round(rules.board_s * MILLION),
            windows=tuple(Window.of(each) for each in scenario.disruptions if each.links),
            delays=tuple(
                Delay.of(each, scenario.line)
                for each in scenario.disruptions
                if each.delays_a_train
            ),
        )

    @property
    def stations(self) -> int:
        return len(self.line.stations)

    @property
    def closures(self) -> tuple[Window, ...]:
        return tuple(window for window in self.windows if window.is_shut)

    def platform(self, direction: int, station: int) -> int:
        """Platforms are numbered by station, all the up ones first."""
        return direction * self.stations + station

    def platform_before(self, link: int) -> int:
        return self.platform(link & 1, self.line.links[link][0])

    def is_shut(self, link: int, time_ms: int) -> bool:
        return any(window.is_shut and window.covers(link, time_ms) for window in self.windows)

    def slowed_ms(self, link: int, entry_ms: int, run_ms: int) -> int:
        """Return how long the run takes, in the slowest zone that holds."""
        zones = [window.slower_ppm for window in self.windows if window.covers(link, entry_ms)]
        return run_ms + run_ms * max(zones, default=0) // MILLION


def is_closed(scenario: Scenario, station: int, time_ms: int) -> bool:
    return any(
        each.closes_station and each.low == station and each.start_s <= time_ms / 1000 < each.end_s
        for each in scenario.disruptions
    )


def platforms_of(disruption: Disruption, line: Line) -> tuple[int, ...]:
    """Return the platforms that an incident at one station affects."""
    return tuple(way * len(line.stations) + disruption.low for way in disruption.directions)
