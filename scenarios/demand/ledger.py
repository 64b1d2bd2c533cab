"""Account for the trips of a demand file: those read, used, and left out for each reason."""

from collections import Counter, defaultdict

import numpy as np

from scenarios.clock import format_clock
from scenarios.demand.flows import Floats, Flows
from scenarios.demand.reading import ColumnRead, FileNote, key_line, some
from scenarios.demand.stations import NO_STATION, Stations
from scenarios.errors import InputError
from scenarios.model import Period
from scenarios.schema import DemandTable

OUTSIDE = "outside the period"
NO_WAY = "with no way through the network"
UNKNOWN = "at unknown stations"
# Counts often know a few stations that are newer than the feed. More suggests other names.
_MOST_UNKNOWN_SHARE = 0.1
_NAMES_SHOWN = 6
_RARE_SHARE = 0.25  # of the rows that a station usually has
_SHORTEST_HOLE_S = 1800


class Ledger:
    """Every trip that is read ends in `used` or in `left_out`."""

    def __init__(self, name: str, flows: Flows, period: Period) -> None:
        self.name, self.period, self.remarks = name, period, flows.remarks
        self.read, self.used = float(flows.amount.sum()), 0.0
        self.left_out: defaultdict[str, float] = defaultdict(float)
        self._gap = _gap(flows, period)

    def leave_out(self, flows: Flows, share: Floats, reason: str) -> None:
        """Book a share of each flow. What lies outside the period is booked as that."""
        amount = flows.amount * share
        inside = float(amount @ flows.share_within(self.period.start_s, self.period.end_s))
        self.left_out[OUTSIDE] += float(amount.sum()) - inside
        self.left_out[reason] += inside

    def notices(self, columns: list[ColumnRead]) -> list[str]:
        parts = [f"{_count(n)} {why}" for why, n in self.left_out.items() if n > 1e-9 * self.read]
        text = f"{self.name}: {_count(self.read)} trips read, "
        text += f"{_count(self.used)} used. Left out: {', '.join(parts)}." if parts else "all used."
        if remarks := "; ".join(dict.fromkeys(self.remarks)):
            text += f" Also: {remarks}."
        note = FileNote(text)
        note.columns = tuple(columns)
        return [note, *([f"{self.name}: {self._gap}"] if self._gap else [])]


def _count(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 9.5 else f"{amount:.2g}"


def _gap(flows: Flows, period: Period) -> str | None:
    """Return a warning if the file's times fall short of the period."""
    if not len(flows.amount):
        return None
    first_s, last_s = flows.start_s.min(), flows.end_s.max()
    falls_short = first_s > period.start_s or last_s < period.end_s
    if (flows.end_s == flows.start_s).all():
        falls_short = first_s >= period.end_s or last_s < period.start_s
    if not falls_short:
        return _hole(flows, period)
    return (
        f"its times run from {format_clock(first_s)} to {format_clock(last_s)}, and the period "
        f"from {format_clock(period.start_s)} to {format_clock(period.end_s)}. "
        "Nobody arrives outside the file's times."
    )


def _hole(flows: Flows, period: Period) -> str | None:
    """Return a warning if a file of bands has no rows for a stretch inside the period."""
    start_s, end_s = np.unique([flows.start_s, flows.end_s], axis=1)
    after_s = np.maximum.accumulate(end_s)[:-1].clip(period.start_s)
    until_s = start_s[1:].clip(max=period.end_s)
    holes = np.flatnonzero(until_s - after_s >= _SHORTEST_HOLE_S)
    if not len(holes) or (end_s == start_s).all():
        return None
    hole = f"{format_clock(after_s[holes[0]])} to {format_clock(until_s[holes[0]])}"
    return f"it has no rows from {hole}, so nobody arrives then. Check that none is missing."


def check_unknown(
    parts: list[Flows], stations: Stations, table: DemandTable, period: Period
) -> list[str]:
    """Name the unknown stations in a notice. Raises InputError unless they may be skipped."""
    by_name, affected, total = np.zeros(len(stations.unknown)), 0.0, 0.0
    for flows in parts:
        amount = flows.amount * flows.share_within(period.start_s, period.end_s)
        total += amount.sum()
        affected += amount[np.minimum(flows.origin, flows.destination) < NO_STATION].sum()
        for ends in (flows.origin, flows.destination):
            np.add.at(by_name, -2 - ends[ends < NO_STATION], amount[ends < NO_STATION])
    refuse = table.unknown_stations == "refuse" or (
        table.unknown_stations is None
        and affected > (_MOST_UNKNOWN_SHARE if table.network else 0) * total
    )
    # Without a network every name should be known, so those outside the period are named too.
    every = refuse or (table.network is None and table.unknown_stations is None)
    order = [k for k in np.argsort(-by_name, kind="stable") if every or by_name[k] > 0]
    if not order:
        return []
    rows = [Counter(np.concatenate([f.origin, f.destination]).tolist()) for f in parts]

    def present(k: int) -> set[int]:
        """Return the stations that have rows in the same table as the unknown name."""
        return {n for each in rows if each[-2 - k] for n in each if n > NO_STATION}

    def is_rare(k: int) -> bool:
        usual = [np.median([n for s, n in each.items() if s != NO_STATION] or [0]) for each in rows]
        return all(each[-2 - k] <= n * _RARE_SHARE for each, n in zip(rows, usual, strict=True))

    nearest = {
        k: stations.nearest(stations.unknown[k][0], present(k), is_rare=is_rare(k))
        for k in order[:100]
    }
    # Of "Park East" and "Park West", at most one is "Park", and nothing shows which.
    claims = Counter((nearest[k], n) for k in nearest for n, r in enumerate(rows) if r[-2 - k])
    rivalled = {station for (station, _), count in claims.items() if count > 1}
    nearest = {
        k: None if near in rivalled and not is_rare(k) else near for k, near in nearest.items()
    }
    shown = sorted(nearest, key=lambda k: nearest[k] is None)[:_NAMES_SHOWN]
    listed = [
        f"{stations.unknown[k][0]!r:.60}" + (f" (is it {nearest[k]!r}?)" if nearest[k] else "")
        for k in shown
    ]
    more = f" and {len(order) - len(shown):,} more" if len(order) > len(shown) else ""
    name, place = stations.unknown[shown[0]]
    aliases = {stations.unknown[k][0][:60]: nearest[k] for k in shown if nearest[k]}
    example = key_line("aliases", aliases or {name[:60]: "its station"})
    if not refuse:
        cure = "If one is another name for a station, say so in demand.aliases."
        cure = f"If these are the same stations, set {example}." if aliases else cure
        return [f"Trips at unknown stations are left out: {', '.join(listed)}{more}. {cure}"]
    absent = [each for n, each in enumerate(stations.names) if n not in present(shown[0])]
    hint = "Every known station has rows of its own."
    if nearest[shown[0]]:
        hint = f"Did you mean {nearest[shown[0]]!r}?"
    elif absent:
        hint = f"The file has no rows for {some(absent)}."
    others = f" Also unknown: {', '.join(listed[1:])}{more}." if listed[1:] else ""
    network = "" if table.network else " Trips from other lines need demand.network."
    skip = ' If they are not on the line, leave them out with demand.unknown_stations = "skip".'
    if len(parts[0].amount) and all((np.maximum(f.origin, f.destination) < 0).all() for f in parts):
        skip = network = ""  # nobody would be left
    raise InputError(
        f"{place()}: no station is called {name!r:.60}. {hint}{others} Correct the name, or set "
        f"{example} (or to a file of them).{skip}{network}"
    )
