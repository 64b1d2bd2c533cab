"""Rows that share their stations and time: find what tells them apart, and never guess.

Parts of a count, such as ticket types, are added up. Totals beside their parts are left out. Kinds
of day, periods and lines must be chosen, and the user must say what any other column is.
"""

import re

import numpy as np

from scenarios.demand.body import column_for
from scenarios.demand.cells import Cells, group_sum, grouped, varies
from scenarios.demand.flows import Mask
from scenarios.demand.labels import Labels
from scenarios.demand.layout import HEADINGS, MOVEMENTS
from scenarios.demand.meanings import (
    Meaning,
    days_of,
    heads_both_ways,
    is_part,
    is_subset,
    meaning_of,
    mostly,
    names_days,
)
from scenarios.demand.names import is_total
from scenarios.demand.reading import some
from scenarios.schema import DemandTable
from scenarios.tables.numbers import readings
from scenarios.tables.times import DAY_S

_SUMS_THAT_SHOW_A_TOTAL = 3
_LEAST_SHARE_OF_A_TOTAL = 0.8
_STRAY_REPEATS = 2
_STRAY_SHARE = 0.02


def settle_repeats(cells: Cells, table: DemandTable, *, dated: bool, moments: bool) -> None:
    """Leave in `cells` only what may be added up or averaged. Single trips may well repeat."""
    if cells.kept.any():
        _Repeats(cells, table, dated=dated, moments=moments).settle()


class _Repeats:
    """`key` is equal for the cells that nothing has told apart so far."""

    def __init__(self, cells: Cells, table: DemandTable, *, dated: bool, moments: bool) -> None:
        self.cells, self.body, self.table = cells, cells.body, table
        self.dated, self.moments = dated, moments
        flows = cells.flows
        start_s, length_s = np.nan_to_num([flows.start_s, flows.end_s - flows.start_s], nan=-1)
        self.key = grouped(flows.origin, flows.destination, cells.day * DAY_S + start_s, length_s)

    def settle(self) -> None:
        columns = self._columns()
        of_days = [each for each in columns if each.meaning is Meaning.DAY_KINDS]
        for each in of_days:
            self._settle_column(each)
            days = [days_of(label) for label in each.among(self.cells.kept)]
            if days and all(days):
                self.cells.weekdays &= frozenset().union(*days)
        others = [each for each in columns if each.meaning is not Meaning.DAY_KINDS]
        if self.moments:
            others = [each for each in others if each.how or names_days(each.heading)]
        for step in (self._drop_named_totals, self._settle_column):
            for each in others:
                if self.moments or self._repeated().any():
                    step(each)
        if not self.moments and self._repeated().any():
            self._settle_the_rest()

    def _repeated(self) -> Mask:
        return self.cells.kept & (group_sum(self.key, self.cells.kept) > 1)

    def _columns(self) -> list[Labels]:
        """Those that the user named first, and those that look like measures last."""
        body, layout, found = self.body, self.body.layout, []
        combined = {column_for(body, "combine", n): how for n, how in self.table.combine.items()}
        chosen = {column_for(body, "where", name) for name in self.table.where}
        may_mix = "station" in layout.columns and "movement" not in layout.columns
        may_mix &= not {each.movement for each in layout.values}.issuperset(MOVEMENTS)
        for column in [*layout.label_columns, *[HEADINGS] * any(body.texts(HEADINGS))]:
            if column in layout.columns.values():
                continue
            labels = [text for text in dict.fromkeys(body.texts(column)) if not is_total(text)]
            meaning = meaning_of(layout.key(column), labels, ways_known=layout.tells_ways)
            if may_mix and heads_both_ways(layout.key(column)):
                meaning = Meaning.MOVEMENTS
            how = combined.get(column)
            if how is None and column in chosen:
                how = "average" if meaning in (Meaning.DAY_KINDS, Meaning.PERIODS) else "add"
            order = not how, list(Meaning).index(meaning), mostly(labels, readings), len(labels)
            found.append((order, Labels(self.cells, self.table, column, meaning, how)))
        return [each for _, each in sorted(found, key=lambda pair: pair[0])]

    def _drop_named_totals(self, labels: Labels) -> None:
        """A total with no parts beside it is the only count that there is, and stays."""
        if not any(is_total(t) or is_subset(t) for t in set(self.body.texts(labels.column))):
            return
        cells, (codes, names) = self.cells, labels.coded
        if subsets := list(filter(is_subset, names)):
            cells.kept &= ~labels.holding(subsets)
            labels.say(f"{some(subsets)} is left out as part of another count")
        total = np.isin(codes, [code for code, name in enumerate(names) if is_total(name)])
        if not total.any():
            return
        parts = cells.kept & ~total
        total &= cells.kept & (group_sum(self.key, parts) > 0)
        amount = cells.flows.amount
        summed = group_sum(self.key, np.where(parts, amount, 0))
        short = total & cells.matter & (summed + 1 < _LEAST_SHARE_OF_A_TOTAL * amount)
        if short.any() and not labels.how and labels.meaning is not Meaning.DAY_KINDS:
            name = labels.among(short)[:1]
            self.body.reading.doubt(
                f"{labels.place(short)}: this total is well above the sum of its parts. To "
                f"read the totals alone, set {self.body.reading.where(labels.heading, name)}."
            )
            cells.kept &= labels.holding(name)
        elif total.any():
            self._drop_totals(labels, total)

    def _drop_totals(self, labels: Labels, total: Mask) -> None:
        self.cells.kept &= ~total
        labels.say(f"{some(labels.among(total))} is left out as the total of the others")

    def _settle_column(self, labels: Labels) -> None:
        cells, codes, meaning = self.cells, labels.coded[0], labels.meaning
        # Other days are other days, even where no two rows have the same stations and time.
        anywhere = self.moments
        if meaning is Meaning.DAY_KINDS:
            self._drop_named_totals(labels)
            anywhere = len(set(filter(None, map(days_of, labels.coded[1])))) > 1
        anywhere &= not self.dated
        if self.moments and not anywhere and not labels.how:
            return
        apart = varies(cells.day - cells.day.min() if anywhere else self.key, codes, cells.kept)
        several = len(labels.among(cells.kept)) > 1
        if meaning is Meaning.MOVEMENTS:
            if (apart := apart & cells.matter).any():
                labels.doubt_movements(apart)
        elif labels.how == "average" and (apart.any() or (several and not self.dated)):
            cells.sample = grouped(cells.sample, codes)
            cells.averaged.append(labels.heading)
            self.body.details[labels.column] = f"{some(labels.among(cells.kept))}: averaged"
        elif not (apart := apart & cells.matter).any():
            return
        elif labels.how == "add":
            self._add(labels, apart)
        elif meaning in (Meaning.DAY_KINDS, Meaning.PERIODS):
            labels.doubt_days(apart)
        elif meaning is Meaning.UNKNOWN and self._is_measure(labels, apart):
            return
        else:
            self._settle_parts(labels, apart)
        self.key = grouped(self.key, codes)

    def _settle_parts(self, labels: Labels, apart: Mask) -> None:
        total, sums = self._unnamed_total(labels, apart)
        name = labels.among(total)[0] if sums else ""
        # Sheets often leave the total's label out, so a blank needs less proof.
        if sums >= (_SUMS_THAT_SHOW_A_TOTAL if name else 1):
            self._drop_totals(labels, total)
            self._add(labels, apart & ~total)
        elif sums and not is_part(name) and not re.search(r"\d", name):
            cure = (
                f"{name!r} is the sum of the others. If it is their total, set "
                f"{labels.keep([name])}, and if not, {labels.combine('add')}."
            )
            labels.doubt(apart, cure)
        elif labels.meaning is Meaning.PARTS:
            self._add(labels, apart)
        elif labels.meaning is Meaning.UNKNOWN:
            labels.doubt_unknown(apart)
        elif self.table.network and not self._are_copies(apart):
            self._add(labels, apart)  # routing then tells which line they take
        else:
            labels.doubt_lines(apart, copies=self._are_copies(apart))

    def _add(self, labels: Labels, apart: Mask) -> None:
        labels.say(f"{some(labels.among(apart))} are added up")

    def _is_measure(self, labels: Labels, apart: Mask) -> bool:
        """Serial numbers and revenues differ from row to row, and explain nothing."""
        found = labels.among(apart)
        rows = len(np.unique(self.cells.row[apart]))
        return mostly(found, readings) and 2 * len(found) > rows > 2

    def _are_copies(self, apart: Mask) -> bool:
        return not varies(self.key, grouped(np.nan_to_num(self.cells.flows.amount)), apart).any()

    def _unnamed_total(self, labels: Labels, apart: Mask) -> tuple[Mask, int]:
        """The cells of the largest label, and how many different sums show it to be a total."""
        cells, codes = self.cells, labels.coded[0]
        amount = np.where(cells.kept, np.nan_to_num(cells.flows.amount), 0)
        total = cells.kept & (codes == np.bincount(codes[apart], amount[apart]).argmax())
        total &= group_sum(self.key, cells.kept & ~total) > 0
        own, others = (group_sum(self.key, amount * each) for each in (total, ~total))
        shown = total & np.isin(self.key, self.key[varies(self.key, codes, (amount > 0) & ~total)])
        is_sum = np.allclose(own[total], others[total], rtol=1e-3)
        return total, len(np.unique(own[shown])) if is_sum else 0

    def _settle_the_rest(self) -> None:
        """No column tells these apart, unless by two names for one station."""
        cells, body, before = self.cells, self.body, self._repeated()
        names = [cells.labels(column)[0] for column in body.layout.station_columns]
        self.key = grouped(self.key, *names, cells.column * body.layout.is_matrix)
        repeated = self._repeated()
        if (before & ~repeated & cells.matter).any():
            body.remarks.append("counts under two names of one station are added up")
        copies = group_sum(self.key, cells.kept)
        extra = round(float((1 - 1 / copies[repeated]).sum()))
        if self.table.repeats == "average":
            cells.flows.amount[repeated] /= copies[repeated]
        if self.table.repeats and extra:
            done = "added up" if self.table.repeats == "add" else "averaged"
            body.remarks.append(f"repeated counts are {done}, {extra:,} in all (demand.repeats)")
            return
        harmful = repeated & cells.matter & (group_sum(self.key, cells.flows.amount != 0) > 0)
        if not harmful.any():
            return
        first, second = np.flatnonzero(harmful & (self.key == self.key[harmful.argmax()]))[:2]
        place, twin = body.layout.sheet.place(cells.line(second)), f"line {cells.line(first)}"
        if cells.line(first) == cells.line(second):
            place += f", column {cells.file_column(second)}"
            twin = f"column {cells.file_column(first)}"
        same = "stations, time and count" if self._are_copies(harmful) else "stations and time"
        found = (
            f"{place}: repeats the {same} of "
            f"{twin}, and no column tells them apart (repeats in all: {extra:,})."
        )
        cure = 'If they count the same passengers or different days, set demand.repeats = "average"'
        # Many repeats mean several days or copies of the table, and a sum that is far off.
        surplus = harmful.sum() - len(np.unique(self.key[harmful]))
        if surplus > max(_STRAY_REPEATS, _STRAY_SHARE * cells.matter.sum()):
            body.reading.doubt(f'{found} {cure}; if different passengers of one day, "add".')
        else:
            body.reading.warnings.append(f"{found} They are added up. {cure}.")
