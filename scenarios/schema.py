"""Define the keys of a scenario file, with their types, ranges and defaults."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from scenarios import limits
from scenarios.clock import format_clock, parse_clock
from scenarios.feed_table import FeedTable, is_time_zone

_DAY_NAMES = (
    *("weekday", "weekend", "monday", "tuesday", "wednesday", "thursday", "friday"),
    *("saturday", "sunday"),
)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_name(value: Any) -> Any:
    """Stations may be numbered, and numbers need no quotes."""
    return str(value) if type(value) is int else value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _clock(value: Any) -> float:
    """Read a time. One that is written as on a clock is given its limits in the same way."""
    time_s = parse_clock(value)
    if isinstance(value, str) and not 0 <= time_s <= limits.MAX_TIME_S:
        latest = format_clock(limits.MAX_TIME_S)
        raise ValueError(f"{value!r:.60} is not valid. Give a time from 00:00 to {latest}")
    return time_s


def _date(value: Any) -> Any:
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f'{value!r:.60} is not a date. Write it like "2025-08-05"') from None


def _days(value: Any) -> Any:
    """Read a date, or the name of some days of the week."""
    name = str(value).lower().removesuffix("s")
    return f"{name}s" if name in _DAY_NAMES else _date(value)


def _encoding(value: Any) -> Any:
    try:
        "text".encode(value).decode(value)
    except (LookupError, TypeError, ValueError):
        raise ValueError(f'{value!r:.60} is not an encoding. Write it like "cp1252"') from None
    return value


def _time_zone(value: Any) -> Any:
    if not (isinstance(value, str) and is_time_zone(value)):
        raise ValueError(f'{value!r:.60} is not a time zone. Write it like "America/New_York"')
    return value


def _alias_source(value: Any) -> Any:
    if isinstance(value, dict) and all(type(name) in (str, int) for name in value.values()):
        return {str(alias): str(name) for alias, name in value.items()}
    if isinstance(value, str):
        return value
    raise ValueError('give a file, or a table like { "MG Road" = "Mahatma Gandhi Road" }')


def _column(value: Any) -> Any:
    if isinstance(value, str) or (type(value) is int and value >= 1):
        return value
    raise ValueError("give the column's name, or its number counted from 1")


Clock = Annotated[float, BeforeValidator(_clock), Field(ge=0, le=limits.MAX_TIME_S)]
Seconds = Annotated[float, Field(ge=0, le=limits.MAX_DURATION_S)]
PositiveSeconds = Annotated[float, Field(ge=1, le=limits.MAX_DURATION_S)]
SecondsEach = Annotated[float, Field(ge=0, le=60)]
Amount = Annotated[float, Field(ge=0, le=1e12)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=0)]
Trains = Annotated[Count, Field(ge=1, le=10_000)]
Name = Annotated[str, BeforeValidator(_as_name), Field(min_length=1, max_length=200)]
OneOrMore = BeforeValidator(_listed)
Column = Annotated[str | int, BeforeValidator(_column)]
Response = Literal["hold", "short-turn", "single-track"]
Kind = Literal["closure", "delay", "slow", "station"]


class Table(BaseModel):
    """A table of the file refuses unknown keys, NaN, and text in place of a number."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class PeriodTable(Table):
    start: Clock
    end: Clock
    drain_s: Seconds = 3600


class BranchTable(Table):
    stations: list[Name] = Field(min_length=2, max_length=limits.MAX_STATIONS)
    run_s: list[PositiveSeconds] | PositiveSeconds = []
    dwell_s: list[Seconds] | Seconds = []
    section_trains: list[Trains] | Trains = []
    safe_crowd: list[Amount] | Amount = []
    station_ids: list[Name] = []
    latitudes: list[Annotated[float, Field(ge=-90, le=90)]] = []
    longitudes: list[Annotated[float, Field(ge=-180, le=180)]] = []


class LineTable(BranchTable):
    run_s: list[PositiveSeconds] | PositiveSeconds = Field()
    dwell_s: list[Seconds] | Seconds = Field()
    turnbacks: list[Name] = []
    loop: bool = False
    branch: Annotated[list[BranchTable], OneOrMore, Field(max_length=limits.MAX_STATIONS)] = []


class Rules(Table):
    """The rules say what trains must obey, and bound what the optimiser may choose."""

    capacity: Annotated[Count, Field(ge=1, le=limits.MAX_CAPACITY)]
    reversal_s: Seconds = 90
    departure_headway_s: Seconds = 90
    arrival_headway_s: Seconds = 90
    clearance_s: Seconds = 30
    dwell_min_s: Seconds | None = None
    dwell_max_s: Seconds | None = None
    headway_max_s: PositiveSeconds | None = None
    early_max_s: Seconds | None = None
    tunnel_max_s: Seconds = 300
    order_delay_s: Seconds = 0
    detrain_s: Seconds = 0
    single_track_change_s: Seconds = 0
    wrong_line_factor: Annotated[float, Field(ge=1, le=100)] = 1
    spare_trains: Annotated[Count, Field(le=limits.MAX_SPARE_TRAINS)] = 0
    spares_at: Annotated[list[Name], OneOrMore] = []
    door_s: Seconds = 0
    alight_s: SecondsEach = 0
    board_s: SecondsEach = 0
    run_delay_share: Annotated[float, Field(ge=0, le=1)] = 0

    @property
    def times_are_random(self) -> bool:
        """Say whether train times differ from one replication to the next."""
        return bool(self.alight_s or self.board_s or self.run_delay_share)


class ServiceTable(Table):
    headway_s: Annotated[list[PositiveSeconds], OneOrMore, Field(min_length=1)] | None = None
    anchor: Clock | None = None
    up: Annotated[list[Clock], OneOrMore] | None = None
    down: Annotated[list[Clock], OneOrMore] | None = None
    timetable: str | None = None


class DisruptionTable(Table):
    kind: Kind = "closure"
    from_: Name | None = Field(None, alias="from")
    to: Name | None = None
    at: Name | None = None
    direction: Literal["up", "down", "both"] = "both"
    start: Clock
    end: Clock | None = None
    duration_s: PositiveSeconds | None = None
    may_last_s: Annotated[list[PositiveSeconds], OneOrMore, Field(max_length=limits.MAX_ENDS)] = []
    notice_s: Seconds = 300
    response: Response = "short-turn"
    factor: Annotated[float, Field(ge=1, le=100)] | None = None
    walk_s: Seconds | None = None
    withdraw: bool | None = None


class Behaviour(Table):
    """This says how long passengers wait before leaving, what they know, and if they comply."""

    patience_s: Annotated[list[Seconds], OneOrMore, Field(max_length=limits.MAX_PATIENCES)] = []
    give_up_cost_s: Seconds | None = None
    heed_share: Annotated[float, Field(ge=0, le=1)] = 1
    reroute_share: Annotated[float, Field(ge=0, le=1)] = 1

    @model_validator(mode="after")
    def _giving_up_has_a_cost(self) -> Self:
        if self.patience_s and self.give_up_cost_s is None:
            raise ValueError(
                "patience_s needs give_up_cost_s, or a plan would gain by driving people away. "
                "Add the seconds that leaving costs a passenger"
            )
        return self

    @property
    def is_random(self) -> bool:
        return len(set(self.patience_s)) > 1 or 0 < self.heed_share < 1


class Measures(Table):
    """This says what a plan may do about a crowd."""

    keep_back: bool = False
    gates: bool = False


class BusTable(Table):
    stations: list[Name] = Field(min_length=2, max_length=limits.MAX_STATIONS)
    run_s: list[PositiveSeconds] | PositiveSeconds
    dwell_s: Seconds = 0
    capacity: Annotated[Count, Field(ge=1, le=limits.MAX_CAPACITY)]
    buses: Annotated[Count, Field(le=limits.MAX_BUSES)]
    ready_s: Seconds = 0


class AlternativeTable(Table):
    name: Name
    stations: list[Name] = Field(min_length=2, max_length=limits.MAX_STATIONS)
    run_s: list[PositiveSeconds] | PositiveSeconds
    headway_s: PositiveSeconds
    capacity: Annotated[Count, Field(le=limits.MAX_CAPACITY)]


class OptimizeTable(Table):
    """This says which part of the timetable the optimiser may change."""

    recovery_s: Seconds = 3600


class CountsTable(Table):
    boardings: list[Amount]
    alightings: list[Amount]
    decay_stops: Annotated[float, Field(ge=0.5)] = 8


class SurgeTable(Table):
    station: Name
    start: Clock
    end: Clock
    passengers: Amount


class ColumnsTable(Table):
    """This says which column of a demand file holds what, where its name does not say."""

    origin: Column | None = None
    destination: Column | None = None
    station: Column | None = None
    count: Column | None = None
    per_hour: Column | None = None
    entries: Column | None = None
    exits: Column | None = None
    movement: Column | None = None
    date: Column | None = None
    hour: Column | None = None
    time: Column | None = None
    end: Column | None = None
    exit_time: Column | None = None


class DemandTable(Table):
    od: str | None = None
    counts: CountsTable | str | None = None
    passengers: str | None = None
    # How the file is laid out.
    sheet: Name | None = None
    encoding: Annotated[str, BeforeValidator(_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    columns: ColumnsTable = ColumnsTable()
    rows: Literal["origins", "destinations"] | None = None
    where: dict[str, Annotated[list[Name], OneOrMore]] = {}
    # What to do with counts of the same stations and time, and with values that are no counts.
    combine: dict[str, Literal["add", "average"]] = {}
    repeats: Literal["add", "average"] | None = None
    overlaps: Literal["shortest", "add"] | None = None
    bad_values: Literal["refuse", "skip"] = "refuse"
    # What time it covers.
    date: Annotated[list[Annotated[datetime.date | str, BeforeValidator(_days)]], OneOrMore] = []
    date_order: Literal["day-first", "month-first"] | None = None
    days: Annotated[float, Field(ge=1, le=10_000)] | None = None
    time_is: Literal["entry", "exit"] | None = None
    time_zone: Annotated[str, BeforeValidator(_time_zone)] | None = None
    band_s: PositiveSeconds | None = None
    span_s: PositiveSeconds | None = None
    period_share: Annotated[float, Field(gt=0, le=1)] | None = None
    # Entries and exits.
    exits: str | None = None
    exits_sheet: Name | None = None
    estimate_exits: bool = False
    cumulative: bool | None = None
    decay_stops: Annotated[float, Field(ge=0.5)] | None = None
    # Stations and other lines.
    aliases: Annotated[
        list[Annotated[str | dict[str, str], BeforeValidator(_alias_source)]], OneOrMore
    ] = []
    unknown_stations: Literal["refuse", "skip"] | None = None
    network: str | None = None
    transfer_s: Seconds = 180
    # What-if factors.
    scale: Amount = 1
    profile: list[Amount] = []
    profile_step_s: PositiveSeconds | None = None
    up_scale: Amount = 1
    down_scale: Amount = 1
    station_scale: dict[str, Amount] = {}
    surge: Annotated[list[SurgeTable], OneOrMore] = []


class ScenarioFile(Table):
    format: Literal[1] = 1
    name: str | None = None
    accounting: Literal["everyone", "paper"] = "everyone"
    period: PeriodTable
    line: LineTable
    rules: Rules
    service: ServiceTable
    demand: DemandTable = DemandTable()
    disruption: Annotated[
        list[DisruptionTable], OneOrMore, Field(max_length=limits.MAX_DISRUPTIONS)
    ] = []
    behaviour: Behaviour = Behaviour()
    measures: Measures = Measures()
    bus: Annotated[list[BusTable], OneOrMore, Field(max_length=limits.MAX_DISRUPTIONS)] = []
    alternative: Annotated[
        list[AlternativeTable], OneOrMore, Field(max_length=limits.MAX_ALTERNATIVES)
    ] = []
    optimize: OptimizeTable = OptimizeTable()
    feed: FeedTable = FeedTable()
