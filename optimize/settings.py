"""What a search is asked to do, and when it stops."""

from typing import Annotated, Any, Literal, TypedDict

from pydantic import BaseModel, ConfigDict, Field

from scenarios import limits
from scenarios.validation import validate

Algorithm = Literal["ga", "iga", "iga-plus"]
OracleName = Literal["simpy", "fast", "analytic"]


class SearchOptions(TypedDict, total=False):
    """The settings as keywords, for functions that hand them on. None means the default."""

    algorithm: Algorithm | None
    oracle: OracleName | None
    population: int | None
    generations: int | None
    time_limit_s: float | None
    patience: int | None
    training_replications: int | None
    threads: int | None


class SearchSettings(BaseModel):
    """A search scores at most `population * (generations + 1)` candidates.

    It stops sooner after `time_limit_s`, or after `patience` generations without progress.
    `training_replications` and `threads` default to what suits the scenario and the machine.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    algorithm: Algorithm = "iga-plus"
    oracle: OracleName = "fast"
    population: Annotated[int, Field(ge=2, le=limits.MAX_POPULATION)] = 80
    generations: Annotated[int, Field(ge=0, le=limits.MAX_GENERATIONS)] = 200
    time_limit_s: Annotated[float, Field(gt=0)] | None = None
    patience: Annotated[int, Field(ge=1)] | None = None
    training_replications: Annotated[int, Field(ge=1, le=100)] | None = None
    threads: Annotated[int, Field(ge=1, le=256)] | None = None

    @classmethod
    def checked(cls, **options: Any) -> "SearchSettings":
        """None means the default. Raises InputError that names a faulty option."""
        return validate(cls, {key: value for key, value in options.items() if value is not None})

    @property
    def budget(self) -> int:
        return self.population * (self.generations + 1)

    def part(self, share: float) -> "SearchSettings":
        """Return settings with this share of the budget and time, and at least one generation."""
        generations = max(int(share * (self.generations + 1)) - 1, 0)
        time_limit_s = self.time_limit_s and share * self.time_limit_s
        return self.model_copy(update={"generations": generations, "time_limit_s": time_limit_s})
