"""What a controller must know beside the orders: who needs help, and when to plan again."""

from collections.abc import Iterator

import numpy as np

from reports.kit import units
from reports.study.findings import Findings
from reports.study.tables.stuck import long_stands
from reports.study.words.over_limit import Crowd, platform_name
from reports.study.words.staffing import staff_posts
from sim.engines.figures import safe_crowds
from sim.results.platforms import crowd_edges_s

_MOST_LISTED, _MOST_PLATFORMS = 8, 4


def rescues(findings: Findings, *, with_times: bool = True) -> Iterator[str]:
    """Yield the trains that were between stations before any order could act.

    Those that were reported come first, and the fullest first among them.
    """
    stranded = long_stands(findings.chosen)
    caught = stranded[stranded["caught"]].sort_values("load", ascending=False, kind="stable")
    unreported = findings.trains.unreported() if findings.trains else []
    caught = caught.sort_values("trip", key=lambda trips: trips.isin(unreported), kind="stable")
    for train in caught.head(_MOST_LISTED).to_dict("records"):
        times = f", from {units.clock(train['from_s'])} to {units.clock(train['until_s'])}"
        yield (
            f"Trip {train['trip']} is stranded between {train['after']} and {train['before']} with "
            f"{units.persons(train['load'])}{times * with_times}."
        ) + " It was not reported, so check that it is there." * (train["trip"] in unreported)
    if len(others := caught[_MOST_LISTED:]):
        yield f"See stuck-trains.csv for {units.counted(len(others), 'more train')}."


def worst_platform(findings: Findings) -> str:
    """Say which platform is the most crowded for its safe limit, and when."""
    if not (posts := staff_posts(findings.chosen, 1)):
        return ""
    post = posts[0]
    said = (
        f"The worst platform is {post.station} (towards {post.towards}): "
        f"{units.persons(post.peak_waiting)} at {units.clock(post.peak_time_s)}"
    )
    if post.safe_crowd is None:
        return f"{said}. No safe limit is set (line.safe_crowd)."
    side = "over" if post.peak_waiting > post.safe_crowd else "within"
    return f"{said}, {side} its safe limit of {units.number(post.safe_crowd)}."


def over_limit_now(findings: Findings) -> str:
    """Name the platforms that are over their limit as a later round begins, the worst first."""
    scenario = findings.scenario
    if scenario.now_s is None:
        return ""
    # The last whole minute is taken, since what follows depends on the new orders.
    minutes = int(np.searchsorted(crowd_edges_s(scenario.period)[1:], scenario.now_s, "right"))
    if not minutes:
        return ""
    crowds = findings.chosen.crowd[:, minutes - 1]
    excess = crowds - safe_crowds(scenario)
    over = [at for at in np.argsort(-excess).tolist() if excess[at] > 0]
    named = [f"{units.people(crowds[at])} at {platform_name(scenario, at)}" for at in over]
    if len(named) > _MOST_PLATFORMS:
        named[_MOST_PLATFORMS - 1 :] = [f"{len(named) - _MOST_PLATFORMS + 1} more platforms"]
    now = units.clock(scenario.now_s)
    return (
        f"Just before {now}, crowds were already over the safe limit: {units.listed(named)}."
        if over
        else ""
    )


def review(findings: Findings) -> Iterator[str]:
    """Yield any crowds that are unsafe now, and when the plan must be made again."""
    if unsafe := over_limit_now(findings):
        yield unsafe
    scenario, ends = findings.scenario, findings.wrong_ends
    if findings.command != "run" or ends is None:
        return
    if scenario.disruptions[-1].end_s <= (scenario.now_s or 0):
        return
    if (overflow := findings.overflow) is None:
        end = units.clock(scenario.disruptions[-1].start_s + ends.lengths_s[-1])
        yield f"Plan again if the {findings.incident} will last beyond {end}, the last end tested."
        return
    by = units.clock(overflow.time_s)
    place = platform_name(scenario, overflow.platform)
    if scenario.now_s is not None and overflow.time_s < scenario.now_s + 60:
        if not unsafe:
            yield f"The crowd at {place} is about to exceed its safe limit. Keep checking the plan."
    elif Crowd.under(findings.lead.chosen).excess:  # even if the incident ends as announced
        yield f"Review the plan by {by}. The crowd at {place} exceeds its safe limit at that time."
    else:
        last = scenario.disruptions[-1]
        yield (
            f"The figures assume you hear at {units.clock(last.end_s - last.notice_s)} that "
            f"{last.nearly_ending}. If you do not, plan again by {by}: the crowd at {place} would "
            "then exceed its safe limit."
        )
