"""Read a file of observed times as the calls of trains on one line."""

import re
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from scenarios import limits
from scenarios.demand.reading import some
from scenarios.demand.stations import Stations
from scenarios.errors import InputError, Note, suggest
from scenarios.model import Line
from scenarios.observed.calls import in_order, one_row_a_call, stretches, without_shared_ids
from scenarios.observed.columns import NO, Given, ObservedTable
from scenarios.observed.headings import KNOWN_WORDS, NOT_OBSERVED, TIME_ROLES, event_of, source_of
from scenarios.observed.labels import refuse_unread_labels, why_rows_repeat
from scenarios.observed.moments import Moment, clock_without_colons, read_moments
from scenarios.observed.plausible import refuse_wrong_unit
from scenarios.observed.tally import Tally
from scenarios.spelling import fold
from scenarios.tables.sheet import read_sheets
from scenarios.tables.text import UnknownEncodingError
from scenarios.tables.times import DAY_S

MAX_ROWS = 4 * limits.MAX_CALLS
_NOT_IN_SERVICE = re.compile(r"non.?rev|deadhead", re.IGNORECASE)
_NEAR_MIDNIGHT_S = 1800


class Observations:
    """The trains that a file shows. `calls` has a row per call, in order along each `stretch`.

    Its other columns are `trip`, `day`, `station`, `direction`, `link` (by which the train came),
    `arrival_s`, `departure_s`, `is_last` and `in_service`. A time that is not known is NaN; if the
    file has one time to a call, that is the departure, or the arrival plus the scenario's dwell.
    `tally` accounts for the file's rows, and `columns` says how each of its columns was read.
    `delays` is the heading of any column of delays beside times that may be planned.
    """

    def __init__(
        self,
        path: Path,
        line: Line,
        stations: Stations,
        *,
        zone: str | None = None,
        routes: Collection[str] = (),
        excluded_s: Sequence[tuple[float, float]] = (),
        columns: Given | None = None,
        encoding: str | None = None,
    ) -> None:
        """Raises InputError unless the file shows trains running on this line."""

        @cache
        def number(name: str) -> float:
            try:
                found = stations.find(name)
            except ValueError:
                found = None
            return np.nan if found is None or found >= len(line.stations) else found

        try:
            sheets = read_sheets(path, encoding=encoding, expected=(*line.stations, *KNOWN_WORDS))
        except UnknownEncodingError as error:
            raise InputError(f"{error} Or name the encoding, as --encoding cp1252.") from None
        self._path, self._zone = path, ZoneInfo(zone) if zone else None
        self._table = table = ObservedTable(sheets, columns or {}, lambda name: number(name) >= 0)
        if len(table.rows) > MAX_ROWS:
            raise InputError(f"{path}: it has more than {MAX_ROWS:,} rows. Keep a few weeks.")
        refuse_unread_labels(table)
        self.columns = table.listing()
        self.headings = {role: table.heading(role) for role in table.columns}
        self.notices = [f"{path.name}: {doubt}" for doubt in table.doubts(self._zone)]
        self.delays = table.delays()
        self.tally = tally = Tally(path, len(table.rows))
        self.has_offsets = False

        rows = table.cells()
        rows = rows.assign(line=rows.index, rows=1)
        rows = self._on_route(self._at_stations(rows, rows.station.map(number)), routes)
        timed = self._timed(self._observed(rows))
        are_sightings = "time" in table.columns and "event" not in table.columns
        try:
            rows = without_shared_ids(in_order(timed.copy(), tally), line, tally)
            calls, polled = one_row_a_call(rows, tally, are_sightings=are_sightings)
            self.calls, unused = stretches(calls, line, excluded_s, tally)
            tally.refuse_small_share()
        except InputError:
            # Rows of several kinds look like polling or shared trip ids, so they are named first.
            if cause := why_rows_repeat(table, timed):
                raise InputError(f"{path}: {cause}") from None
            raise
        if (polled or tally.warnings()) and (cause := why_rows_repeat(table, timed)):
            self.notices.append(f"{path.name}: {cause}")
        refuse_wrong_unit(path, line, self.calls)
        if not self.calls.in_service.any():
            raise InputError(
                f"{path}: no train in service runs between two neighbouring stations of the "
                "line. Check the order of line.stations, the trips' names, and what is excluded."
            )
        self.notices = [*tally.notices(len(self.calls)), *self.notices, *polled, *unused]
        if idle := self.calls.trip[~self.calls.in_service].nunique():
            self.notices.append(
                Note(f"Trips out of service ({idle:,}) count only as the train ahead of another.")
            )
        self.has_dwells = bool((self.calls.departure_s - self.calls.arrival_s).gt(0).any())
        if not (self.calls.departure_s.fillna(self.calls.arrival_s) % 60).any():
            self.notices.append(
                "The times are whole minutes, so each figure may be out by up to a minute."
            )
        if self.calls.departure_s.isna().all():
            dwells_s = np.array(line.dwell_s)[self.calls.station]
            self.calls["departure_s"] = self.calls.arrival_s + dwells_s
            self.notices.append(
                f"{path.name}: only arrivals are read, so each train is taken to leave after the "
                "scenario's dwell. The run out of a terminal is not fitted in that direction, as "
                "it may include a layover. Add observed departures to measure both."
            )
        if not self.has_dwells:
            self.calls["departure_s"] = self.calls.departure_s.fillna(self.calls.arrival_s)
            self.calls["arrival_s"] = np.nan
        del self._table  # a large file's text need not stay in memory

    def _at_stations(self, rows: pd.DataFrame, numbers: pd.Series) -> pd.DataFrame:
        known = numbers.notna()
        times = rows.loc[~known, [role for role in TIME_ROLES if role in rows]]
        is_call = [bool(re.search(r"\d", "".join(cells))) for cells in times.to_numpy()]
        names = rows.station[~known][np.array(is_call, bool)]  # not rows of totals or units
        others = some(name and repr(name) for name in names.unique())
        cure = "If they are on it, give their names in line.station_ids or demand.aliases."
        if numbers.nunique() < 2:
            raise InputError(
                f"{self._path}, {self.headings['station']}: fewer than two of its stations are on "
                + (f"the line; not {others}. {cure}" if others else "the line. Give whole trips.")
            )
        if others:
            self.notices.append(
                f"{self._path.name}: these stations are not on the line: {others}. {cure}"
            )
        self.tally.leave_out(rows[~known], "at stations that are not on the line")
        return rows.assign(station=numbers)[known].astype({"station": int})

    def _on_route(self, rows: pd.DataFrame, routes: Collection[str]) -> pd.DataFrame:
        if "route" not in rows:
            if routes:
                raise InputError(
                    f"route: {self._path} has no column of routes. Leave the option out, or name "
                    "the column as --column route=HEADING."
                )
            return rows
        present = sorted(set(rows.route) - {""})
        for route in routes:
            if fold(route) not in map(fold, present):
                raise InputError(f"route: no {route!r} calls here. {suggest(route, present)}")
        if routes:
            is_chosen = rows.route.map(fold).isin(list(map(fold, routes)))
            self.tally.leave_out(rows[~is_chosen], "of other routes")
            return rows[is_chosen]
        if len(set(map(fold, present))) > 1:
            raise InputError(
                f"{self._path}: the routes {', '.join(present[:12])} call at these stations. Name "
                f"each that runs on this track, as --route {present[0]}."
            )
        return rows

    def _observed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Drop the times that the file itself marks as cancelled, skipped or only forecast."""
        timed = [role for role in TIME_ROLES if role in rows]
        is_marked = pd.Series(False, rows.index)
        for status, (values, roles) in NOT_OBSERVED.items():
            if status in rows:
                marks = rows[status].map(fold).isin(values)
                rows = rows.assign(**{r: rows[r].mask(marks, "") for r in roles if r in rows})
                is_marked |= marks
        is_marked &= rows[timed].eq("").all(axis=1)
        self.tally.leave_out(rows[is_marked], "whose status says that no stop was observed")
        rows = rows[~is_marked]
        if "source" in rows:
            sources = rows.source.map(cache(source_of))
            if not sources.eq("actual").any():
                raise InputError(
                    f"{self._path}, {self.headings['source']}: no row is marked as observed. Write "
                    '"actual" in the observed rows, and "scheduled" in the planned ones.'
                )
            cure = f'Write "actual" or "scheduled" in {self.headings["source"]!r}.'
            self.tally.leave_out(rows[sources.isna()], "not marked as actual or planned", cure)
            is_planned = sources.isin(["planned", "forecast"])
            self.tally.leave_out(rows[is_planned], "with planned or forecast times")
            rows = rows[sources == "actual"]
        if "event" in rows:
            events = rows.event.map(cache(event_of))
            reason = "whose event is neither an arrival nor a departure"
            cure = f"Write ARR or DEP in {self.headings['event']!r}, or remove the other events."
            self.tally.leave_out(rows[events.isna()], reason, cure)
            rows = rows.assign(event=events)[events.notna()]
        if not len(rows):
            self.tally.refuse_small_share()
            raise InputError(
                f"{self._path}: the status of every row says that it was not observed."
            )
        return rows

    def _timed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the rows that have a trip and a time, with their times in seconds."""
        rows = rows.assign(trip=rows.trip.str.normalize("NFKC"))  # full-width digits are digits
        texts = {role: rows[role] for role in TIME_ROLES if role in rows}
        for role, cells in texts.items():
            if re.search("utc|gmt", fold(self.headings[role])):
                texts[role] = cells.str.replace(
                    r"^([^+]*[ T]\d\d?(:\d\d)+[.\d]*)$", r"\1Z", regex=True
                )
        written = set().union(*texts.values())
        if clock := clock_without_colons(written):
            raise InputError(
                f"{self._path}, {self.headings[next(iter(texts))]}: the times look like clock "
                f"times without colons, but a plain number such as {clock[0]} is read as seconds "
                f"after midnight. Write it like {clock[1]}."
            )
        moments = read_moments(written, self._zone)
        self._check_offsets(moments)
        times_s = pd.DataFrame(np.nan, rows.index, list(TIME_ROLES))
        for role, cells in texts.items():
            times_s[role] = cells.map(lambda text: moments[text].time_s).astype(float)
            is_blank = cells.map(lambda text: moments[text].is_blank).astype(bool)
            self._check_unread(role, cells[times_s[role].isna() & ~is_blank], times_s[role].count())
        times_s = self._without_false_midnights(times_s, rows.trip)
        calls = rows[["trip", "station", "line", "rows"]].join(times_s).assign(day="")
        for role, cells in texts.items():
            days = cells.map(lambda text: moments[text].day)
            calls["day"] = calls.day.mask((calls.day == "") & calls[role].notna(), days)
        if "date" in rows:
            calls["day"] = calls.day.where(calls.day != "", rows.date)
        if "time" in rows:
            arrives = rows.event == "arrival" if "event" in rows else pd.Series(False, rows.index)
            calls["arrival"], calls["departure"] = (
                calls.time.where(arrives),
                calls.time.mask(arrives),
            )
        calls["in_service"] = ~rows.trip.str.contains(_NOT_IN_SERVICE)
        if "revenue" in rows:
            calls["in_service"] &= ~rows.revenue.str.lower().isin(NO)
        is_usable = times_s.notna().any(axis=1) & (calls.trip != "")
        if not is_usable.any():
            raise InputError(f"{self._path}: no row has both a trip and a time. Fill them in.")
        cure = "Fill them in, or remove them if the other rows are typical of the line."
        self.tally.leave_out(calls[~is_usable], "with no trip or no time", cure)
        return calls[is_usable].drop(columns="time")

    def _check_offsets(self, moments: dict[str, Moment]) -> None:
        """Times in UTC need the line's zone, and the zone needs dates to tell summer time."""
        timed = {text: each for text, each in moments.items() if each.time_s % DAY_S > 0}
        offsets = {each.offset_s for each in timed.values()}
        self.has_offsets = bool(offsets - {None})
        cure = "Give the line's own zone, as --time-zone America/New_York."
        if self._zone is not None:
            if undated := [t for t, each in timed.items() if each.offset_s == 0 and not each.day]:
                raise InputError(
                    f"{self._path}: {min(undated)!r:.40} is in UTC but has no date, so it cannot "
                    "be put on the line's clock. Write it like 2026-03-04T13:00:00Z."
                )
        elif offsets == {0}:
            self.notices.append(
                f"{self._path.name}: the times are in UTC, so --exclude and the start of each day "
                f"at 03:00 are in UTC too. {cure}"
            )
        elif 0 in offsets and offsets != {0, 3600}:  # London's clocks show UTC in winter
            raise InputError(f"{self._path}: some times are in UTC and others are not. {cure}")

    def _check_unread(self, role: str, unread: pd.Series, read: int) -> None:
        if len(unread):
            problem = (
                f"{self._path}, line {unread.index[0]}, {self.headings[role]}: "
                f"{unread.iloc[0]!r:.40} is not a time."
            )
            if len(unread) > read:
                raise InputError(
                    f'{problem} Write it like "08:05:30", with or without a date, or as Unix time.'
                )
            self.notices.append(f"{problem} Such cells count as empty, {len(unread):,} in all.")

    def _without_false_midnights(self, times_s: pd.DataFrame, trips: pd.Series) -> pd.DataFrame:
        """0 and 00:00:00 stand for a missing time, unless the train did run about midnight."""
        is_midnight = times_s % DAY_S == 0
        from_midnight_s = ((times_s.mask(is_midnight) + DAY_S / 2) % DAY_S - DAY_S / 2).abs()
        nearest_s = from_midnight_s.min(axis=1)
        nearest_s = nearest_s.fillna(nearest_s.groupby(trips).transform("min"))
        is_false = is_midnight.mul(~(nearest_s < _NEAR_MIDNIGHT_S), axis=0).astype(bool)
        if count := int(is_false.to_numpy().sum()):
            self.notices.append(
                Note(
                    f"{self._path.name}: a time of 0 or 00:00:00 counts as missing where the train "
                    f"did not run near midnight ({count:,} in all)."
                )
            )
        return times_s.mask(is_false)
