"""What `summary.json` holds for `run`, `simulate` and `optimize`."""

import math
from typing import Any

from reports.kit.provenance import summary_header
from reports.study.findings import BRIEF, OPTIMIZED, Findings
from reports.study.tables.credit import credit_summary
from reports.study.words.brief import change_sentences, order_sentences, station_orders
from reports.study.words.cautions import early_running
from reports.study.words.other_ends import ends_records
from sim.orders.order import Orders
from sim.results.intervals import estimate
from sim.results.replicate import Result


def summarize(findings: Findings) -> dict[str, Any]:
    summary = summary_header(
        findings.command, findings.scenario, findings.provenance, findings.notices
    )
    if findings.brief is not None:
        summary["brief"] = _brief(findings, findings.brief)
    if findings.trains:
        summary["realtime"] = findings.trains.summary()
    if findings.search is None or findings.searched_from is None:
        return summary | totals(findings.chosen)
    search, results = findings.search, findings.results
    optimized = results[OPTIMIZED]
    savings = {name: saving(optimized, results[name]) for name in results if name != OPTIMIZED}
    seen_share = _share(search.baseline_score_s - search.winner_score_s, search.baseline_score_s)
    fresh_share = savings[findings.searched_from]["share"]
    return summary | {
        "plans": {name: totals(result) for name, result in results.items()},
        "normal": findings.normal_day and totals(findings.normal_day),
        "recommended": findings.chosen_name,
        "best_plain": findings.best_standard_name,
        "little_to_gain": findings.little_to_gain,
        "early_s": early_running(findings)[1],
        "savings": savings,
        "wrong_ends": ends_records(findings),
        **credit_summary(findings),
        "improved": search.improved,
        "evaluations": search.evaluations,
        "search": {
            "algorithm": search.settings.algorithm,
            "oracle": search.settings.oracle,
            "population": search.settings.population,
            "generations": search.settings.generations,
            "training_replications": search.training_replications,
            "started_from": findings.searched_from,
            "stopped_by": search.stopped_by,
            "saving_share_in_search": seen_share,
            "overfit_share": seen_share - fresh_share if search.improved else None,
        },
    }


def _brief(findings: Findings, brief: Orders) -> dict[str, Any]:
    by_station = station_orders(findings.scenario, brief)
    own, others = findings.results[BRIEF], findings.standard if findings.search else {}
    overflow, changes = findings.overflow, findings.changes
    return {
        "orders": order_sentences(findings.scenario, brief),
        "stations": dict(zip(by_station["station"], by_station["orders"], strict=True)),
        **({"changes": change_sentences(findings.scenario, changes)} if changes else {}),
        "savings": {name: saving(own, other) for name, other in others.items()},
    } | ({"review_by_s": overflow and overflow.time_s} if findings.search else {})


def totals(result: Result) -> dict[str, Any]:
    """The means, and under `ci95` their intervals, which never go below 0."""
    estimates = {key: estimate(samples) for key, samples in result.totals.items()}
    means: dict[str, Any] = {key: each.mean for key, each in estimates.items()}
    ends = {key: [max(each.low, 0.0), each.high] for key, each in estimates.items()}
    return means | {"ci95": ends}


def saving(result: Result, against: Result) -> dict[str, Any]:
    """Waiting saved, in passenger-seconds and as a share, with paired 95% intervals."""
    saved, whole_s = result.saving(against), against.mean("total_s")
    return {
        "total_s": saved.mean,
        "ci95": [saved.low, saved.high],
        "share": _share(saved.mean, whole_s),
        "share_ci95": [_share(saved.low, whole_s), _share(saved.high, whole_s)],
    }


def _share(part: float, whole: float) -> float:
    if math.isnan(part):
        return part
    return part / whole if whole else 0.0
