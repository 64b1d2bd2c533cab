"""The extra waiting caused by the incident, and how much of it each plan avoids, and how."""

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
    "turning": "Short-turning and holding",
    "single_track": "Single-track working",
    "late_train": "Orders for trains",
    "shorter_dwells": "Shorter dwell times",
    "retiming": "New train times",
    "measures": "Crowd control",
}
CAUSE_COLUMNS = (
    Column("title", "Action"),
    Column("total_s", "Waiting saved", units.hours, "hours"),
    Column("any_day_s", "Also saved on", units.hours, "a normal day"),
    Column("won_back_s", "Extra waiting", units.hours, "avoided, hours"),
    Column("share", "Share", units.percent, "avoided"),
)


def adds_waiting(findings: Findings) -> bool:
    """Whether the incident surely adds waiting, so that shares of that waiting mean something."""
    if findings.normal_day is None:
        return False
    extra = estimate(findings.extra_waiting_s)
    return extra.mean > 0 and not extra.low <= 0


def of_extra_waiting(findings: Findings, samples_s: ArrayLike) -> dict[str, Any]:
    """Waiting by replication, as its mean and as a share of the extra waiting."""
    mean, *ends = estimate(samples_s)
    extra_s = float(findings.extra_waiting_s.mean()) if adds_waiting(findings) else float("nan")
    shares = {"share": mean / extra_s, "share_ci95": [end / extra_s for end in ends]}
    return {"total_s": mean, "ci95": ends, **shares}


def credit_summary(findings: Findings) -> dict[str, Any]:
    """These keys of `summary.json`."""
    mean, *ends = estimate(findings.extra_waiting_s)
    return {
        "harm": {"under": findings.reference_name, "total_s": mean, "ci95": ends},
        "won_back": {
            name: of_extra_waiting(findings, findings.avoided_s(name)) for name in findings.results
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
    any_day_s, moves = findings.normal_day_gain_s(name), next(iter(parts))
    relief_s = any_day_s - sum(causes.any_day_s.values())  # of everyday crowding
    parts[moves] = parts[moves][0], parts[moves][1] + relief_s
    parts["all"] = np.sum(list(causes.saved_s.values()), axis=0), any_day_s
    rows = {
        cause: {
            "title": _CAUSE_TITLES.get(cause, "Total"),
            "total_s": saved_s.mean(),
            "any_day_s": any_day_s.mean(),
            "won_back_s": (saved_s - any_day_s).mean(),
            "share": of_extra_waiting(findings, saved_s - any_day_s)["share"],
        }
        for cause, (saved_s, any_day_s) in parts.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def cause_tables(findings: Findings) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """For each plan whose saving is split: its name, a title, and the table."""
    against = findings.phrase(findings.reference_name)
    for name in findings.causes:
        title = f"{findings.title(name)}: what each action saves, compared with {against}"
        yield name, title, causes_frame(findings, name)
