"""Recognise running totals, such as the readings of gate registers, and turn them into counts."""

import numpy as np

from scenarios.clock import format_clock
from scenarios.demand.cells import Cells, grouped
from scenarios.demand.flows import Integers
from scenarios.demand.layout import HEADINGS
from scenarios.schema import DemandTable
from scenarios.tables.times import DAY_S

_FEWEST_RISES = 4
_LEAST_RISING_SHARE = 0.8  # some registers are reset, and some count backwards
# Ordinary counts also rise, towards the morning and the evening peak.
_BUILD_UPS_S = ((3 * 3600, 9 * 3600), (12 * 3600, 18 * 3600))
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
    """Judge the share of steps that rise, over all series and again outside the build-ups."""
    flows, body = cells.flows, cells.body
    moves = flows.amount[later] != flows.amount[earlier]
    earlier, later = earlier[moves], later[moves]
    rise = flows.amount[later] - flows.amount[earlier]
    rises = rise > 0
    if not len(rises) or rises.mean() < _LEAST_RISING_SHARE:
        return
    clock_s, own = flows.start_s[later] % DAY_S, grouped(series[later])
    in_build_up = np.any([(clock_s >= a) & (clock_s <= b) for a, b in _BUILD_UPS_S], axis=0)
    telling = rises[~in_build_up]
    is_likely = telling.sum() >= _FEWEST_RISES and telling.mean() >= _LEAST_RISING_SHARE
    rising_s = np.bincount(own, (flows.end_s[later] - flows.end_s[earlier]) * rises)
    is_sure = is_likely and np.median(rising_s) >= _LONGEST_REAL_RISE_S
    is_sure |= np.median(flows.amount[earlier]) > max(_MOST_REAL_COUNT, 10 * np.median(rise[rises]))
    if is_sure or is_likely:
        example = _rising_example(cells, earlier[rises], later[rises])
        (body.reading.doubt if is_sure else body.reading.warnings.append)(
            f"{body.layout.sheet}: the counts rise in {rises.sum():,} of their {len(rises):,} "
            f"changes, as the readings of gate registers do ({example}). If they are running "
            "totals, set demand.cumulative = true. If each counts only its own band, set it to "
            "false."
        )
    elif not len(telling) and len(rises) >= _FEWEST_RISES:
        body.remarks.append(
            "the counts grow towards a peak, and each is taken to count only its own band "
            "(demand.cumulative)"
        )


def _rising_example(cells: Cells, earlier: Integers, later: Integers) -> str:
    """Quote two or three readings in a row from these rising steps, in the period if possible."""
    goes_on = np.append(later[:-1] == earlier[1:], False)
    period = cells.scope.period
    inside = cells.flows.take(earlier).share_within(period.start_s, period.end_s) > 0
    step = int(np.argmax(2 * goes_on + inside))
    readings = [earlier[step], *later[step : step + 1 + goes_on[step]]]
    station = cells.body.rows[cells.row[readings[0]]].cell(cells.body.layout.columns["station"])
    return f"{station:.40} has {', '.join(f'{n:.10g}' for n in cells.flows.amount[readings])}"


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
