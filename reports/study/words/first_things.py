"""What a controller must know beside the orders: whom to rescue, and when to think again."""

from collections.abc import Iterator

from reports.kit import units
from reports.study.findings import Findings
from reports.study.tables.stuck import long_stands
from scenarios.model import DIRECTIONS

_MOST_LISTED = 8


def rescues(findings: Findings) -> Iterator[str]:
    """Yield the trains that were between stations before any order could act, the fullest first."""
    stands = long_stands(findings.chosen)
    caught = stands[stands["caught"]].sort_values("load", ascending=False, kind="stable")
    unreported = findings.trains.unreported() if findings.trains else []
    for train in caught.head(_MOST_LISTED).to_dict("records"):
        yield (
            f"Trip {train['trip']} is caught between {train['after']} and {train['before']} with "
            f"{units.persons(train['load'])} aboard. It stands for "
            f"{units.duration(train['stand_s'])}, from {units.clock(train['from_s'])}."
        ) + " It was not reported, so check that it is there." * (train["trip"] in unreported)
    if len(others := caught[_MOST_LISTED:]):
        yield f"See stuck-trains.csv for {units.counted(len(others), 'more train')}."


def review(findings: Findings) -> Iterator[str]:
    """Yield when the plan must be made again, if the incident goes on."""
    scenario, ends = findings.scenario, findings.wrong_ends
    if findings.command != "run" or ends is None:
        return
    goes_on = f"If the {findings.incident} goes on"
    if overflow := findings.overflow:
        direction, station = divmod(overflow.platform, len(scenario.line.stations))
        place = f"{scenario.line.stations[station]} ({DIRECTIONS[direction]})"
        yield (
            f"{goes_on}, review the plan by {units.clock(overflow.time_s)}: "
            f"the crowd at {place} then passes its safe limit."
        )
    else:
        last_s = scenario.disruptions[-1].start_s + ends.lengths_s[-1]
        yield f"{goes_on}, review the plan by {units.clock(last_s)}, the latest end that was tried."
