"""The kinds of incident. Each class has its keys, its effects on the line and its words.

The rest of the program asks what an incident does, such as which links it closes, and not of what
kind it is.
"""

from dataclasses import dataclass
from typing import ClassVar

from scenarios.clock import format_clock, format_length
from scenarios.schema import Kind, Response
from scenarios.track import DIRECTIONS, DOWN, UP, Line, Links, direction_of


@dataclass(frozen=True)
class Disruption:
    """An incident during `[start_s, end_s)`, from station `low` to `high`, or at just one.

    `direction` is None if it affects both. Passengers go by `announced_end_s`, which a copy with
    another `end_s` keeps.
    """

    low: int
    high: int
    start_s: float
    end_s: float
    response: Response
    direction: int | None = None
    via: tuple[int, ...] = ()  # its sections, unless the line is plain
    factor: float = 1
    walk_s: float = 0
    withdraw: bool = False
    may_last_s: tuple[float, ...] = ()
    notice_s: float = 300
    announced_end_s: float = 0  # 0 stands for `end_s`

    kind: ClassVar[Kind]  # its name in the scenario file
    # Of the keys that not every kind takes, those that this one must have and those that it may.
    needed_keys: ClassVar[tuple[str, ...]]
    optional_keys: ClassVar[tuple[str, ...]] = ()
    # What it does.
    closes_track: ClassVar[bool] = False
    slows_track: ClassVar[bool] = False
    delays_a_train: ClassVar[bool] = False
    closes_station: ClassVar[bool] = False
    # Its end, as in "until the line reopens".
    ending: ClassVar[str]
    nearly_ending: ClassVar[str]

    def __post_init__(self) -> None:
        if not self.announced_end_s:
            object.__setattr__(self, "announced_end_s", self.end_s)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def directions(self) -> tuple[int, ...]:
        return (UP, DOWN) if self.direction is None else (self.direction,)

    @property
    def sections(self) -> tuple[int, ...]:
        return self.via or tuple(range(self.low, self.high))

    @property
    def links(self) -> Links:
        """The links that it closes or slows. An incident at one station has none."""
        return tuple(2 * section + way for section in self.sections for way in self.directions)

    @property
    def stops_trains(self) -> bool:
        """Whether no train can get past it until it is over."""
        return self.closes_track or self.delays_a_train

    def links_met(self, line: Line) -> frozenset[int]:
        """The links on which a train meets the incident, and so is held up by it."""
        return frozenset(self.links)

    @property
    def noun(self) -> str:
        """What to call it in a sentence."""
        raise NotImplementedError

    @property
    def chart_label(self) -> str:
        return self.noun.capitalize() + self._only

    def place(self, line: Line) -> str:
        """Say `at B` or `between A and C`, and `by way of B` where there is another way round."""
        low, high = line.stations[self.low], line.stations[self.high]
        if not self.links:
            return f"at {low}"
        reached = {at for section in self.sections for at in line.sections[section]}
        inner = sorted((reached & line.circuit) - {self.low, self.high} - line.junctions)
        by = f" by way of {line.stations[inner[len(inner) // 2]]}" if inner else ""
        return f"between {low} and {high}{by}"

    def label(self, line: Line) -> str:
        """Name it for a list or a notice, as in `up closure between A and B, 08:00 to 08:10`."""
        return f"{self._way}{self._title} {self.place(line)}, {self._times}"

    def subject(self, line: Line) -> str:
        """The opening of the sentence that says what happens."""
        raise NotImplementedError

    def circumstances(self, line: Line) -> str:
        """The rest of the sentence that `subject` opens."""
        return f"{self.place(line)} {self._span}"

    def causing(self, place: str) -> str:
        """The incident at any place, as the subject of a sentence: `Closing A to B`."""
        return f"Closing {place}"

    @property
    def _title(self) -> str:
        return self.noun

    @property
    def _times(self) -> str:
        return f"{format_clock(self.start_s)} to {format_clock(self.end_s)}"

    @property
    def _span(self) -> str:
        return f"from {self._times} ({format_length(self.duration_s)})"

    @property
    def _way(self) -> str:
        return "" if self.direction is None else f"{DIRECTIONS[self.direction]} "

    @property
    def _only(self) -> str:
        return self._way and f", {self._way}only"


@dataclass(frozen=True)
class Closure(Disruption):
    """No train enters the sections. One that is already inside finishes its run."""

    kind = "closure"
    needed_keys = ("from", "to")
    closes_track = True
    ending = "the line reopens"
    nearly_ending = "the line is about to reopen"

    @property
    def noun(self) -> str:
        return "closure"

    @property
    def chart_label(self) -> str:
        return f"Closed{self._only}"

    def subject(self, line: Line) -> str:
        return f"The {self._way}track is closed" if self._way else "The line is closed"


@dataclass(frozen=True)
class TrainDelay(Disruption):
    """The first train to reach the station from the start on stands `duration_s` longer.

    With `withdraw` it then sets everyone down, and runs empty to the next sidings.
    """

    kind = "delay"
    needed_keys, optional_keys = ("at",), ("withdraw",)
    delays_a_train = True
    ending = "the late train moves"
    nearly_ending = "the late train is about to move"

    def links_met(self, line: Line) -> frozenset[int]:
        return frozenset(
            link
            for link, (_, end) in enumerate(line.links)
            if end == self.low and direction_of(link) in self.directions
        )

    @property
    def noun(self) -> str:
        return "withdrawal" if self.withdraw else "delay"

    def subject(self, line: Line) -> str:
        return f"The first {self._way}train to reach"

    def circumstances(self, line: Line) -> str:
        start, length = format_clock(self.start_s), format_length(self.duration_s)
        then = ", and is then withdrawn" if self.withdraw else ""
        return f"{line.stations[self.low]} from {start} on is delayed there by {length}{then}"

    def causing(self, place: str) -> str:
        return f"{'Withdrawing' if self.withdraw else 'Delaying'} a train at {place}"

    @property
    def _times(self) -> str:
        return f"{format_length(self.duration_s)} from {format_clock(self.start_s)}"


@dataclass(frozen=True)
class SlowZone(Disruption):
    """A train that enters one of the sections takes `factor` times as long."""

    kind = "slow"
    needed_keys = ("from", "to", "factor")
    slows_track = True
    ending = "it ends"
    nearly_ending = "the slow running is about to end"

    @property
    def noun(self) -> str:
        return "slow zone"

    def subject(self, line: Line) -> str:
        return f"{self._way}trains take {self.factor:g} times as long".capitalize()

    def causing(self, place: str) -> str:
        return f"Slowing {place} to {self.factor:g} times its running time"

    @property
    def _title(self) -> str:
        return f"{self.noun} (×{self.factor:g})"


@dataclass(frozen=True)
class StationClosure(Disruption):
    """Trains run through the station both ways, and its passengers walk for `walk_s`."""

    kind = "station"
    needed_keys = ("at", "walk_s")
    closes_station = True
    ending = "it reopens"
    nearly_ending = "the station is about to reopen"

    @property
    def noun(self) -> str:
        return "station closure"

    @property
    def chart_label(self) -> str:
        return "Station closed"

    def subject(self, line: Line) -> str:
        return f"{line.stations[self.low]} is closed"

    def circumstances(self, line: Line) -> str:
        return f"{self._span}, with a walk of {format_length(self.walk_s)} to the next station"


KINDS: dict[str, type[Disruption]] = {each.kind: each for each in Disruption.__subclasses__()}
