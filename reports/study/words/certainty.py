"""How sure a saving is."""

from collections.abc import Iterator

from reports.kit import units
from reports.study.findings import OPTIMIZED, Findings
from reports.study.summary import saving, summarize
from reports.study.words.other_ends import at_other_ends


def how_sure(findings: Findings) -> Iterator[str]:
    """The saving with its paired interval, and how the search's own score compares."""
    if findings.search is None or not findings.chosen.mean("passengers"):
        return
    summary = summarize(findings)
    if not summary["improved"]:
        yield "The search found nothing better than the plan that it started from."
    saved = {name: saving(findings.chosen, other) for name, other in findings.standard.items()}
    # Plans can coincide, as no action and short-turning do where no train can turn.
    distinct = {saved[name]["total_s"]: name for name in reversed(saved)}
    savings = [
        f"{_share_with_interval(saved[name])} of the waiting with {findings.phrase(name)}"
        for name in saved
        if name in distinct.values() and saved[name]["total_s"] > 0
    ]
    if savings:
        yield f"{_scored_on(findings)}, this plan saves {units.listed(savings)}."
    seen = summary["search"]["saving_share_in_search"]
    if summary["improved"] and findings.chosen_name == OPTIMIZED and seen > 0:
        fresh = seen - summary["search"]["overfit_share"]
        yield (
            f"Compared with its starting plan, it saved {units.percent(seen)} during the search, "
            f"and {units.percent(fresh)} when it was tested afterwards."
        )
    if other_ends := at_other_ends(findings, findings.chosen_name):
        yield other_ends
    if savings and findings.provenance.replications == 1:
        yield "One simulation run gives no confidence interval. Raise --replications to get one."


def _scored_on(findings: Findings) -> str:
    count = findings.provenance.replications
    if not findings.scenario.demand.per_hour.any():
        return "For the listed passengers, who were also used in the search"
    return f"In {units.counted(count, 'simulation run')} with new random passengers"


def _share_with_interval(saved: dict) -> str:
    low, high = saved["share_ci95"]
    digits = 2 if units.percent(low) == units.percent(high) and low < high else 1
    spread = units.interval(low, high, lambda share: units.percent(share, digits))
    share = units.percent(saved["share"], digits)
    return f"{share} (95% interval {spread})" if low < high else share
