"""The risks of a plan that its waiting time does not show."""

from collections.abc import Iterator

import numpy as np

from reports.kit import units
from reports.study.findings import Findings
from reports.study.tables.stuck import long_stands
from reports.study.tables.trips import same_calls, whole_s
from reports.study.words.over_limit import over_limit, sizing
from sim.network.routes import Role
from sim.network.units import NONE


def cautions(findings: Findings) -> list[str]:
    """Return every caution, for a reader who does not have the report's first screen."""
    crowd = "" if findings.search else over_limit(findings)
    if not findings.scenario.line.safe_crowd:
        crowd = (
            "No safe limit is set for platforms (line.safe_crowd), so a plan may cause a crowd "
            "of any size."
        )
    return [*stranded_trains(findings), *filter(None, [crowd]), *operating_cautions(findings)]


def operating_cautions(findings: Findings) -> list[str]:
    """Return the cautions that the first screen does not already give."""
    more_buses = filter(None, [sizing(findings)])
    return [
        *_held_aboard(findings),
        *_metered(findings),
        *_early(findings),
        *_added(findings),
        *more_buses,
    ]


def early_running(findings: Findings) -> tuple[int, int]:
    """How many trips of the plan to use leave a station early, and the most seconds by which."""
    plan, normal = findings.plan, findings.normal
    same = same_calls(plan, normal)
    early_s = whole_s(normal.departure_ms)[same] - whole_s(plan.departure_ms)
    early = (same != NONE) & ~plan.is_last & (early_s > 0)
    return len(np.unique(plan.planned_trip[early])), int(early_s[early].max(initial=0))


def _held_aboard(findings: Findings) -> Iterator[str]:
    if held := findings.chosen.mean("held_aboard"):
        yield (
            f"Up to {units.persons(held)} wait inside trains that are held at platforms with the "
            "doors open. They are not counted in the platform crowds."
        )


def _metered(findings: Findings) -> Iterator[str]:
    if findings.plan.gates:
        yield "People who wait outside the entry gates are counted in that station's crowds."


def stranded_trains(findings: Findings) -> Iterator[str]:
    """Yield a sentence on the trains that the plan sends on, and that are then stranded."""
    stranded = long_stands(findings.chosen)
    if len(stranded := stranded[~stranded["caught"]]):
        trains, worst = stranded.drop_duplicates("trip"), stranded.iloc[0]
        limit = units.duration(findings.scenario.rules.tunnel_max_s)
        yield (
            f"Stranded between stations for over {limit}: {units.counted(len(trains), 'train')} "
            f"with {units.persons(trains['load'].sum())} aboard. The longest stop is "
            f"{units.duration(worst['stand_s'])} between {worst['after']} and {worst['before']}."
        )


def _early(findings: Findings) -> Iterator[str]:
    trips, most_s = early_running(findings)
    if trips:
        unlimited = findings.search and findings.scenario.rules.early_max_s is None
        yield (
            f"Trains run early: {units.counted(trips, 'trip')}, up to {units.duration(most_s)} "
            "ahead of the timetable."
            + (" To limit this, set rules.early_max_s." if unlimited else "")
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
            "is over, to bring trains back or to clear a crowd. For the times, run simulate with "
            "--plan brief.toml."
        )
