"""Passengers of one kind act alike: they have the same destination, patience and willingness."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.network.units import NEVER_MS, Ints, to_ms


@dataclass(frozen=True)
class Kinds:
    """A kind is `temper * stations + destination`, and a temper `patience * heeds + ignores`."""

    stations: int
    patiences_ms: tuple[int, ...]  # equally likely; none if nobody gives up
    heed_share: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Kinds":
        behaviour = scenario.behaviour
        return cls(
            len(scenario.line.stations),
            tuple(sorted(map(to_ms, behaviour.patience_s))),
            behaviour.heed_share if scenario.measures.keep_back else 0,
        )

    @property
    def heeds(self) -> int:
        """1 if all are alike in it, or 2."""
        return 1 + (0 < self.heed_share < 1)

    @property
    def tempers(self) -> int:
        return self.heeds * max(len(set(self.patiences_ms)), 1)

    def __len__(self) -> int:
        return self.tempers * self.stations

    @property
    def patience_ms(self) -> Ints:
        """By temper."""
        return np.repeat(np.unique(self.patiences_ms or NEVER_MS), self.heeds)

    @property
    def heeding(self) -> NDArray[np.bool_]:
        """By kind, whether they do as they are asked."""
        by_temper = (np.arange(self.tempers) % self.heeds == 0) & (self.heed_share > 0)
        return by_temper.repeat(self.stations)

    def temper_from(self, uniform: NDArray[np.float64]) -> Ints:
        """From two uniform numbers for each passenger."""
        temper = self._by_patience.take((uniform[:, 0] * self._by_patience.size).astype(np.int64))
        return temper + (uniform[:, 1] >= self.heed_share) if self.heeds > 1 else temper

    @cached_property
    def _by_patience(self) -> Ints:
        """For each of `patiences_ms`, the temper of those who heed."""
        _, patience = np.unique(self.patiences_ms or NEVER_MS, return_inverse=True)
        return patience.ravel() * self.heeds
