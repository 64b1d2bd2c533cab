"""What a plan costs that its waiting does not show."""

from collections.abc import Iterator

import numpy as np

from reports.kit import units
from reports.study.findings import Findings
from reports.study.tables.stuck import long_stands
from reports.study.tables.trips import same_calls, whole_s
from reports.study.words.over_limit import Crowd, sizing
from sim.network.routes import Role
from sim.network.units import NONE


def cautions(findings: Findings) -> list[str]:
    return [*_stuck(findings), *_over_safe(findings), *_early(findings), *_added(findings)]


def early_running(findings: Findings) -> tuple[int, int]:
    """How many trips of the plan to use leave a station early, and the most seconds by which."""
    plan, normal = findings.plan, findings.normal
    same = same_calls(plan, normal)
    early_s = whole_s(normal.departure_ms)[same] - whole_s(plan.departure_ms)
    early = (same != NONE) & ~plan.is_last & (early_s > 0)
    return len(np.unique(plan.planned_trip[early])), int(early_s[early].max(initial=0))


def _stuck(findings: Findings) -> Iterator[str]:
    """The trains that were caught as the incident began are listed before the orders."""
    if held := findings.chosen.mean("held_aboard"):
        yield (
            f"Up to {units.persons(held)} wait aboard trains that stand at platforms with their "
            "doors open. They are in no platform's crowd."
        )
    stands = long_stands(findings.chosen)
    if len(stands := stands[~stands["caught"]]):
        trains, worst = stands.drop_duplicates("trip"), stands.iloc[0]
        limit = units.duration(findings.scenario.rules.tunnel_max_s)
        yield (
            f"Stranded between stations for over {limit}: {units.counted(len(trains), 'train')} "
            f"with {units.persons(trains['load'].sum())} aboard. The longest stands "
            f"{units.duration(worst['stand_s'])} between {worst['after']} and {worst['before']}."
        )


def _over_safe(findings: Findings) -> Iterator[str]:
    """After a search, the headline has said so."""
    if findings.search:
        yield from filter(None, [sizing(findings)])
    elif (crowd := Crowd.under(findings.chosen)).excess:
        yield f"The crowd passes its safe limit: {crowd}."


def _early(findings: Findings) -> Iterator[str]:
    trips, most_s = early_running(findings)
    if trips:
        unlimited = findings.search and findings.scenario.rules.early_max_s is None
        yield (
            f"Trains run early: {units.counted(trips, 'trip')}, up to {units.duration(most_s)} "
            "ahead of the timetable."
            + (" If people come by the timetable, set rules.early_max_s." if unlimited else "")
        )


def _added(findings: Findings) -> Iterator[str]:
    """These are the dispatcher's own doing, and so in none of a brief's orders."""
    plan = findings.plan
    added = int(
        (
            plan.is_first & (plan.turns_made == 0) & np.isin(plan.role, (Role.EXTRA, Role.RELIEF))
        ).sum()
    )
    if findings.is_briefed and added:
        yield (
            f"The figures assume {units.counted(added, 'extra trip')} once the {findings.incident} "
            "is over, to bring vehicles back or clear a crowd. Simulate the brief for the times."
        )
