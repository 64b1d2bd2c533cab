"""Turn timed rows into calls, and calls into stretches: unbroken runs by one train, one way."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from scenarios.clock import format_clock
from scenarios.errors import InputError
from scenarios.model import Line
from scenarios.observed.tally import Tally
from scenarios.tables.times import DAY_S

NO_LINK = -1
_TIMES = ["arrival", "departure", "left_previous"]
_LONGEST_RUN_S = 2 * 3600
_LONGEST_POLL_S = 90
_SHARE_THAT_SHOWS_A_HABIT = 0.1
_MOST_SHARE_REPEATED = 0.3
_OWN_IDS = (
    "Give each train its own trip id, or name a column that tells the trains apart, such as the "
    "vehicle's, as --column trip=HEADING."
)


def in_order(rows: pd.DataFrame, tally: Tally) -> pd.DataFrame:
    """Sort each trip's rows by their time, which `order` holds, and leave out exact copies."""
    ends = rows[_TIMES].max(axis=1).groupby([rows.day, rows.trip]).transform("max")
    for key in _TIMES:  # a clock that starts again at midnight
        rows[key] += DAY_S * ((ends - rows[key] > DAY_S * 0.75) & (rows[key] < DAY_S / 8))
    rows["order"] = rows.arrival.fillna(rows.departure).fillna(rows.left_previous + 0.001)
    is_copy = rows.drop(columns="line").duplicated()
    tally.leave_out(rows[is_copy], "that are copies of another")
    return rows[~is_copy].sort_values(["day", "trip", "order"], kind="stable", ignore_index=True)


def without_shared_ids(rows: pd.DataFrame, line: Line, tally: Tally) -> pd.DataFrame:
    """Leave out each trip that keeps jumping to and fro along the line, as no one train could."""
    trip = (~_as_before(rows, "day", "trip")).cumsum()
    moves = rows[_as_before(rows, "day", "trip") & ~_as_before(rows, "station")]
    before = rows.shift().loc[moves.index]
    ends = before.station.to_numpy(int), moves.station.to_numpy(int)
    way = pd.Series(line.heading[ends], moves.index, dtype=float)
    turns = way.groupby(trip).diff().abs() > 0
    is_far = np.array([pair not in line.link_between for pair in zip(*ends, strict=True)], bool)
    is_sudden = (moves.order - before.order < line.distance_s[ends] / 2) & is_far
    # A shuttle also turns at every call, but it comes back to where it was.
    zigzags = turns.rolling(3).sum().eq(3) & (moves.station != moves.station.shift(2))
    jumps = (zigzags | (turns & (is_sudden | (moves.order <= before.departure)))).groupby(trip)
    is_shared = (jumps.sum() > 1) & (jumps.mean() > _SHARE_THAT_SHOWS_A_HABIT)
    shared = rows[trip.isin(is_shared.index[is_shared])]
    if len(shared):
        cure = f"Trip {shared.trip.iloc[0]!r:.40} is in several places at once. {_OWN_IDS}"
        if not shared.day.iloc[0]:
            cure += " If the file covers several days, add a column date."
        tally.leave_out(shared, "whose trip id is shared by several trains", cure)
    return rows.drop(shared.index)


def one_row_a_call(
    rows: pd.DataFrame, tally: Tally, *, are_sightings: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Join the rows of each call, and return the calls with any warning about that.

    A call may have a row for its arrival and another for its departure. If the rows
    `are_sightings`, with one time each, it may have a row for each time that the train was polled.
    """
    is_same = _as_before(rows, "day", "trip", "station")
    is_known = rows[_TIMES[:2]].notna()
    repeats = is_same & (is_known & is_known.shift(fill_value=False)).any(axis=1)
    step_s = rows.order.diff()
    is_soon = repeats & (step_s <= _LONGEST_POLL_S)
    is_polled = are_sightings and is_soon.mean() > _SHARE_THAT_SHOWS_A_HABIT
    warnings = []
    if is_polled and rows.day.ne("").all():
        poll_s = step_s[is_soon].median()
        if step_s[_as_before(rows, "day", "trip") & ~is_same].median() < 1.5 * poll_s:
            raise InputError(
                f"{tally.path}: the trains were polled about every {poll_s:g} s, and the rows name "
                "a station even while a train moves. Keep only the rows in which a train stops "
                "at a platform."
            )
        warnings.append(
            f"{tally.path.name}: the trains were polled about every {poll_s:g} s. The first and "
            "last sightings at a station are taken as arrival and departure, so dwells come out "
            f"about {poll_s:g} s too short, and runs too long by as much."
        )
        repeats &= step_s > _LONGEST_RUN_S
        rows = rows.assign(arrival=rows.departure)
    elif is_polled or repeats.mean() > _MOST_SHARE_REPEATED:
        raise InputError(_why_repeated(rows[repeats].iloc[0], tally, are_sightings))
    how = dict.fromkeys(rows.columns, "first") | {"departure": "last", "rows": "sum"}
    return rows.groupby((~is_same | repeats).cumsum().to_numpy()).agg(how), warnings


def _why_repeated(row: pd.Series, tally: Tally, are_sightings: bool) -> str:
    cures = [] if row.day else ["If the file covers several days, add a column date."]
    if not are_sightings:
        cures.append("If it was polled from a live feed, keep only the last row of each call.")
    elif not row.day:
        cures.append("If the trains were polled on one day, add that column too, to show it.")
    return (
        f"{tally.path}, line {row.line}: trip {row.trip!r:.40} calls at this station twice "
        f"running, as many trips do. {' '.join(cures)} Several trains may also share one trip id. "
        f"{_OWN_IDS}"
    ).replace("  ", " ")


def stretches(
    calls: pd.DataFrame, line: Line, excluded_s: Sequence[tuple[float, float]], tally: Tally
) -> tuple[pd.DataFrame, list[str]]:
    """Cut each trip where a call is missing or excluded, and where its train turns round.

    Also return a warning for each excluded band that holds no train.
    """
    calls = _split_at_turns(calls)
    before = calls.shift()
    pairs = zip(before.station, calls.station, strict=True)
    link = pd.Series([line.link_between.get(pair, NO_LINK) for pair in pairs], calls.index, int)
    follows = _as_before(calls, "day", "trip") & (link != NO_LINK)
    follows &= calls.order - before.order < _LONGEST_RUN_S
    calls["departure"] = calls.departure.fillna(calls.left_previous.where(follows).shift(-1))
    # With arrivals alone, the layover at a terminal cannot be told from the run that follows it.
    passed = calls.station[follows & follows.shift(-1, fill_value=False)]
    lays_over = ~follows & follows.shift(-1, fill_value=False) & ~calls.station.isin(passed)
    lays_over &= calls.departure.isna().all()
    follows &= ~(follows.shift(fill_value=False) & (link // 2 == link.shift() // 2))
    follows &= ~lays_over.shift(fill_value=False)

    is_excluded, warnings = pd.Series(False, calls.index), []
    first_s, last_s = calls.order, calls.departure.fillna(calls.order)
    is_wrong = (calls.departure < calls.arrival) | (
        follows & (calls.arrival.fillna(calls.departure) <= calls.departure.shift())
    )
    for start_s, end_s in excluded_s:
        is_used = False
        for shift_s in (-DAY_S, 0, DAY_S):
            start, end = start_s + shift_s, end_s + shift_s
            inside = (first_s < end) & (last_s >= start)
            across = follows & (last_s.shift() < start) & (first_s >= end)
            is_excluded, follows = is_excluded | inside, follows & ~across
            is_used |= inside.any() or across.any()
        if not is_used and len(calls):
            warnings.append(
                f"--exclude {format_clock(start_s)}-{format_clock(end_s)} leaves nothing out, as "
                f"no train runs then. The file's times run from {format_clock(first_s.min())} to "
                f"{format_clock(last_s.max())}."
            )
    is_wrong &= ~is_excluded
    is_out = is_excluded | is_wrong | (calls.arrival.isna() & calls.departure.isna())
    follows &= ~is_out & ~is_out.shift(fill_value=False)
    goes_on = follows.shift(-1, fill_value=False)
    is_used_call = follows | goes_on
    tally.leave_out(calls[is_excluded], "in the excluded hours")
    tally.leave_out(
        calls[is_wrong],
        "whose times run backwards",
        "Check that the arrivals and departures have not changed places, and that no trains share "
        "a trip id.",
    )
    tally.leave_out(calls[lays_over & ~is_out], "that start a trip and have no departure")
    tally.leave_out(
        calls[~is_used_call & ~is_excluded & ~is_wrong & ~(lays_over & ~is_out)],
        "with no run to or from a neighbouring station",
        "Check the order of line.stations and the column of trips, and remove the trains that "
        "skip stations or belong to other lines.",
    )
    calls = calls.assign(
        stretch=(~follows).cumsum(),
        link=link.where(follows, NO_LINK),
        direction=link.where(follows, link.shift(-1, fill_value=0)) % 2,
        is_last=~goes_on,
    )[is_used_call]
    calls = calls.rename(columns={"arrival": "arrival_s", "departure": "departure_s"})
    calls = calls.drop(columns=["order", "left_previous", "line", "rows"])
    return calls.reset_index(drop=True), warnings


def _split_at_turns(calls: pd.DataFrame) -> pd.DataFrame:
    """Where a train turns round, its arrival ends one stretch and its departure starts the next."""
    goes_on = _as_before(calls, "day", "trip")
    turns = goes_on & goes_on.shift(-1, fill_value=False) & (calls.departure > calls.arrival)
    turns &= calls.station.shift() == calls.station.shift(-1)
    starts = calls.assign(arrival=np.nan, left_previous=np.nan, order=calls.departure, rows=0)
    ends = calls.assign(departure=calls.departure.mask(turns))
    return pd.concat([ends, starts[turns]]).sort_index(kind="stable", ignore_index=True)


def _as_before(rows: pd.DataFrame, *keys: str) -> pd.Series:
    """Mark the rows that agree with the row before them in all these columns."""
    return (rows[list(keys)] == rows[list(keys)].shift()).all(axis=1)
