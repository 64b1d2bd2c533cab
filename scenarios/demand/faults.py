"""Values that could not be read: a doubt if the study uses them, and else a warning."""

import numpy as np

from scenarios.demand.cells import Cells
from scenarios.demand.flows import Mask
from scenarios.demand.reading import some
from scenarios.demand.stations import NO_STATION
from scenarios.schema import DemandTable
from scenarios.tables.workbook import Formula

_MOST_SHARE_TO_SKIP = 0.2
_FAULTS_SHOWN = 5


def faulty_cells(cells: Cells, column: int) -> Mask:
    """The cells that a fault in this column spoils: its own, or all those of its row."""
    body = cells.body
    rows = np.array([text in body.faults[column] for text in body.texts(column)], np.bool_)
    if any(each.column == column for each in body.layout.values):
        return rows[cells.row] & (cells.column == column)
    return rows[cells.row]


def settle_faults(cells: Cells, table: DemandTable, unplaced: Mask) -> None:
    """Bad counts become 0. `unplaced` cells have a bad station, time or day, and are not kept."""
    body, flows = cells.body, cells.flows
    if not body.faults:
        return
    spoilt = {column: faulty_cells(cells, column) for column in body.faults}
    bad = np.logical_or.reduce(list(spoilt.values()))
    used = bad & (cells.kept | unplaced) & cells.in_time
    if table.estimate_exits and table.exits is None and table.exits_sheet is None:
        used &= (flows.origin != NO_STATION) | (flows.destination == NO_STATION)
    used[used] = cells.scope.may_ride(flows.take(used))
    flows.amount[np.isnan(flows.amount)] = 0

    if (unused := bad & ~used).any():
        body.reading.warnings.append(
            f"Bad values that the study does not use are passed over, {unused.sum():,} in all. "
            f"{_described(cells, spoilt, unused)[0]}"
        )
    if not used.any():
        return
    for column, own in spoilt.items():
        for row in (body.rows[number] for number in cells.row[own & used]):
            if isinstance(row.cell(column), Formula):  # one saving mends them all
                body.reading.doubt(body.layout.sheet.uncalculated(row, column))
                return
    found = _described(cells, spoilt, used)
    if table.bad_values == "skip":
        body.reading.warnings.append(
            f"Bad values count as no passengers (demand.bad_values), {used.sum():,} in all, so "
            f"the demand may be too low. {found[0]}"
        )
        return
    if len(found) > _FAULTS_SHOWN:
        found[_FAULTS_SHOWN:] = [f"{len(found) - _FAULTS_SHOWN} more columns have bad values."]
    if used.sum() <= _MOST_SHARE_TO_SKIP * (cells.matter | used).sum():  # else it is no cure
        found[-1] += ' To go on without those passengers, set demand.bad_values = "skip".'
    for text in found:
        body.reading.doubt(text)


def _described(cells: Cells, spoilt: dict[int, Mask], among: Mask) -> list[str]:
    """The first fault of each column, and where the others are."""
    body, found = cells.body, []
    for column, own in spoilt.items():
        if not (rows := [body.rows[number] for number in np.unique(cells.row[own & among])]):
            continue
        first, *others = rows
        text = f"{body.place_of(first, column)}: {body.faults[column][first.cell(column)]}"
        if isinstance(first.cell(column), Formula):
            text = body.layout.sheet.uncalculated(first, column)
        # With stations across the top, one line of the file makes several rows.
        if lines := sorted({row.line for row in others} - {first.line}):
            whole = "file" if body.is_across(column) else "column"
            more = len(others) if body.is_across(column) else len(lines)
            text += f" The {whole} has {more:,} more like it, in line {some(map(str, lines))}."
        if not first.cell(column) and column in body.layout.label_columns:
            text += " If cells are merged, unmerge them and fill each one."
        found.append(text)
    return found
