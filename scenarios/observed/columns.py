"""Find the table in a file of observed times, and settle which column holds what."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from scenarios.demand.layout import find_column
from scenarios.demand.reading import ColumnRead, some
from scenarios.errors import InputError, suggest
from scenarios.observed import headings
from scenarios.observed.headings import ROLES, TIME_ROLES, USUAL, meanings, time_heading
from scenarios.observed.moments import read_moments
from scenarios.spelling import fold
from scenarios.tables.sheet import HEADER_SEARCH_ROWS, Row, Sheet, column_of
from scenarios.tables.times import DAY_S

Given = Mapping[str, str | int]
YES, NO = ("true", "1", "yes", "y", "t"), ("false", "0", "no", "n", "f")
_ROWS_SAMPLED = 500
_COLUMNS_SHOWN = 40
_SHARE_IN_ORDER = 0.9
_LATEST_LIKELY_S = 3600  # a column further than this from the times holds something else
_NOT_READ_BECAUSE = {"planned": "planned times", "forecast": "forecast times"}


class ObservedTable:
    """The rows of a file of observed times. `columns` has the column of each role, from 0."""

    def __init__(
        self, sheets: Sequence[Sheet], given: Given, is_station: Callable[[str], bool]
    ) -> None:
        """`given` has the columns that the user named. Raises InputError if others are unclear."""
        for role in given:
            if role not in ROLES:
                raise InputError(f"--column: {role!r} is not a role. {suggest(role, ROLES)}")
        if "time" in given and not given.keys().isdisjoint(("arrival", "departure")):
            raise InputError(
                "--column: time is for a file with one time in each row, so it cannot go with "
                "arrival or departure. Name two columns as arrival and departure."
            )
        self._given = given
        self.sheet, self.header, self.rows = _find_table(sheets, given)
        self.columns = _assign(self.header, given)
        if "station" not in given:
            self._choose_stations(is_station)
        self._refuse_missing()
        self.sheet.refuse_spill(self.rows, len(self.header.cells))
        self.sheet.refuse_formulas(self.rows, list(self.columns.values()))
        self._drop_lookalikes()

    def heading(self, role: str) -> str:
        """Return the heading of the role's column, or its number if it has none."""
        return self.header.cell(self.columns[role]) or f"column {self.columns[role] + 1}"

    def cells(self) -> pd.DataFrame:
        """Return the text of each role and of each column of statuses, by line number."""
        texts = {
            name: column_of(self.rows, column)
            for name, column in (self.columns | self._statuses()).items()
        }
        return pd.DataFrame(texts, index=[row.line for row in self.rows], dtype=object)

    def listing(self) -> list[ColumnRead]:
        """Say how each column was read, in the same form as for a demand file."""
        roles = dict.fromkeys(self._statuses().values(), "status")
        roles |= {column: role for role, column in self.columns.items()}
        found = []
        for column, heading in enumerate(self.header.cells):
            kind = None if column in roles else time_heading(heading)
            detail = _NOT_READ_BECAUSE.get(kind.source, "") if kind else ""
            role = roles.get(column, "not read")
            found.append(ColumnRead(self.sheet.path.name, column + 1, heading, role, detail))
        return found

    def doubts(self, zone: ZoneInfo | None) -> Iterator[str]:
        """Warn of unread columns that may show the times that were read to be only planned.

        Raises InputError if they may be arrivals or departures, and no column is marked as planned.
        """
        timed = [role for role in TIME_ROLES if role in self.columns]
        if any(role in self._given for role in timed):
            return
        unread = {
            column: heading
            for column, heading in enumerate(self.header.cells)
            if column not in self.columns.values()
        }
        if "actual" in meanings(self.heading(timed[0])):
            yield from self._unread_partners(unread, timed[0])
            return
        has_plan = any(map(headings.is_planned_time, self.header.cells))
        taken = " and ".join(repr(self.heading(role)) for role in timed)
        read_s = [self._sample_s(self.columns[role], zone) for role in timed]
        others = [
            column
            for column, heading in unread.items()
            if "planned" not in meanings(heading) and self._holds_other_times(column, read_s, zone)
        ]
        if not others and (delays := self.delays()):
            yield (
                f"{delays!r} is not read, and the times in {taken} are taken as observed. "
                "If they are planned times, add the delays to them in the file."
            )
        if not others:
            return
        problem = (
            f"there are other times in {some(repr(unread[c]) for c in others)} than in {taken}"
        )
        flags = self._flags_for(others, zone)
        # One more time with no telling heading is often only when the row was recorded.
        is_stray = len(others) == 1 and meanings(unread[others[0]]) <= {"time", "unsaid"}
        if has_plan or is_stray:
            yield f"{problem}, and they are not read. To fit them, add {flags}."
            return
        kept = " ".join(f"--column {role}={self.columns[role] + 1}" for role in timed)
        raise InputError(
            f"{self._place()}: {problem}, and the headings do not say which were observed. "
            f"{self._shown()} To fit the other times, add {flags}. To fit {taken}, add {kept}."
        )

    def delays(self) -> str | None:
        """Return the heading of a column of delays, if the times that are read may be its plan."""
        timed = [role for role in TIME_ROLES if role in self.columns]
        if (
            any(role in self._given for role in timed)
            or "actual" in meanings(self.heading(timed[0]))
            or any(map(headings.is_planned_time, self.header.cells))
        ):
            return None
        for column, heading in enumerate(self.header.cells):
            is_delay = column not in self.columns.values() and headings.is_delay(heading)
            if is_delay and set("".join(column_of(self.rows, column))) & set("123456789"):
                return heading
        return None

    def _unread_partners(self, unread: dict[int, str], role_read: str) -> Iterator[str]:
        """Beside an actual departure, a plain `arrival_time` may be observed or planned."""
        kinds = [time_heading(heading) for heading in self.header.cells]
        if role_read == "time" or (role_read, "unsaid") in kinds:
            return  # the plain headings are the timetable's
        for column, heading in unread.items():
            said = meanings(heading)
            events = said & {"arrival", "departure"}
            if "unsaid" in said and events and events.isdisjoint(self.columns):
                yield (
                    f"{heading!r} is not read, as it may hold planned times. If they were "
                    f"observed, add --column {events.pop()}={column + 1}."
                )

    def _flags_for(self, others: list[int], zone: ZoneInfo | None) -> str:
        """Name these columns together. Of a pair, the one with the earlier times is the arrival."""
        flags: dict[str, int | str] = {}
        for column in others:
            for role in meanings(self.header.cell(column)) & {"arrival", "departure"}:
                flags.setdefault(role, column + 1)
        if len(flags) < 2 and len(others) == 2:
            first_s, second_s = (self._sample_s(column, zone) for column in others)
            apart_s = (second_s - first_s).dropna()
            for pair, is_in_order in ((others, apart_s >= 0), (others[::-1], apart_s <= 0)):
                if is_in_order.mean() > _SHARE_IN_ORDER:
                    flags = {"arrival": pair[0] + 1, "departure": pair[1] + 1}
        if not flags and len(others) == 1:
            flags = {"time": others[0] + 1}
        flags = flags or {"arrival": "NUMBER", "departure": "NUMBER"}
        return " ".join(f"--column {role}={number}" for role, number in flags.items())

    def _sample_s(self, column: int, zone: ZoneInfo | None) -> pd.Series:
        texts = column_of(self.rows[:_ROWS_SAMPLED], column)
        moments = read_moments(set(texts), zone)
        return pd.Series([moments[text].time_s for text in texts], dtype=float)

    def _holds_other_times(
        self, column: int, read_s: list[pd.Series], zone: ZoneInfo | None
    ) -> bool:
        """A trip's start is the same on all its rows, and a copy differs by a fixed amount."""
        own_s = self._sample_s(column, zone)
        trips = column_of(self.rows[:_ROWS_SAMPLED], self.columns["trip"])
        if not (own_s.groupby(np.array(trips)).nunique() > 1).any():
            return False
        apart_s = [((own_s - each + DAY_S / 2) % DAY_S - DAY_S / 2).dropna() for each in read_s]
        apart_s = [each for each in apart_s if len(each)]
        is_near = any(each.abs().median() < _LATEST_LIKELY_S for each in apart_s)
        return is_near and all(each.max() - each.min() > 1 for each in apart_s)

    def _statuses(self) -> dict[str, int]:
        named = {fold(cell): column for column, cell in enumerate(self.header.cells)}
        return {name: named[name] for name in headings.NOT_OBSERVED if name in named}

    def _choose_stations(self, is_station: Callable[[str], bool]) -> None:
        """Take the column of names or ids that matches the line most often."""

        def known(column: int, rows: list[Row], test: Callable[[str], bool]) -> int:
            counts = pd.Series(column_of(rows, column), dtype=object).value_counts()
            return sum(count for name, count in counts.items() if test(str(name)))

        if usual := _headed(self.header, "station"):
            self.columns["station"] = max(usual, key=lambda c: known(c, self.rows, is_station))
            return
        sample = self.rows[:_ROWS_SAMPLED]
        by_value = [
            column
            for column in set(range(len(self.header.cells))) - set(self.columns.values())
            if 2 * known(column, sample, lambda t: not t.isdecimal() and is_station(t))
            > len(sample)
        ]
        if len(by_value) == 1:
            self.columns["station"] = by_value[0]

    def _drop_lookalikes(self) -> None:
        """In TIDES, `revenue` is money. A column `event` may say nothing of arriving."""

        def labels(role: str) -> set[str]:
            is_guess = role in self.columns and role not in self._given
            return set(column_of(self.rows, self.columns[role])) if is_guess else set()

        if flags := {label.lower() for label in labels("revenue")}:
            is_tides = any(fold(cell) == "tripidperformed" for cell in self.header.cells)
            if is_tides or not flags <= {*YES, *NO, ""}:
                del self.columns["revenue"]
        if len(events := labels("event")) == 1 and not headings.event_of(events.pop()):
            del self.columns["event"]
        if "time" not in self.columns:
            self.columns.pop("event", None)

    def _refuse_missing(self) -> None:
        for role, name in self._given.items():
            if role not in self.columns:
                raise InputError(
                    f"{self._place()}: there is no column {name!r} for --column {role}. "
                    f"{self._shown()}"
                )
        if len(set(self.columns.values())) < len(self.columns):
            raise InputError(f"--column: one column is given two roles. {self._shown()}")
        missing = [role for role in ("trip", "station") if role not in self.columns]
        flags = [f"--column {role}=NUMBER" for role in missing]
        also = ""
        if self.columns.keys().isdisjoint(("arrival", "departure", "time")):
            missing.append("observed time")
            flags.append("--column arrival=NUMBER --column departure=NUMBER")
            also = " If each row has one time, use --column time=NUMBER for it."
            if any(map(time_heading, self.header.cells)):
                also += " Planned or forecast times are not fitted unless you name them."
        if missing:
            raise InputError(
                f"{self._place()}: no column gives the {' or the '.join(missing)}. {self._shown()} "
                f"Say which is which, by number or heading, as {' '.join(flags)}.{also}"
            )
        if not self.rows:
            raise InputError(f"{self.sheet}: there are no rows under the header. Add the calls.")

    def _place(self) -> str:
        return self.sheet.place(self.header.line)

    def _shown(self) -> str:
        cells = self.header.cells if any(self.header.cells) else self.rows[0].cells
        shown = [f"{n} {cell!r:.40}" for n, cell in enumerate(cells[:_COLUMNS_SHOWN], 1)]
        return f"The columns are {', '.join(shown)}{' and more' * (len(cells) > len(shown))}."


def _find_table(sheets: Sequence[Sheet], given: Given) -> tuple[Sheet, Row, list[Row]]:
    """The header is the first of the rows that name most columns, or else of the widest rows."""
    candidates = [
        ((len(_assign(row, given)), len(row.cells) if len(row.cells) < 3 else 3), sheet, number)
        for sheet in sheets
        for number, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS])
    ]
    if not candidates:
        raise InputError(
            f"{sheets[0].path}: the file is empty. It needs the columns trip, station, arrival and "
            "departure, and a row for each call."
        )
    best, sheet, number = max(candidates, key=lambda each: each[0])
    header = sheet.rows[number]
    for score, other, at in candidates:
        if score == best and other is not sheet and other.rows[at].cells == header.cells:
            raise InputError(f"{sheet}: sheet {other.name!r} has the same columns. Keep one.")
    clocks = read_moments([cell for cell in header.cells if len(cell) > 4], None).values()
    if any(each.time_s > 0 for each in clocks):  # the file has no header
        rows = sheet.rows[number:]
        return sheet, Row(header.line, ("",) * max(len(row.cells) for row in rows)), rows
    return sheet, header, [row for row in sheet.rows[number + 1 :] if row.cells != header.cells]


def _headed(header: Row, role: str) -> list[int]:
    """Return the columns that have one of the role's usual headings, the likeliest first."""
    names = list(map(fold, header.cells))
    return [names.index(name) for name in USUAL[role] if name in names]


def _assign(header: Row, given: Given) -> dict[str, int]:
    """Give each role the column that the user named, or else the one whose heading suits it."""
    named = {role: find_column(header, name) for role, name in given.items()}
    columns = {role: column for role, column in named.items() if column is not None}
    for role in USUAL:
        free = [column for column in _headed(header, role) if column not in columns.values()]
        if free and role not in given:
            columns[role] = free[0]
    kinds = {
        column: kind
        for column, cell in enumerate(header.cells)
        if column not in columns.values() and (kind := time_heading(cell))
    }
    # Beside times that are known to be observed, a plain "departure_time" may be the timetable's.
    is_said = any(role in given for role in TIME_ROLES)
    is_said |= any(kind.source == "actual" for kind in kinds.values())
    for column, (role, source) in kinds.items():
        if source == ("actual" if is_said else "unsaid") and given.keys().isdisjoint(
            (role, "time")
        ):
            columns.setdefault(role, column)
    if "time" not in given and ("arrival" in columns or "departure" in columns):
        columns.pop("time", None)
    return columns
