"""Check observed runs, dwells and headways against common sense and the scenario's own times."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from scenarios.errors import InputError
from scenarios.model import Line
from scenarios.observed.fit import FEWEST_SAMPLES, Fit

_FAR = 4  # times as long or as short as expected
_SHORTEST_RUN_S = 10
_LONG_S = 300  # a run or dwell up to this needs no explanation
_TOO_LONG_S = 1800
_HOUR_S = 3600
_LAYOVER_S = 120  # by which one direction must exceed the other
_USUAL_HEADWAYS_S = (30, 600)
_SHORTEST_STEP_S = 15
_FEWEST_TO_REPEAT = 5  # runs of one section
_SHARE_REPEATED = 0.9


def refuse_wrong_unit(path: Path, line: Line, calls: pd.DataFrame) -> None:
    """Raise InputError if the trains pass the stations faster than any train could."""
    time_s = calls.departure_s.fillna(calls.arrival_s)
    step_s = time_s.diff()[calls.link >= 0].median()
    if step_s < min(_SHORTEST_STEP_S, min(line.run_s) / _FAR):
        raise InputError(
            f"{path}: trains take only {step_s:.2g} s from one station to the next. A plain number "
            "is read as seconds after midnight, but these may be minutes, hours or clock times "
            "without colons. Write them like 06:20:07, or convert them to seconds."
        )


def doubts(path: Path, line: Line, fitted: Fit, delays: str | None) -> list[str]:
    """Return a warning for each unlikely figure. Raises InputError for one that cannot be true.

    `delays` is the heading of the file's column of delays, if its times may be planned ones.
    """
    calls = fitted.calls.assign(previous=fitted.calls.station.shift(fill_value=0))
    calls = calls[calls.in_service]
    found = (
        *_timetable(path, calls, delays),
        *_runs(path, line, calls),
        *_dwells(path, line, calls),
        *_headway(line, fitted),
    )
    return [f"{path.name}: {doubt}" for doubt in found]


def _medians_s(calls: pd.DataFrame, key: str, places: list[str]) -> pd.Series:
    groups = calls.groupby(places)[key]
    return groups.median()[groups.count() >= FEWEST_SAMPLES]


def _timetable(path: Path, calls: pd.DataFrame, delays: str | None) -> Iterator[str]:
    """Real trains differ from each other by some seconds, and planned ones do not."""
    runs_s = calls.run_s.round(1).groupby(calls.link)
    counts = runs_s.count()
    alike = runs_s.agg(lambda each: each.value_counts().max())[counts >= _FEWEST_TO_REPEAT]
    if alike.sum() <= _SHARE_REPEATED * counts[alike.index].sum():
        return
    problem = "nearly all trains take exactly the same time for each run, as in a timetable"
    if delays:
        raise InputError(
            f"{path}: {problem}, and {delays!r} seems to hold their delays. Add the delays to the "
            "times in the file. If the times were observed as they are, name their columns, as "
            "--column arrival=HEADING --column departure=HEADING."
        )
    yield f"{problem}. Check that the times were observed, and are not planned ones."


def _runs(path: Path, line: Line, calls: pd.DataFrame) -> Iterator[str]:
    runs_s = _medians_s(calls, "run_s", ["previous", "station"])
    given_s = {ends: line.run_s[line.link_between[ends] // 2] for ends in runs_s.index}
    # A scenario's first guesses may all be out by the same factor.
    scale = (runs_s / list(given_s.values())).median()
    if scale > _FAR or 0 < scale < 1 / _FAR:
        yield (
            f"the runs take about {scale:.2g} times as long as line.run_s says. Check that plain "
            "numbers in the file are seconds, and that the file is of this line."
        )
    has_one_time = calls.arrival_s.isna().all()
    passed = set(calls.station[(calls.link >= 0) & ~calls.is_last])
    for (start, end), run_s in runs_s.items():
        here, there, own_s = line.stations[start], line.stations[end], given_s[start, end]
        problem = (
            f"trains take {run_s:,.0f} s from {here} to {there}, and line.run_s has {own_s:g}."
        )
        clocks = f"The clocks at {here} and {there} may differ"
        if run_s > max(_TOO_LONG_S, _FAR * own_s):
            if (run_s + _LONG_S) % _HOUR_S < 3 * _LONG_S:
                clocks += f" by {round(run_s / _HOUR_S)} h, as with summer time or two time zones"
            raise InputError(
                f"{path}: {problem} {clocks}. Correct the times, or if the run does take so long, "
                "put that in line.run_s."
            )
        back_s = runs_s.get((end, start), own_s * max(scale, 1))
        terminals = [line.stations[at] for at in (start, end) if at not in passed]
        if has_one_time and terminals and run_s > back_s + max(_LAYOVER_S, back_s / 2):
            yield (
                f"{problem} With one time to a call, that may include a layover at {terminals[0]}. "
                "If the times are arrivals, name their column with --column arrival=HEADING. "
                "If they are departures, remove the last row of each trip."
            )
        elif run_s > max(_LONG_S, _FAR * own_s * max(scale, 1)):
            yield f"{problem} {clocks}, or the run may include a layover. Check the times there."
        elif not has_one_time and run_s < min(_SHORTEST_RUN_S, own_s / _FAR):
            yield f"{problem} {clocks}. Check the times there."


def _dwells(path: Path, line: Line, calls: pd.DataFrame) -> Iterator[str]:
    longest_s = _medians_s(calls, "dwell_s", ["station", "direction"]).groupby("station").max()
    for station, dwell_s in longest_s.items():
        if dwell_s > max(_LONG_S, _FAR * (own_s := line.dwell_s[station])):
            problem = (
                f"trains stop for {dwell_s:,.0f} s at {line.stations[station]}, and line.dwell_s "
                f"has {own_s:g}. Arrivals and departures may be on different clocks, or trains may "
                "lay over there. Correct the times, or if they are right, put that in line.dwell_s."
            )
            if dwell_s > _TOO_LONG_S:
                raise InputError(f"{path}: {problem}")
            yield problem


def _headway(line: Line, fitted: Fit) -> Iterator[str]:
    least_s, most_s = _USUAL_HEADWAYS_S
    if (queue := fitted.queue) and queue.headway_s > most_s:
        yield (
            f"the minimum headway of {queue.headway_s:g} s at {line.stations[queue.station]} is "
            "very long for a metro. Trains may wait there for the timetable, or some may be "
            "missing from the file."
        )
    elif (headway_s := fitted.rules.get("departure_headway_s", least_s)) < least_s:
        station = queue.station if queue else fitted.calls.station[fitted.calls.gap_s.idxmin()]
        yield (
            f"the minimum headway of {headway_s:g} s at {line.stations[station]} is too short for "
            "one track. The file may hold a train under two trip ids, several tracks, or several "
            "days with no column date."
        )
