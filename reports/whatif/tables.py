"""A study as DataFrames, made in one pass over the stored outcomes."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reports.study.findings import BRIEF
from reports.whatif.findings import CaseRecord, WhatIfFindings
from reports.whatif.outcome import MEASURES, PLATFORM_MEASURES, Outcome
from reports.whatif.ranking import ranking_table
from reports.whatif.thresholds import thresholds_table
from scenarios.model import DIRECTIONS
from sim.results.intervals import estimate, half_width

_NAMES = ("station", "direction")
_ENDS = ("", "_low", "_high")
_COMPARED_BY_PLATFORM = ("left_behind", "stranded", "peak_waiting", "mean_wait_s")
_STATION_COLUMNS = (
    *PLATFORM_MEASURES,
    *(name + end for name in _COMPARED_BY_PLATFORM for end in _ENDS[1:]),
    *(f"{name}_diff{end}" for name in _COMPARED_BY_PLATFORM for end in _ENDS),
    "share_left_behind",
    "safe_crowd",
    "share_over_safe",
)


@dataclass(frozen=True, eq=False)
class Tables:
    base: dict[str, Any]
    results: pd.DataFrame
    stations: pd.DataFrame
    replications: pd.DataFrame
    thresholds: pd.DataFrame
    ranking: pd.DataFrame


def tabulate(findings: WhatIfFindings) -> Tables:
    base = None if findings.base.error else findings.read(findings.base.keys[findings.base.shown])
    rows, platforms, names, totals = [], [], [], []
    for number, case in enumerate(findings.cases, 1):
        outcomes = _outcomes(findings, case)
        rows.append({"case": number, **case.labels} | _row(findings, number, case, outcomes, base))
        shown = outcomes.get(case.shown)
        platforms.append(_platform_figures(shown, base))
        totals.append(shown.totals if shown else np.zeros((0, len(MEASURES))))
        names += [_platform_names(shown.stations)] if shown else []
    results = pd.DataFrame(rows)
    heads = results[["case", *findings.axes]]
    named = np.concatenate([np.zeros((0, 2), object), *names])
    stations = _stacked(heads, platforms, _STATION_COLUMNS, *zip(_NAMES, named.T, strict=True))
    counts = np.concatenate([np.arange(len(each)) for each in totals])
    return Tables(
        base=_row(findings, 0, findings.base, _outcomes(findings, findings.base), base),
        results=results,
        stations=stations,
        replications=_stacked(heads, totals, MEASURES, ("replication", counts)),
        thresholds=thresholds_table(findings.axes, stations),
        ranking=ranking_table(findings, results),
    )


def plan_file_name(findings: WhatIfFindings, number: int, suffix: str = "csv") -> str:
    """Case 0 is the base case. Names sort by case, and are safe on any file system."""
    if not number:
        return f"plans/base.{suffix}"
    words = "-".join(map(str, findings.cases[number - 1].labels.values()))
    slug = re.sub(r"[^\w.]+", "-", words.lower())[:60].strip("-.")
    width = len(str(len(findings.cases)))
    return f"plans/{number:0{width}}-{slug}.{suffix}"


def _outcomes(findings: WhatIfFindings, case: CaseRecord) -> dict[str, Outcome]:
    return {} if case.error else {name: findings.read(key) for name, key in case.keys.items()}


def _row(
    findings: WhatIfFindings,
    number: int,
    case: CaseRecord,
    outcomes: dict[str, Outcome],
    base: Outcome | None,
) -> dict[str, Any]:
    """A case that failed has the same columns, and no numbers."""
    shown = outcomes.get(case.shown)
    samples = shown.totals if shown else np.full((1, len(MEASURES)), np.nan)
    means, lows, highs = _amounts(samples).tolist()
    differences = _intervals(samples - (base.totals if base else np.nan)).T.tolist()
    row: dict[str, Any] = {
        "status": "failed" if case.error else "done",
        "is_base": case.keys[case.shown] == findings.base.keys[findings.base.shown],
        "plan": case.shown,
        **dict(zip(MEASURES, means, strict=True)),
        **_plans_compared(findings, number, case, outcomes),
    }
    if any(name in findings.cases[0].keys for name in ("optimized", "best")):
        row["plan_file"] = plan_file_name(findings, number) if case.plan_key else None
    if BRIEF in findings.cases[0].keys:
        row["brief_file"] = plan_file_name(findings, number, "toml") if case.brief_key else None
        row["brief_orders"] = " ".join(outcomes[BRIEF].orders) if case.brief_key else None
    for name, low, high, difference in zip(MEASURES, lows, highs, differences, strict=True):
        row |= {f"{name}_low": low, f"{name}_high": high} | _with_ends(f"{name}_diff", difference)
    return row | {"error": case.error}


def _plans_compared(
    findings: WhatIfFindings, number: int, case: CaseRecord, outcomes: dict[str, Outcome]
) -> dict[str, Any]:
    names = findings.plans if number or not findings.is_playbook else case.keys
    if len(names) == 1:
        return {}
    unknown = np.array([math.nan])
    waits_s = {
        name: outcomes[name].total("total_s") if name in outcomes else unknown for name in names
    }
    row: dict[str, Any] = {}
    for name, samples in waits_s.items():
        row |= _with_ends(f"{name.replace('-', '_')}_total_s", _amounts(samples).tolist())
    if "kept" in waits_s:
        fresh_s = waits_s.get("optimized", waits_s.get(BRIEF, waits_s["response"]))
        row |= _with_ends("keeping_cost_s", estimate(waits_s["kept"] - fresh_s))
    for name in {"optimized", "best"} & set(names):
        row["improved"] = outcomes[name].improved if outcomes else None
    if "best" in names:
        row["best_response"] = outcomes["best"].response if outcomes else None
    return row


def _with_ends(name: str, values: Any) -> dict[str, Any]:
    return {name + end: value for end, value in zip(_ENDS, values, strict=True)}


def _intervals(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean, the low end and the high end of each column, summed as `simulate` sums them."""
    mean, half = np.asfortranarray(samples).mean(axis=0), half_width(samples)
    return np.array([mean, mean - half, mean + half])


def _amounts(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    """As `_intervals`, for counts and times, which are never below 0."""
    return _intervals(samples).clip(0)


def _platform_figures(outcome: Outcome | None, base: Outcome | None) -> NDArray[np.float64]:
    if outcome is None:
        return np.zeros((0, len(_STATION_COLUMNS)))
    columns = dict(zip(PLATFORM_MEASURES, outcome.platforms.mean(axis=0).T, strict=True))
    for name in _COMPARED_BY_PLATFORM:
        samples = outcome.platform(name)
        before = base.platform(name) if base and base.stations == outcome.stations else np.nan
        columns |= _with_ends(name, _amounts(samples))
        columns |= _with_ends(f"{name}_diff", _intervals(samples - before))
    safe = np.array(2 * (outcome.safe_crowd or [np.nan] * len(outcome.stations)))
    over_safe = (outcome.platform("peak_waiting") > safe).mean(axis=0)
    columns |= {
        "share_left_behind": (outcome.platform("left_behind") > 0).mean(axis=0),
        "safe_crowd": safe,
        "share_over_safe": np.where(np.isnan(safe), np.nan, over_safe),
    }
    return np.column_stack([columns[name] for name in _STATION_COLUMNS])


def _platform_names(stations: list[str]) -> NDArray[np.object_]:
    return np.array([(name, each) for each in DIRECTIONS for name in stations], object)


def _stacked(
    heads: pd.DataFrame,
    blocks: list[NDArray[np.float64]],
    columns: tuple[str, ...],
    *names: tuple[str, np.ndarray],
) -> pd.DataFrame:
    """Each case's block of numbers, after its labels and the names of the block's rows."""
    repeated = heads.loc[heads.index.repeat([len(block) for block in blocks])]
    labels = repeated.reset_index(drop=True).assign(**dict(names))
    numbers = pd.DataFrame(np.concatenate(blocks), columns=list(columns), copy=False)
    return pd.concat([labels, numbers], axis=1)
