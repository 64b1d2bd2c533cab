"""Which plan is best. Everything that chooses a plan asks here.

The best plan has the fewest passengers never carried, then the least avoidable time stranded
between stations, then the least crowd over the safe limit, and then the least waiting. The first
three are its constraint violations. Differences within chance do not count.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from scenarios.model import Scenario
from sim.engines.figures import (
    AVOIDABLE_STUCK_S,
    EXCESS_CROWD,
    UNSERVED,
    WAITING_S,
    Figures,
    safe_crowds,
)
from sim.network.durations import recovery_window_ms
from sim.network.units import Floats, Ints
from sim.passengers.draws import Draws
from sim.results.intervals import half_width

VIOLATIONS = (UNSERVED, AVOIDABLE_STUCK_S, EXCESS_CROWD)
ORDER = (*VIOLATIONS, WAITING_S)
_ROUNDING = 1e-9
_MARGIN_DEVIATIONS, _MOST_MARGIN_SHARE = 2.5, 0.25
_STRANDED_CHANCE_SHARE = 0.01
_LITTLE_GAIN_S = 10


def surely_more(figures: Figures, than: Figures, column: int) -> bool:
    """Say whether the difference is beyond chance. Rows are replications, on the same passengers.

    Stranding a train even once in many replications is surely worse than never doing so.
    """
    ours, theirs = figures[:, column], than[:, column]
    chance = float(np.nan_to_num(half_width(ours - theirs)))
    if column == AVOIDABLE_STUCK_S:
        chance = max(chance, _STRANDED_CHANCE_SHARE * theirs.mean()) * theirs.any()
    elif column in VIOLATIONS:
        # Two or three replications give an interval so wide that it could excuse hundreds.
        chance = min(chance, 2 * ours.mean() ** 0.5)
    return bool((ours - theirs).mean() > chance + _ROUNDING * ours.mean())


def deciding_column(figures: Figures, other: Figures) -> int | None:
    """Return the first figure in which two plans surely differ, if there is one."""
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
    """Return the best plan's name. Of plans that cannot be told apart, it is the first given."""
    return contenders(plans)[0]


def aimed_crowds(scenario: Scenario) -> Floats:
    """By platform, return the limit less a margin, so that it holds on unseen passengers too.

    A crowd varies about as a Poisson count does, by the square root of its size.
    """
    limits = safe_crowds(scenario)
    share = np.minimum(_MARGIN_DEVIATIONS / np.sqrt(np.maximum(limits, 1)), _MOST_MARGIN_SHARE)
    return limits * (1 - share * scenario.is_random)


def limit_aiming_at(scenario: Scenario, crowd: float) -> float:
    """Return a limit that leaves about the usual margin above this crowd."""
    return (
        crowd + 1 + (_MARGIN_DEVIATIONS * crowd**0.5 + _MARGIN_DEVIATIONS**2) * scenario.is_random
    )


def little_gain_s(scenario: Scenario, draws: Draws) -> float:
    """Return the saving that is not worth any order: 10 s for each passenger who is affected."""
    from_ms, until_ms = recovery_window_ms(scenario)
    return _LITTLE_GAIN_S * float(
        ((draws.joined_ms >= from_ms) & (draws.joined_ms < until_ms)).sum()
    )


@dataclass(frozen=True, eq=False)
class Objective:
    """The objective within a search, which has few replications and many candidates to fit them.

    Candidates are measured against a reference plan. A larger violation than its always counts.
    A smaller one counts only beyond the chance in the reference's own figure.
    """

    reference: Floats  # its violations
    chance: Floats

    @classmethod
    def against(cls, reference: Figures, *, is_random: bool) -> Self:
        """`reference` has the figures of a plan, as means over the training replications."""
        violations = reference[list(VIOLATIONS)]
        chance = np.sqrt(violations) * is_random
        chance[AVOIDABLE_STUCK_S] = _STRANDED_CHANCE_SHARE * violations[AVOIDABLE_STUCK_S]
        # The last of the people are worth saving, however few they are.
        return cls(violations, np.minimum(chance, violations / 2))

    def ranks(self, figures: Figures) -> Figures:
        """Return rows in which the first column that differs decides, and less is better."""
        more = figures[:, VIOLATIONS] - self.reference
        counted = np.maximum(more, 0) + np.minimum(more + self.chance, 0)
        return np.column_stack([counted.round(6), figures[:, WAITING_S]])


def is_gain(rank: tuple[float, ...], over: tuple[float, ...], least_share: float) -> bool:
    """Say whether it has lesser violations, or the same and more than this share less waiting."""
    return rank < (*over[:WAITING_S], over[WAITING_S] * (1 - least_share))


def as_ranks(scores: Floats) -> Figures:
    """Return ranks as they are, and plain waiting as ranks with no violations."""
    return scores if scores.ndim == 2 else np.pad(scores[:, None], ((0, 0), (len(VIOLATIONS), 0)))


def best_first(ranks: Figures) -> Ints:
    """Return the rows in order. Equal ones keep theirs."""
    return np.lexsort(ranks.T[::-1])


def gains_s(ranks: Figures, over: tuple[float, ...]) -> Floats:
    """Return the waiting that each row saves, which is above 0 just where the row is better.

    To mend a violation is worth more than any other row saves, and to add one loses as much.
    """
    saved = np.array(over) - ranks
    violations, saved_s = saved[:, :WAITING_S], saved[:, WAITING_S]
    mended = np.sign(violations[np.arange(len(saved)), (violations != 0).argmax(axis=1)])
    return np.where(mended, mended * (saved_s[mended == 0].max(initial=0) + 1), saved_s)
