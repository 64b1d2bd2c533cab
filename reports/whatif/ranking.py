"""A playbook's places, ranked by what an incident there does under its best plan."""

import math
from functools import cmp_to_key
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimize import objective
from reports.study.findings import BRIEF
from reports.whatif.findings import WhatIfFindings
from sim.engines.figures import EXCESS_CROWD, Figures

_COLUMNS = [
    *("duration_s", "rank", "from", "to", "harm_s", "harm_s_low", "harm_s_high", "response"),
    *("improved", "hold_harm_s", "short_turn_harm_s", "stranded", "peak_waiting", "unserved"),
    *("case", "plan_file", "any_day_s", "delayed_15_min", "single_track_harm_s", "excess_crowd"),
    *("gave_up", "brief_harm_s", "brief_any_day_s", "brief_file", "brief_orders"),
    "short_turn_excess_crowd",
]


def ranking_table(findings: WhatIfFindings, results: pd.DataFrame) -> pd.DataFrame:
    """For each duration, the worst first. A case that failed comes last, with no rank."""
    if not findings.is_playbook:
        return pd.DataFrame(columns=_COLUMNS)
    undisturbed_s = results["total_s"] - results["total_s_diff"]
    any_day_s = (undisturbed_s - results.get("any_day_total_s", undisturbed_s)).clip(lower=0)
    best, briefs, turned = (_outcomes(findings, name) for name in ("best", BRIEF, "short-turn"))
    table = results.assign(
        any_day_s=any_day_s.where([bool(each and each.retimed) for each in best], 0),
        brief_any_day_s=any_day_s.where([bool(each and each.retimed) for each in briefs], 0),
        short_turn_excess_crowd=[
            each.figures[:, EXCESS_CROWD].mean() if each else math.nan for each in turned
        ],
        duration_s=results["disruption.duration_s"],
        response=results["best_response"],
        **{
            f"{name}_harm_s": results.get(f"{name}_total_s", math.nan) - undisturbed_s
            for name in ("hold", "short_turn", "single_track", BRIEF)
        },
        **{f"harm_s{end}": results[f"total_s_diff{end}"] for end in ("", "_low", "_high")},
        **{
            end: [
                case.overrides["disruption.at" if findings.is_by_station else f"disruption.{end}"]
                for case in findings.cases
            ]
            for end in ("from", "to")
        },
    )
    harms_s, ranks = table["harm_s"] + table["any_day_s"], pd.Series(pd.NA, table.index, "Int64")
    for _, rows in table.dropna(subset="harm_s").groupby("duration_s"):
        harms = {
            row: _Harm(made.figures, harms_s[row]) for row in rows.index if (made := best[row])
        }
        for row, rank in _ranks(harms).items():
            ranks[row] = rank
    table = table.assign(rank=ranks).sort_values(["duration_s", "rank", "case"], ignore_index=True)
    return table.reindex(columns=_COLUMNS)


def own_harm(ranking: pd.DataFrame) -> pd.DataFrame:
    """Return the ranking as it is shown: a normal day's gains do not lessen the extra waiting."""
    columns = ("harm_s", "harm_s_low", "harm_s_high")
    return ranking.assign(
        **{name: ranking[name] + ranking["any_day_s"] for name in columns},
        brief_harm_s=ranking["brief_harm_s"] + ranking["brief_any_day_s"],
    )


class _Made(NamedTuple):
    figures: Figures
    retimed: bool


class _Harm(NamedTuple):
    figures: Figures
    waiting_s: float


def _outcomes(findings: WhatIfFindings, plan: str) -> list[_Made | None]:
    """By case, and None where it has no such plan."""
    keys = (None if case.error else case.keys.get(plan) for case in findings.cases)
    outcomes = (findings.read(key) if key else None for key in keys)
    return [_Made(each.figures, each.retimed) if each else None for each in outcomes]


def _ranks(harms: dict[int, _Harm]) -> dict[int, int]:
    """Rank by the objective, the worst first. Places with equal extra waiting share a rank."""

    def compared(one: int, other: int) -> int:
        ours, theirs = harms[one], harms[other]
        column = objective.deciding_column(ours.figures, theirs.figures)
        if column in objective.VIOLATIONS:
            return int(np.sign((theirs.figures - ours.figures)[:, column].mean()))
        return int(np.sign(theirs.waiting_s - ours.waiting_s))

    order = sorted(sorted(harms, key=lambda row: -harms[row].waiting_s), key=cmp_to_key(compared))
    ranks = dict.fromkeys(order[:1], 1)
    for place, (before, row) in enumerate(pairwise(order), 2):
        ranks[row] = place if compared(before, row) else ranks[before]
    return ranks
