"""The keys of a scenario file, with their types, ranges and defaults."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from scenarios import limits
from scenarios.clock import parse_clock


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_name(value: Any) -> Any:
    """Stations may be numbered, and numbers need no quotes."""
    return str(value) if type(value) is int else value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Clock = Annotated[float, BeforeValidator(parse_clock), Field(ge=0, le=limits.MAX_TIME_S)]
Seconds = Annotated[float, Field(ge=0, le=limits.MAX_DURATION_S)]
PositiveSeconds = Annotated[float, Field(ge=1, le=limits.MAX_DURATION_S)]
SecondsEach = Annotated[float, Field(ge=0, le=60)]
Amount = Annotated[float, Field(ge=0, le=1e12)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=0)]
Trains = Annotated[Count, Field(ge=1, le=10_000)]
Name = Annotated[str, BeforeValidator(_as_name), Field(min_length=1, max_length=200)]
OneOrMore = BeforeValidator(_listed)
Response = Literal["hold", "short-turn"]


class Table(BaseModel):
    """A table of the file: no unknown keys, no NaN, no text taken for a number."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class PeriodTable(Table):
    start: Clock
    end: Clock
    drain_s: Seconds = 3600


class LineTable(Table):
    stations: list[Name] = Field(min_length=2, max_length=limits.MAX_STATIONS)
    run_s: list[PositiveSeconds] | PositiveSeconds
    dwell_s: list[Seconds] | Seconds
    turnbacks: list[Name] = []
    section_trains: list[Trains] | Trains = []
    safe_crowd: list[Amount] | Amount = []
    station_ids: list[Name] = []
    latitudes: list[Annotated[float, Field(ge=-90, le=90)]] = []
    longitudes: list[Annotated[float, Field(ge=-180, le=180)]] = []


class Rules(Table):
    """What trains must obey, and the bounds on what the optimiser may choose."""

    capacity: Annotated[Count, Field(ge=1, le=limits.MAX_CAPACITY)]
    reversal_s: Seconds = 90
    departure_headway_s: Seconds = 90
    arrival_headway_s: Seconds = 90
    clearance_s: Seconds = 30
    dwell_min_s: Seconds | None = None
    dwell_max_s: Seconds | None = None
    headway_max_s: PositiveSeconds | None = None
    spare_trains: Annotated[Count, Field(le=limits.MAX_SPARE_TRAINS)] = 0
    door_s: Seconds = 0
    alight_s: SecondsEach = 0
    board_s: SecondsEach = 0
    run_delay_share: Annotated[float, Field(ge=0, le=1)] = 0

    @property
    def times_are_random(self) -> bool:
        """Whether train times differ from one replication to the next."""
        return bool(self.alight_s or self.board_s or self.run_delay_share)


class ServiceTable(Table):
    headway_s: Annotated[list[PositiveSeconds], OneOrMore, Field(min_length=1)] | None = None
    anchor: Clock | None = None
    up: Annotated[list[Clock], OneOrMore] | None = None
    down: Annotated[list[Clock], OneOrMore] | None = None
    timetable: str | None = None


class DisruptionTable(Table):
    from_: Name = Field(alias="from")
    to: Name
    start: Clock
    end: Clock | None = None
    duration_s: PositiveSeconds | None = None
    response: Response = "short-turn"


class OptimizeTable(Table):
    """Which part of the timetable the optimiser may change."""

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


class DemandTable(Table):
    od: str | None = None
    counts: CountsTable | str | None = None
    passengers: str | None = None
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
    optimize: OptimizeTable = OptimizeTable()
