"""The response plan on one sheet of paper, for the control room."""

from collections.abc import Sequence

from reports.kit.html import render_page
from reports.study.findings import Findings
from reports.study.live_view import staffing
from reports.study.words import answer
from reports.study.words.brief import (
    grouped_station_orders,
    order_sentences,
    round_sentences,
    station_cancellations,
)
from reports.study.words.cautions import cautions
from reports.study.words.first_things import rescues, review


def order_sheet_page(findings: Findings, notes: Sequence[str], repeat: str | None) -> bytes:
    """Stations that have the same orders share a row, and orders to cancel come first."""
    findings = findings.lead
    scenario, brief, changes = findings.scenario, findings.brief or (), findings.changes
    stations = list(station_cancellations(scenario, changes.cancel if changes else ()))
    if brief:
        stations += grouped_station_orders(scenario, brief).itertuples(index=False, name=None)
    return render_page(
        "order-sheet.html",
        command=findings.command,
        scenario=scenario,
        provenance=findings.provenance,
        repeat=repeat,
        what_closed=answer.what_closed(scenario),
        rescues=list(rescues(findings)),
        orders=round_sentences(scenario, changes) if changes else order_sentences(scenario, brief),
        notes=list(dict.fromkeys([*review(findings), *notes])),
        stations=stations,
        is_later_round=changes is not None,
        staff=list(staffing(findings)),
        cautions=cautions(findings),
    )
