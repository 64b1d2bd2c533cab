"""What the plan to use costs in safety, where another plan costs less."""

from reports.kit import units
from reports.study.findings import Findings
from reports.study.words.answer import plan_phrase

_NOTABLY_LARGER = 1.1


def price(findings: Findings) -> str:
    """Least waiting can mean one far larger crowd, which is a matter of safety. Nothing if not."""
    after, before = (
        each.platforms["peak_waiting"].mean(axis=0)
        for each in (findings.chosen, findings.reference)
    )
    if after.max() <= _NOTABLY_LARGER * before.max():
        return ""
    stations, first = (
        findings.scenario.line.stations,
        plan_phrase(findings, findings.reference_name),
    )
    return (
        f"The price is a larger crowd: {units.persons(after.max())} at "
        f"{stations[after.argmax() % len(stations)]}, where {first} has at "
        f"most {units.people(before.max())} on any platform."
    )
