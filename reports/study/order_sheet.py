"""The response plan on one sheet of paper, for the control room."""

from collections import defaultdict
from collections.abc import Sequence

from reports.kit.html import render_page
from reports.study.findings import Findings
from reports.study.live_view import staffing
from reports.study.words import answer
from reports.study.words.brief import order_sentences, round_sentences, station_orders
from reports.study.words.cautions import cautions
from reports.study.words.first_things import rescues, review


def order_sheet_page(findings: Findings, notes: Sequence[str], repeat: str | None) -> bytes:
    """Stations that have the same orders share a row."""
    findings = findings.lead
    scenario, brief, changes = findings.scenario, findings.brief or (), findings.changes
    alike: dict[str, list[str]] = defaultdict(list)
    for row in station_orders(scenario, brief).to_dict("records") if brief else ():
        alike[row["orders"]].append(row["station"])
    return render_page(
        "order-sheet.html",
        command=findings.command,
        scenario=scenario,
        provenance=findings.provenance,
        repeat=repeat,
        what_closed=answer.what_closed(scenario),
        rescues=list(rescues(findings)),
        orders=round_sentences(scenario, changes) if changes else order_sentences(scenario, brief),
        notes=[*review(findings), *notes],
        stations=alike,
        staff=list(staffing(findings)),
        cautions=cautions(findings),
    )
