"""Recognise running totals, such as the readings of gate registers, and turn them into counts."""

import numpy as np

from scenarios.clock import format_clock
from scenarios.demand.cells import Cells, grouped
from scenarios.demand.flows import Integers
from scenarios.demand.layout import HEADINGS
from scenarios.schema import DemandTable
from scenarios.tables.times import DAY_S

_FEWEST_RISES = 4
_SHARE_THAT_NEVER_FALL = 0.9  # some registers are reset, and some count backwards
_LONGEST_REAL_RISE_S = 12 * 3600
_MOST_REAL_COUNT = 100_000


def settle_running_totals(cells: Cells, table: DemandTable) -> None:
    """Take differences if `demand.cumulative` says so. If it is not set, look for the signs."""
    flows, reading = cells.flows, cells.body.reading
    if table.cumulative is False:
        return
    known = np.flatnonzero(np.isfinite(flows.amount + flows.end_s))
    if not len(known):
        if table.cumulative:
            reading.doubt(
                f"demand.cumulative: {cells.body.layout.sheet} has no times of readings. Name "
                "their column in demand.columns.time, or remove the key."
            )
        return
    time_s = cells.day * DAY_S + flows.end_s
    series = _series(cells, time_s, known)
    order = known[np.lexsort((time_s[known], series[known]))]
    is_step = series[order[1:]] == series[order[:-1]]
    earlier, later = order[:-1][is_step], order[1:][is_step]
    if table.cumulative:
        _take_differences(cells, table, earlier, later)
        return
    same_day = (cells.day[earlier] == cells.day[later]) & (time_s[later] > time_s[earlier])
    _look_for_totals(cells, grouped(series, cells.day), earlier[same_day], later[same_day])


def _series(cells: Cells, time_s: np.ndarray, known: Integers) -> Integers:
    """Number the registers: by station and movement, and by each column that tells gates apart."""
    body, layout = cells.body, cells.body.layout

    def repeats(series: Integers) -> int:
        return len(known) - 1 - int(grouped(series[known], time_s[known]).max())

    series = grouped(cells.flows.origin, cells.flows.destination)
    if not (left := repeats(series)):
        return series
    free = [c for c in layout.label_columns if c not in layout.columns.values()]
    free += [*layout.station_columns, *[HEADINGS] * any(body.texts(HEADINGS))]
    for codes, _ in sorted(map(cells.labels, free), key=lambda labels: len(labels[1])):
        finer = grouped(series, codes)
        # A serial number tells every row apart, and so leaves no series at all.
        if left and repeats(finer) < left and 2 * finer.max() < len(known):
            series, left = finer, repeats(finer)
    return series


def _look_for_totals(cells: Cells, series: Integers, earlier: Integers, later: Integers) -> None:
    """Real counts also rise through a morning, so only a rise that they cannot have is refused."""
    flows, reading = cells.flows, cells.body.reading
    rise, own = flows.amount[later] - flows.amount[earlier], series[later]
    rises, falls = np.bincount(own, rise > 0), np.bincount(own, rise < 0)
    moving = rises + falls > 0
    if not moving.any() or np.mean(falls[moving] == 0) < _SHARE_THAT_NEVER_FALL:
        return
    rising_s = np.bincount(own, (flows.end_s[later] - flows.end_s[earlier]) * (rise > 0))
    is_long = np.median(rises[moving]) >= _FEWEST_RISES
    level = np.median(flows.amount[earlier][moving[own]])
    is_sure = level > max(_MOST_REAL_COUNT, 10 * np.median(rise[rise > 0]))
    is_sure |= is_long and np.median(rising_s[moving]) >= _LONGEST_REAL_RISE_S
    if is_sure or is_long:
        example = later[own == np.argmax(rises * (falls == 0))]
        station = cells.body.rows[cells.row[example[0]]].cell(cells.body.layout.columns["station"])
        shown = ", ".join(f"{amount:.0f}" for amount in flows.amount[example[:3]])
        (reading.doubt if is_sure else reading.warnings.append)(
            f"{cells.body.layout.sheet}: the counts only ever rise, as the readings of gate "
            f"registers do ({station:.40} has {shown}). If they are running totals, set "
            "demand.cumulative = true. If each counts only its own band, set it to false."
        )


def _take_differences(cells: Cells, table: DemandTable, earlier: Integers, later: Integers) -> None:
    """Each reading becomes the band from it to the next, so a register's last reading is spent."""
    flows, body = cells.flows, cells.body
    rise = flows.amount[later] - flows.amount[earlier]
    start_s = flows.end_s[earlier]
    end_s = flows.end_s[later] + DAY_S * (cells.day[later] - cells.day[earlier])
    is_band = (end_s > start_s) & (end_s - start_s <= DAY_S)
    first, bands = flows.amount[earlier], earlier[is_band]
    flows.start_s[bands], flows.end_s[bands] = start_s[is_band], end_s[is_band]
    # Totals that start again each day fall overnight, and that is no fault.
    is_bad = (is_band & (rise < 0) & (cells.day[later] == cells.day[earlier])) | (
        (end_s == start_s) & (rise != 0)
    )
    period = cells.scope.period
    is_bad &= (end_s >= period.start_s) & (start_s < period.end_s)
    for step in np.flatnonzero(is_bad)[:1]:
        found = (
            f"{body.layout.sheet.place(cells.line(later[step]))}: the running total goes from "
            f"{first[step]:.0f} at {format_clock(start_s[step])} to {first[step] + rise[step]:.0f} "
            f"at {format_clock(end_s[step])}, so the count between is not known "
            f"(such steps in all: {is_bad.sum():,})."
        )
        if table.bad_values == "skip":
            body.reading.warnings.append(f"{found} They count as no passengers.")
        else:
            body.reading.doubt(f'{found} Correct it, or set demand.bad_values = "skip".')
    is_band &= rise >= 0
    cells.kept[:], flows.amount[:] = False, 0
    cells.kept[earlier[is_band]], flows.amount[earlier[is_band]] = True, rise[is_band]
    body.remarks.append("each count is the rise from one reading to the next (demand.cumulative)")
