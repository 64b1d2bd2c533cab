"""The closure's harm, and how much of it each plan wins back and by what means."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reports.kit import units
from reports.kit.columns import Column
from reports.study.findings import Findings
from sim.results.intervals import estimate

_CAUSE_TITLES = {
    "turning": "Turning and holding",
    "single_track": "Single-track working",
    "late_train": "Orders for trains",
    "shorter_dwells": "Shorter dwells",
    "retiming": "Retiming",
    "measures": "Managing the crowd",
}
CAUSE_COLUMNS = (
    Column("title", "Cause"),
    Column("total_s", "Saves", units.hours, "passenger-hours"),
    Column("any_day_s", "On any day", units.hours, "undisrupted"),
    Column("won_back_s", "Won back", units.hours, "the difference"),
    Column("share", "Share", units.percent, "of the harm"),
)


def has_harm(findings: Findings) -> bool:
    """Whether the closure surely adds waiting, so that shares of its harm mean something."""
    if findings.normal_day is None:
        return False
    harm = estimate(findings.harm_s)
    return harm.mean > 0 and not harm.low <= 0


def of_harm(findings: Findings, samples_s: ArrayLike) -> dict[str, Any]:
    """Waiting by replication, as its mean and as a share of the harm, with 95% intervals."""
    mean, *ends = estimate(samples_s)
    harm_s = float(findings.harm_s.mean()) if has_harm(findings) else float("nan")
    shares = {"share": mean / harm_s, "share_ci95": [end / harm_s for end in ends]}
    return {"total_s": mean, "ci95": ends, **shares}


def credit_summary(findings: Findings) -> dict[str, Any]:
    """These keys of `summary.json`."""
    mean, *ends = estimate(findings.harm_s)
    return {
        "harm": {"under": findings.reference_name, "total_s": mean, "ci95": ends},
        "won_back": {
            name: of_harm(findings, findings.won_back_s(name)) for name in findings.results
        },
        "causes": {
            name: causes_frame(findings, name).drop(columns="title").to_dict("index")
            for name in findings.causes
        },
    }


def causes_frame(findings: Findings, name: str) -> pd.DataFrame:
    """A row for each cause of this plan's saving, and one for them `all`."""
    causes = findings.causes[name]
    parts = {each: (causes.saved_s[each], causes.any_day_s[each]) for each in causes.saved_s}
    any_day_s, moves = findings.any_day_s(name), next(iter(parts))
    relief_s = any_day_s - sum(causes.any_day_s.values())  # of everyday crowding
    parts[moves] = parts[moves][0], parts[moves][1] + relief_s
    parts["all"] = np.sum(list(causes.saved_s.values()), axis=0), any_day_s
    rows = {
        cause: {
            "title": _CAUSE_TITLES.get(cause, "In all"),
            "total_s": saved_s.mean(),
            "any_day_s": any_day_s.mean(),
            "won_back_s": (saved_s - any_day_s).mean(),
            "share": of_harm(findings, saved_s - any_day_s)["share"],
        }
        for cause, (saved_s, any_day_s) in parts.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def cause_tables(findings: Findings) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """For each plan whose saving is split: its name, a title, and the table."""
    against = units.plan_title(findings.reference_name)
    for name in findings.causes:
        title = f"{units.plan_title(name)} against {against.lower()}: where the saving comes from"
        yield name, title, causes_frame(findings, name)
