"""What to say when the plan that a report opens with does not keep `line.safe_crowd`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimize import objective
from reports.kit import units
from reports.kit.provenance import repeat_command
from reports.study.findings import Findings
from scenarios.describe import towards
from scenarios.model import Scenario
from sim.engines.figures import AVOIDABLE_STUCK_S, UNSERVED, safe_crowds
from sim.results.replicate import Result

_BUS_SLOWNESS, _BUS_CAPACITY, _BUSES_TO_TRY = 3, 80, 20  # a first guess, for the user to correct


def platform_name(scenario: Scenario, platform: int) -> str:
    """Name a platform as its signs do, like `Market (towards Airport)`."""
    direction, station = divmod(platform, len(scenario.line.stations))
    bound = towards(scenario.line, direction, station)
    return f"{scenario.line.stations[station]} (towards {bound})"


class Crowd(NamedTuple):
    """A plan's platform that is furthest over its limit, or nearest to it. These are means."""

    people: float
    limit: float
    place: str
    platforms_over: int
    excess: float  # over all platforms

    @classmethod
    def under(cls, result: Result) -> "Crowd":
        peaks, limits = result.platforms["peak_waiting"].mean(axis=0), safe_crowds(result.scenario)
        worst = int(np.argmax(peaks - limits))
        place = platform_name(result.scenario, worst)
        over = np.maximum(peaks - limits, 0)
        return cls(peaks[worst], limits[worst], place, int((over > 0).sum()), over.sum())

    def __str__(self) -> str:
        said = f"{units.persons(self.people)} at {self.place}, "
        said += f"where the limit is {units.people(self.limit)}"
        others = self.platforms_over - 1
        more = units.counted(others, "more platform is", "more platforms are")
        return said + f"; {more} over the limit too" * (others > 0)


def over_limit(findings: Findings) -> str:
    """Say where the limit is broken, and what might keep it. Say nothing if it is kept."""
    if not (own := Crowd.under(findings.chosen)).excess:
        return ""
    if findings.search is None:
        return f"The crowd exceeds the safe limit: {own}."
    name = _safest(findings)
    least = Crowd.under(findings.results[name])
    if not least.excess:
        largest = units.people(findings.results[name].mean("largest_crowd"))
        return (
            f"With this plan, the crowd exceeds the safe limit: {own}. "
            f"With {findings.phrase(name)}, it stays within the limit, at {largest} or fewer"
            f"{_drawback(findings, name)}."
        )
    said = f"No plan was found that keeps crowds within the safe limit. This plan has {own}"
    if units.people(own.people) != units.people(least.people):
        said += (
            f". With {findings.phrase(name)}, the worst platform has {units.people(least.people)}"
        )
        said += _drawback(findings, name)
    remedies = list(_remedies(findings.scenario))
    needed = f"This plan needs room for {units.persons(_limit_needed(findings.chosen))}"
    return f"{said}. {needed}" + (f". Try {units.listed(remedies, 'or')}." if remedies else ".")


def sizing(findings: Findings) -> str:
    """Where no plan keeps the limit, the command that says how much more help would."""
    if not (findings.search and Crowd.under(findings.results[_safest(findings)]).excess):
        return ""
    scenario, overrides = findings.scenario, dict(findings.provenance.overrides)
    closures = [each for each in scenario.disruptions if each.closes_track]
    if scenario.buses:
        opening, count = "To find how many buses are needed, run", scenario.buses[0].buses
        step, key = max(count, 2), "bus.0.buses" if len(scenario.buses) > 1 else "bus.buses"
        vary = f"{key}={count + step},{count + 3 * step}"
    elif closures:
        opening, line = "To size a bus bridge, correct run_s and capacity, and run", scenario.line
        ends = closures[0].low, closures[0].high
        overrides["bus"] = {
            "stations": [line.stations[each] for each in ends],
            "run_s": 60 * math.ceil(_BUS_SLOWNESS * line.distance_s[ends] / 60),
            "capacity": _BUS_CAPACITY,
            "buses": 0,
        }
        vary = f"bus.buses={_BUSES_TO_TRY},{3 * _BUSES_TO_TRY}"
    else:
        return ""
    options = {"vary": vary, "optimize": True}
    record = replace(findings.provenance, overrides=overrides, options=options)
    return f"{opening}: {repeat_command('whatif', record)}"


def _drawback(findings: Findings, name: str) -> str:
    """A plan may have a smaller crowd only because its passengers wait in tunnels instead."""
    other, own = findings.results[name].figures, findings.chosen.figures
    strands = objective.surely_more(other, own, AVOIDABLE_STUCK_S)
    return ", but more people are stranded between stations" * strands


def _safest(findings: Findings) -> str:
    """Of the plans that carry the most people; the chosen one where it is as safe as any."""
    results = {name: findings.results[name] for name in (findings.chosen_name, *findings.results)}
    carrying = objective.contenders(
        {name: each.figures for name, each in results.items()}, (UNSERVED,)
    )
    return min(carrying, key=lambda name: Crowd.under(results[name]).excess)


def _limit_needed(result: Result) -> float:
    """Enough for every replication, rounded up to two digits."""
    peaks = result.platforms["peak_waiting"].max(axis=0)
    most = peaks[peaks > safe_crowds(result.scenario)].max()
    step = 10 ** max(math.floor(math.log10(most)) - 1, 0)
    return step * math.ceil(most / step)


def _remedies(scenario: Scenario) -> Iterator[str]:
    has_closure = any(each.closes_track for each in scenario.disruptions)
    if has_closure and not scenario.measures.keep_back:
        yield "boarding restrictions (measures.keep_back)"
    elif has_closure and scenario.behaviour.heed_share < 1:
        yield "a higher compliance rate (behaviour.heed_share)"
    if scenario.disruptions and not scenario.measures.gates:
        yield "entry metering (measures.gates)"
    if has_closure or scenario.buses:
        yield "more buses" if scenario.buses else "a bus bridge"
