"""Passengers of one kind act alike: they share a destination and a temper."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.network.units import NEVER_MS, Ints, to_ms


@dataclass(frozen=True)
class Kinds:
    """A kind is `temper * stations + destination`.

    A temper is `(awareness * patiences + patience) * heeds + ignores`.
    """

    stations: int
    patiences_ms: tuple[int, ...]  # equally likely; none if nobody gives up
    heed_share: float
    aware_share: float  # as in Scenario

    @classmethod
    def of(cls, scenario: Scenario) -> "Kinds":
        behaviour = scenario.behaviour
        return cls(
            len(scenario.line.stations),
            tuple(sorted(map(to_ms, behaviour.patience_s))),
            behaviour.heed_share if scenario.measures.keep_back else 0,
            scenario.aware_share,
        )

    @property
    def heeds(self) -> int:
        """1 if all are alike in it, or 2."""
        return 1 + (0 < self.heed_share < 1)

    @property
    def awareness(self) -> tuple[bool, ...]:
        """For each group, whether they know of alternatives and of the other way round."""
        return (True, False) if 0 < self.aware_share < 1 else (self.aware_share > 0,)

    @property
    def tempers(self) -> int:
        return len(self.awareness) * self.heeds * max(len(set(self.patiences_ms)), 1)

    @property
    def column(self) -> Ints:
        """By kind, `awareness * stations + destination`, which is all that their way depends on."""
        awareness = np.arange(len(self)) * len(self.awareness) // len(self)
        return awareness * self.stations + np.arange(len(self)) % self.stations

    def __len__(self) -> int:
        return self.tempers * self.stations

    @property
    def patience_ms(self) -> Ints:
        """By temper."""
        patience_ms = np.repeat(np.unique(self.patiences_ms or NEVER_MS), self.heeds)
        return np.tile(patience_ms, len(self.awareness))

    @property
    def heeding(self) -> NDArray[np.bool_]:
        """By kind, whether they do as they are asked."""
        by_temper = (np.arange(self.tempers) % self.heeds == 0) & (self.heed_share > 0)
        return by_temper.repeat(self.stations)

    def temper_from(self, uniform: NDArray[np.float64]) -> Ints:
        """From two uniform numbers for each passenger."""
        temper = self._by_patience.take((uniform[:, 0] * self._by_patience.size).astype(np.int64))
        return temper + (uniform[:, 1] >= self.heed_share) if self.heeds > 1 else temper

    def with_awareness(self, temper: Ints, uniform: NDArray[np.float64]) -> Ints:
        """From one more uniform number each. A higher share keeps all who knew at a lower one."""
        return temper + self.tempers // 2 * (uniform >= self.aware_share)

    @cached_property
    def _by_patience(self) -> Ints:
        """For each of `patiences_ms`, the temper of those who heed."""
        _, patience = np.unique(self.patiences_ms or NEVER_MS, return_inverse=True)
        return patience.ravel() * self.heeds
