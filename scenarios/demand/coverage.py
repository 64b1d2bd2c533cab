"""Name the stations and times of the period for which a demand file lacks entries or exits."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from scenarios.clock import format_clock
from scenarios.demand.flows import Counted, Floats, Flows, Integers, Mask
from scenarios.demand.scope import Scope
from scenarios.demand.stations import NO_STATION
from scenarios.tables.times import DAY_S

_FEWEST_MISSED = 30  # a quiet station may well have nobody for a while
_DAYTIME_S = (6 * 3600, 22 * 3600)  # at other times the whole network may be closed
_SHORTEST_BAND_S = 900
_FEWEST_IN_A_FULL_TABLE = 4
_STATIONS_SHOWN = 30
_GAPS_SHOWN = 4
_WHOLE_PERIOD = "in the period"


def missing_counts(entries: Counted, exits: Counted | None, scope: Scope) -> Iterator[str]:
    """Warn of each station that has nobody where the rest of the file suggests passengers.

    A table of journeys is given as both `entries` and `exits`. One of a few chosen pairs is not
    expected to have every station, and brings no warning.
    """
    if _is_few_pairs(entries.flows):
        return
    sides = {"entries": (entries, entries.flows.origin)}
    if exits is not None:
        sides["exits"] = exits, exits.flows.destination
    edges_s = _band_edges(entries.flows, scope)
    grids = {way: _grid(*side, edges_s, scope) for way, side in sides.items()}
    used = {way: grid.sum(axis=(0, 1)) > 0 for way, grid in grids.items()}
    if not any(each.any() for each in used.values()):
        return  # the balance says so
    on_line = np.arange(len(scope.stations.names)) < len(scope.line.stations)
    unused = on_line & ~np.any(list(used.values()), axis=0)
    known = np.any([_totals(c.flows, ends, scope) > 0 for c, ends in sides.values()], axis=0)
    one_way = _is_one_way(used, on_line & ~unused, scope)

    gaps: defaultdict[tuple[str, int, str], list[str]] = defaultdict(list)
    for station in np.flatnonzero(unused).tolist():
        gaps[entries.name, station, _WHOLE_PERIOD] = ["passengers"]
    for way, (counted, ends) in sides.items():
        asked = known & ~unused & ~(one_way & on_line & ~used[way])
        missed = _missed(grids[way], _totals(counted.flows, ends, scope), edges_s)
        missed *= _has_rows(counted.flows, edges_s)[:, None] & asked
        for station, when in _stretches(missed, grids[way], edges_s, counted.day_names):
            gaps[counted.name, station, when].append(way)
    yield from _warnings(gaps, scope.stations.names)


def _is_few_pairs(flows: Flows) -> bool:
    """Return whether these are journeys that lack most of the pairs between their stations."""
    if ((flows.origin == NO_STATION) | (flows.destination == NO_STATION)).all():
        return False
    flows = flows.take((np.minimum(flows.origin, flows.destination) >= 0) & (flows.amount > 0))
    origins, destinations = set(flows.origin.tolist()), set(flows.destination.tolist())
    pairs = len(np.unique(flows.origin * (max(destinations, default=0) + 1) + flows.destination))
    seen, both = len(origins | destinations), len(origins & destinations)
    # A file that is cut off has only some origins, but every destination for each of them.
    is_cut = both >= _FEWEST_IN_A_FULL_TABLE - 1
    possible = len(origins) * len(destinations) - both if is_cut else seen * (seen - 1)
    return seen < _FEWEST_IN_A_FULL_TABLE or 2 * pairs < possible


def _is_one_way(used: dict[str, Mask], served: Mask, scope: Scope) -> bool:
    """Counts of one direction need no entries at its last station, nor exits at its first."""
    lacking = [np.flatnonzero(served & ~each).tolist() for each in used.values()]
    sections = scope.line.sections
    at_ends = all(sum(n in each for each in sections) == 1 for some in lacking for n in some)
    return len(lacking) == 2 and all(lacking) and at_ends


def _band_edges(flows: Flows, scope: Scope) -> Floats:
    """Cut the period where the file's bands meet. Very short bands are taken together."""
    start_s, end_s = scope.period.start_s, scope.period.end_s
    edges_s = [start_s]
    for time_s in np.union1d(flows.start_s, flows.end_s).tolist():
        is_first_cut = len(edges_s) == 1 and time_s % _SHORTEST_BAND_S == 0 and time_s > start_s
        if (is_first_cut or time_s >= edges_s[-1] + _SHORTEST_BAND_S) and time_s < end_s:
            edges_s.append(time_s)
    return np.array([*edges_s, end_s], np.float64)


def _has_rows(flows: Flows, edges_s: Floats) -> Mask:
    """Find the bands that have rows. The balance has its own warning for the others."""
    return np.array([flows.share_within(*band).any() for band in pairwise(edges_s)])


def _totals(flows: Flows, ends: Integers, scope: Scope) -> Floats:
    """Sum the whole file by station."""
    known = ends > NO_STATION
    totals = np.bincount(ends[known], flows.amount[known], len(scope.stations.names))
    return totals.astype(np.float64)


def _grid(counted: Counted, ends: Integers, edges_s: Floats, scope: Scope) -> Floats:
    """Sum the passengers of the period by day, band and station, before days are averaged."""
    inside = (ends > NO_STATION) & (counted.day >= 0)
    inside &= counted.flows.share_within(edges_s[0], edges_s[-1]) > 0
    flows, day, station = counted.flows.take(inside), counted.day[inside], ends[inside]
    days = len(counted.day_names)
    grid = np.zeros((days, len(edges_s) - 1, len(scope.stations.names)))
    for number, band in enumerate(pairwise(edges_s)):
        np.add.at(grid[:, number], (day, station), days * flows.amount * flows.share_within(*band))
    return grid


def _missed(grid: Floats, totals: Floats, edges_s: Floats) -> Floats:
    """Estimate each empty cell from its station's size and from the others in its band."""
    if not grid.any():
        return grid
    size = np.where(totals > 0, totals, np.median(totals[totals > 0]))
    counted, sizes = grid.sum(axis=2), (grid > 0) @ size
    middle_s = (edges_s[:-1] + edges_s[1:]) / 2 % DAY_S
    is_daytime = (middle_s >= _DAYTIME_S[0]) & (middle_s < _DAYTIME_S[1])
    # At night most stations may be shut, so the few with passengers do not stand for them.
    sizes = np.where(is_daytime, sizes, size.sum())
    usual = np.zeros_like(counted) + is_daytime * counted.sum() / sizes.sum()
    level = np.divide(counted, sizes, out=usual, where=sizes > 0)
    return (grid == 0) * level[:, :, None] * size


def _stretches(
    missed: Floats, grid: Floats, edges_s: Floats, day_names: list[str]
) -> Iterator[tuple[int, str]]:
    """Yield each station and unbroken stretch of time that lacks many passengers, in words."""
    for station in np.flatnonzero(
        missed.sum(axis=1).max(axis=0, initial=0) >= _FEWEST_MISSED
    ).tolist():
        if not grid[:, :, station].any():
            yield station, _WHOLE_PERIOD
            continue
        days_of = defaultdict(list)
        for day, bands in zip(day_names, missed[:, :, station], strict=True):
            changes = np.flatnonzero(np.diff(bands > 0, prepend=False, append=False))
            for first, last in changes.reshape(-1, 2).tolist():
                if bands[first:last].sum() >= _FEWEST_MISSED:
                    days_of[first, last].append(day)
        for (first, last), days in days_of.items():
            when = f"from {format_clock(edges_s[first])} to {format_clock(edges_s[last])}"
            if len(days) < len(day_names):
                when += f" on {len(days)} of the {len(day_names)} days"
                when += f" ({_listed(days, _GAPS_SHOWN)})" if all(days) else ""
            yield station, when


def _warnings(gaps: dict[tuple[str, int, str], list[str]], names: list[str]) -> Iterator[str]:
    """Write one warning for each file. The stations of the line come first."""
    files: defaultdict[str, dict[tuple[str, str], list[str]]] = defaultdict(dict)
    for (file, station, when), ways in sorted(gaps.items(), key=lambda gap: gap[0][1]):
        files[file].setdefault((" or ".join(ways), when), []).append(names[station])
    for file, groups in files.items():
        found = [
            f"no {what} {when} at {_listed(stations, _STATIONS_SHOWN)}"
            for (what, when), stations in groups.items()
        ]
        if (more := len(found) - _GAPS_SHOWN) > 0:
            found[_GAPS_SHOWN:] = [f"and {more:,} more {'gaps' if more > 1 else 'gap'}"]
        cure = "add the counts"
        if any(when == _WHOLE_PERIOD for _, when in groups):
            cure += ", or give the file's own names in demand.aliases"
        if any(" days" in when for _, when in groups):
            cure += ", or choose whole days in demand.date"
        yield (
            f"{file} has {'; '.join(found)}. What is missing, blank or 0 counts as no passengers. "
            f"If that is wrong, {cure}."
        )


def _listed(names: list[str], most: int) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")
