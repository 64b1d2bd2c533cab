"""The one figure for what a plan saves, and what else it does better or worse."""

from collections.abc import Iterator
from typing import NamedTuple

from optimize import objective
from reports.kit import units
from reports.study.findings import UNCHANGED, Findings
from reports.study.summary import saving
from reports.study.tables import credit
from reports.study.tables.comparison import per_passenger
from reports.study.tables.stuck import long_stands
from sim.engines.figures import AVOIDABLE_STUCK_S, EXCESS_CROWD, UNSERVED
from sim.results.replicate import Result

_NOTABLY_LARGER = 1.1
_REASONS = {
    UNSERVED: "it carries more people",
    AVOIDABLE_STUCK_S: "people spend less time stranded between stations",
    EXCESS_CROWD: "it leaves fewer people over the safe limit",
}


class Saving(NamedTuple):
    """`figure` and `claim` make one sentence. The figure is empty if no change is certain."""

    figure: str
    claim: str
    minutes: str  # a sentence on the waiting per passenger, before and after
    is_gain: bool = False

    @property
    def is_cost(self) -> bool:
        """Whether the plan surely adds waiting, as it may for the sake of safety."""
        return bool(self.figure) and not self.is_gain

    @property
    def title(self) -> str:
        return "What the plan costs" if self.is_cost else "What the plan saves"

    def __str__(self) -> str:
        return f"{self.figure} {self.claim} {self.minutes}".strip()


def compared_with(findings: Findings) -> str:
    """Name the plan that the saving is measured against: earlier orders, if they are changed."""
    is_changed = findings.has_earlier_orders and not findings.keeps_orders
    return UNCHANGED if is_changed else findings.reference_name


def plan_saving(findings: Findings) -> Saving | None:
    """Return what the plan saves, or None if there was no search or there are no passengers."""
    if findings.search is None or not findings.chosen.mean("passengers"):
        return None
    name = compared_with(findings)
    other, phrase = findings.results[name], findings.phrase(name)
    before, after = (units.minutes(per_passenger(each)) for each in (other, findings.chosen))
    minutes = f"The average passenger waits {after} min"
    minutes += "." if before == after else f" instead of {before} min."
    saved = saving(findings.chosen, other)
    share, (low, high) = saved["share"], saved["share_ci95"]
    if share and not low <= 0 <= high:
        claim = f"{'less' if share > 0 else 'more'} waiting than with {phrase}."
        if share < 0:
            minutes += _reason(findings, other)
        return Saving(_rounded(abs(share)), claim, minutes, share > 0)
    if findings.little_to_gain and credit.adds_waiting(findings):
        claim = f"Orders can avoid little of the waiting that the {findings.incident} causes."
    elif findings.little_to_gain:
        claim = f"The {findings.incident} causes no clear extra waiting."
    elif findings.chosen is other or findings.brief_only_holds:
        claim = "No other plan that was tried does better."
    elif share:
        claim = f"Compared with {phrase}, the change in waiting is too small to be sure of."
    else:
        claim = f"The waiting is the same as with {phrase}."
    return Saving("", claim, minutes)


def _reason(findings: Findings, other: Result) -> str:
    """Say why a plan is chosen although it has more waiting than another."""
    for column, reason in _REASONS.items():
        if objective.surely_more(other.figures, findings.chosen.figures, column):
            return f" The plan is chosen because {reason}."
    return ""


def _rounded(share: float) -> str:
    return units.percent(share, 0 if share >= 0.1 else 1 if share >= 0.001 else 3)


def safety_gains(findings: Findings) -> list[str]:
    """Say where a standard response does worse on something that matters more than waiting."""
    if findings.search is None:
        return []
    return list(filter(None, (next(each(findings), "") for each in (_losses, _strandings))))


def _losses(findings: Findings) -> Iterator[str]:
    chosen = findings.chosen.figures
    violations = {
        UNSERVED: "another {} would never be carried",
        EXCESS_CROWD: "crowds would be another {} over the safe limit",
    }
    quickest_first = sorted(findings.standard.items(), key=lambda each: each[1].mean("total_s"))
    for column, violation in violations.items():
        for name, other in quickest_first:
            if objective.surely_more(other.figures, chosen, column):
                more = units.persons((other.figures - chosen)[:, column].mean())
                yield f"With {findings.phrase(name)}, {violation.format(more)}."


def _strandings(findings: Findings) -> Iterator[str]:
    for name, other in findings.standard.items():
        if objective.surely_more(other.figures, findings.chosen.figures, AVOIDABLE_STUCK_S):
            stranded = long_stands(other)
            if trains := stranded[~stranded["caught"]]["trip"].nunique():
                yield (
                    f"With {findings.phrase(name)}, {units.counted(trains, 'more train')} would "
                    "be stranded between stations."
                )


def larger_crowd(findings: Findings) -> str:
    """Warn if the plan cuts waiting by making one crowd much larger than it would have been."""
    after, before = (
        each.platforms["peak_waiting"].mean(axis=0)
        for each in (findings.chosen, findings.reference)
    )
    if after.max() <= _NOTABLY_LARGER * before.max():
        return ""
    return (
        f"This plan makes the largest crowd bigger: {units.people(after.max())}, against "
        f"{units.people(before.max())} with {findings.phrase(findings.reference_name)}."
    )


def normal_day_part(findings: Findings) -> str:
    """Say so if some of the saving has nothing to do with the incident."""
    if not (findings.search and credit.adds_waiting(findings)):
        return ""
    gain_s = findings.normal_day_gain_s(findings.chosen_name).mean()
    if gain_s <= 0 or findings.chosen.saving(findings.reference).mean <= 0:
        return ""
    return (
        f"Of the waiting that this plan saves, {units.hours(gain_s)} passenger-hours could also be "
        "saved on a normal day, by shorter dwell times or less everyday crowding. That part does "
        "not count as extra waiting avoided."
    )
