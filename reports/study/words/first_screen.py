"""What a reader needs first. The page, the terminal and the workbook all open with it."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from reports.kit import units
from reports.study.findings import Findings
from reports.study.tables.comparison import per_passenger
from reports.study.words import answer
from reports.study.words.cautions import stranded_trains
from reports.study.words.first_things import rescues, review, worst_platform
from reports.study.words.over_limit import over_limit
from reports.study.words.saving import Saving, larger_crowd, plan_saving


@dataclass(frozen=True)
class FirstScreen:
    """Each list holds whole sentences."""

    headline: str
    warnings: list[str]  # the plan exceeds the safe limit, or leaves people never carried
    what_happened: list[str]
    orders: list[str]
    is_numbered: bool  # the orders are those of a response plan
    review: list[str]
    help_first: list[str]
    saving: Saving | None

    @classmethod
    def of(cls, findings: Findings, orders: pd.DataFrame, *, is_short: bool = False) -> Self:
        """Take `findings.lead`, and the train-by-train orders of its plan."""
        return cls(
            headline=answer.headline(findings, orders),
            warnings=_said(over_limit(findings), _never_carried(findings)),
            what_happened=_said(
                answer.what_closed(findings.scenario), _mean_wait(findings), _estimate(findings)
            ),
            orders=answer.orders_in_words(findings, orders),
            is_numbered=findings.is_briefed and bool(findings.brief or any(findings.changes or ())),
            review=list(review(findings)),
            help_first=_said(
                *rescues(findings, with_times=not is_short),
                *stranded_trains(findings),
                worst_platform(findings),
                larger_crowd(findings),
            ),
            saving=plan_saving(findings),
        )


def _said(*sentences: str) -> list[str]:
    return list(filter(None, sentences))


def _never_carried(findings: Findings) -> str:
    if not (unserved := findings.chosen.mean("unserved")):
        return ""
    return f"Never carried: {units.persons(unserved)}. No train takes them before the service ends."


def _mean_wait(findings: Findings) -> str:
    """After a search, the saving gives this figure."""
    if findings.search or not findings.chosen.mean("passengers"):
        return ""
    return (
        f"With {findings.phrase(findings.chosen_name)}, the average passenger waits "
        f"{units.duration(per_passenger(findings.chosen))}."
    )


def _estimate(findings: Findings) -> str:
    if findings.trains is None:
        return ""
    return "The train positions are live data, but the passenger numbers are an estimate."
