"""Which plan is best: the fewest unserved, then the least crowd over the safe limit, then the least
waiting. Differences within chance do not count. Everything that chooses a plan asks here.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sim.engines.figures import (
    EXCESS_CROWD,
    STUCK_S,
    TUNNEL_S,
    UNSERVED,
    WAITING_S,
    Figures,
    pooled,
)
from sim.results.intervals import half_width

PEOPLE = (UNSERVED, EXCESS_CROWD)
ORDER = (*PEOPLE, WAITING_S)
# A row per candidate. The first column that differs decides, and less is better. The last is the
# waiting, and those before it are the faults.
Ranks = NDArray[np.float64]
FAULTS = 3
OVER_LIMIT = 2  # the fault that is the crowd over the limit; it is 0 just where there is none
_ROUNDING = 1e-9
_STUCK_LEEWAY = 1.05  # any retiming changes the loads of the trains that are stuck


def surely_more(figures: Figures, than: Figures, column: int) -> bool:
    """Whether the difference is beyond chance. Rows are replications, on the same passengers."""
    ours, theirs = figures[:, column], than[:, column]
    chance = _chance(ours - theirs, ours.mean() if column in PEOPLE else np.inf)
    return bool((ours - theirs).mean() > chance + _ROUNDING * ours.mean())


def deciding_column(figures: Figures, other: Figures) -> int | None:
    """The first figure of the rule in which two plans surely differ, if any."""
    for column in ORDER:
        if surely_more(figures, other, column) or surely_more(other, figures, column):
            return column
    return None


def contenders(plans: Mapping[str, Figures], columns: tuple[int, ...] = ORDER) -> list[str]:
    """Figure by figure, a plan drops out if it is surely worse than one that is still in."""
    names = list(plans)
    for column in columns:
        names = [
            name
            for name in names
            if not any(surely_more(plans[name], plans[other], column) for other in names)
        ]
    return names


def best(plans: Mapping[str, Figures]) -> str:
    """Of plans that cannot be told apart, the one given first."""
    return contenders(plans)[0]


def stands_too_long(figures: Figures, start: Figures, tunnel_max_s: float) -> bool:
    """Whether loaded trains surely stand beyond the limit for longer than the start's, or more."""
    allowed = start * _STUCK_LEEWAY
    return figures[:, TUNNEL_S].mean() > tunnel_max_s and (
        surely_more(figures, start, TUNNEL_S) or surely_more(figures, allowed, STUCK_S)
    )


def stands_over_s(figures: Figures, start: Figures, tunnel_max_s: float) -> Figures:
    """By how much pooled figures pass the limit on stands: 0 where they keep it.

    The longest stand is not enough. One train that is caught inside a closure would then let a
    search park any number more, and hide a platform's crowd in them.
    """
    if tunnel_max_s == np.inf:
        return np.zeros_like(figures[..., TUNNEL_S])
    longer_s = figures[..., TUNNEL_S] - max(tunnel_max_s, start[TUNNEL_S])
    more_s = figures[..., STUCK_S] - start[STUCK_S] * _STUCK_LEEWAY
    return np.maximum(longer_s, 0) + np.maximum(more_s, 0)


@dataclass(frozen=True, eq=False)
class Standard:
    """The rule within a search, which has few replications and many candidates to fit them.

    Candidates are measured against the starting plan. To leave more people unserved or in a crowd
    always counts; to leave fewer counts only beyond the chance in the starting plan's own figure.
    """

    start: Figures
    chance: NDArray[np.float64]  # for each of PEOPLE
    tunnel_max_s: float

    @classmethod
    def of(cls, start: Figures, tunnel_max_s: float) -> Self:
        """`start` has a row for each training replication."""
        chance = [_chance(start[:, each], start[:, each].mean()) for each in PEOPLE]
        figures = pooled(start)
        # The last of the people are worth saving, however few they are.
        chance_people = np.minimum(chance, figures[list(PEOPLE)] / 2)
        return cls(figures, chance_people, tunnel_max_s)

    def ranks(self, figures: Figures) -> Ranks:
        """A stand past the limit comes first, since no gain makes it allowed."""
        more = figures[:, PEOPLE] - self.start[list(PEOPLE)]
        people = np.maximum(more, 0) + np.minimum(more + self.chance, 0)
        people[:, -1] += self.start[EXCESS_CROWD] - self.chance[-1]
        too_long_s = stands_over_s(figures, self.start, self.tunnel_max_s)
        faults = np.column_stack([too_long_s, people]).round(6)
        return np.column_stack([faults, figures[:, WAITING_S]])


def is_gain(rank: tuple[float, ...], over: tuple[float, ...], least_share: float) -> bool:
    """Whether it has lesser faults, or the same and more than this share less waiting."""
    return rank < (*over[:FAULTS], over[FAULTS] * (1 - least_share))


def as_ranks(scores: NDArray[np.float64]) -> Ranks:
    """Ranks as they are, and plain waiting as ranks with no faults."""
    return scores if scores.ndim == 2 else np.pad(scores[:, None], ((0, 0), (FAULTS, 0)))


def best_first(ranks: Ranks) -> NDArray[np.intp]:
    """The rows in order. Equal ones keep theirs."""
    return np.lexsort(ranks.T[::-1])


def gains_s(ranks: Ranks, over: tuple[float, ...]) -> NDArray[np.float64]:
    """The waiting that each row saves, and so above 0 just where the row is better.

    To mend a fault is worth more than any other row saves, and to add one loses as much.
    """
    saved = np.array(over) - ranks
    faults, saved_s = saved[:, :FAULTS], saved[:, FAULTS]
    mended = np.sign(faults[np.arange(len(faults)), (faults != 0).argmax(axis=1)])
    return np.where(mended, mended * (saved_s[mended == 0].max(initial=0) + 1), saved_s)


def _chance(samples: NDArray[np.float64], people: float) -> float:
    """Half the 95% interval of the mean. One replication has none, and is taken at its word.

    Two or three give an interval so wide that it could excuse hundreds of people, so it is held to
    what a Poisson count of that many varies by.
    """
    return min(float(np.nan_to_num(half_width(samples))), 2 * people**0.5)
