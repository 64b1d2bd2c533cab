"""How a search keeps `line.safe_crowd`: with a margin for chance, and by a price on passing it."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from optimize.rule import FAULTS, OVER_LIMIT, Ranks
from scenarios.model import Scenario
from sim.engines.figures import safe_crowds

_MARGIN_DEVIATIONS = 3
_MOST_MARGIN_SHARE = 0.25
_FIRST_PRICE_S = 2e3
_WIDE_REACH, _NARROW_REACH = 5e4, 10  # by what factor a price may rise or fall


def aimed_crowds(scenario: Scenario) -> NDArray[np.float64]:
    """By platform, the limit less a margin, so that it holds on passengers who were not seen.

    A crowd varies about as a Poisson count does, by the square root of its size.
    """
    limits = safe_crowds(scenario)
    share = np.minimum(_MARGIN_DEVIATIONS / np.sqrt(np.maximum(limits, 1)), _MOST_MARGIN_SHARE)
    return limits * (1 - share * scenario.is_random)


class Price:
    """The waiting that a search will pay for one person less over the limit.

    By the rule it would pay anything, take the first dear remedy that it met, and then be unable
    to trade it for a cheap one. So it steers by a price, which rises while it is over the limit
    and falls while it is not. The plan that it returns is still the best by the rule.
    """

    def __init__(self, each_s: float = _FIRST_PRICE_S, reach: float = _WIDE_REACH) -> None:
        self.each_s, self._first_s, self._reach = each_s, each_s, reach

    @classmethod
    def natural(cls, scenario: Scenario, waiting_s: float) -> Self:
        """At first, a crowd of twice the limit is as bad as twice this waiting."""
        return cls(max(waiting_s, 1) / max(min(scenario.line.safe_crowd), 1), _NARROW_REACH)

    def reset(self) -> None:
        self.each_s = self._first_s

    def charged(self, ranks: Ranks) -> Ranks:
        """The ranks with the crowd over the limit as waiting."""
        charged = ranks.copy()
        charged[:, FAULTS] += self.each_s * ranks[:, OVER_LIMIT]
        charged[:, OVER_LIMIT] = 0
        return charged

    def adjust(self, is_over: bool, step: float) -> None:
        each_s = self.each_s * (step if is_over else 1 / step)
        self.each_s = min(max(each_s, self._first_s / self._reach), self._first_s * self._reach)
