"""A response plan in words: as orders to read out, and as a line for each station."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import pandas as pd

from reports.kit import units
from scenarios import describe
from scenarios.model import DIRECTIONS, Disruption, Line, Scenario
from sim.control.record import Changes
from sim.orders.kinds.boarding_restriction import EVERY_TRAIN, BoardingRestriction
from sim.orders.kinds.dwell import Dwell
from sim.orders.kinds.entry_metering import EntryMetering
from sim.orders.kinds.hold_ahead import HoldAhead
from sim.orders.kinds.hold_at_platforms import HoldAtPlatforms
from sim.orders.kinds.single_track import WorkSingleTrack
from sim.orders.kinds.skip import Skip
from sim.orders.kinds.spare import Spare
from sim.orders.kinds.turn import Turn
from sim.orders.order import Order, Orders, TimedOrder

NO_ACTION = "Take no action"
_MOST_NAMED = 4
_MARKS = {"cancel": "Cancel", "new": "New", "stand": "Keep"}


def order_sentences(scenario: Scenario, brief: Orders) -> list[str]:
    """One for each order. A plan with none still says what to do."""
    if not scenario.disruptions:
        return ["Keep to the timetable."]
    if not brief:
        how = "trains stay in order, and move when the signals allow"
        if scenario.now_s is not None:
            return [f"From {units.clock(scenario.now_s)}, take no further action: {how}."]
        return [f"{NO_ACTION}: {how}."]
    return [order_sentence(scenario, order) for order in brief]


def change_sentences(scenario: Scenario, changes: Changes) -> dict[str, list[str]]:
    """Return the orders that are new, those to cancel, and those to keep."""
    return {
        key: [order_sentence(scenario, order) for order in orders]
        for key, orders in changes._asdict().items()
    }


def round_sentences(scenario: Scenario, changes: Changes) -> list[str]:
    """Return one list for a later round, in which each order is marked with what happens to it."""
    if not (changes.cancel or changes.stand):
        return order_sentences(scenario, changes.new)
    said = change_sentences(scenario, changes)
    return [f"{mark}: {each}" for key, mark in _MARKS.items() for each in said[key]]


def gist(scenario: Scenario, brief: Orders) -> str:
    """All the orders in a clause each kind, for a headline."""
    names = scenario.line.stations
    turns = list(dict.fromkeys(names[each.station] for each in brief if isinstance(each, Turn)))
    given = {each.do for each in brief}
    holds = HoldAtPlatforms.do in given
    where = units.listed(turns) if len(turns) <= _MOST_NAMED else f"{len(turns)} stations"
    clauses = {
        "hold-at-platforms": "hold trains at platforms",
        "turn": f"turn {'them' if holds else 'trains'} back at {where}",
        "single-track": "run both directions on the open track",
        "hold-ahead": "hold the trains ahead",
        "skip": "let the late train skip stops",
        "spare": "add a spare train",
        "dwell": "shorten dwell times",
        "keep-back": "restrict boarding",
        "gates": "meter entries",
    }
    *first, last = (clause for do, clause in clauses.items() if do in given)
    said = f"{', '.join(first)}{',' * bool(len(turns) > 1)} and {last}" if first else last
    return f"{said[0].upper()}{said[1:]}"


def station_orders(scenario: Scenario, brief: Orders) -> pd.DataFrame:
    """A row for each station: what it does, and when if the incident ends as announced."""
    said = _by_station(scenario, brief)
    orders = [" ".join(own) or "No special action." for own in said.values()]
    return pd.DataFrame({"station": list(said), "orders": orders})


def _by_station(scenario: Scenario, brief: Orders) -> dict[str, list[str]]:
    said = {}
    for station, name in enumerate(scenario.line.stations):
        own = [order for order in brief if station in order.stations_told(scenario)]
        own = [order for order in own if not any(_covers(other, order) for other in own)]
        said[name] = [
            _sentence(f"{_action(scenario, order)}{_clock_times(scenario, order)}{_how(order)}")
            + _exception(order, brief)
            for order in own
        ]
    return said


def _exception(order: Order, brief: Orders) -> str:
    """A train that was held at the turnback for good would keep all the others from turning."""
    holds = any(isinstance(at, HoldAtPlatforms) and at.incident == order.incident for at in brief)
    if isinstance(order, Turn) and order.through_every and holds:
        return " Turn back every train while there is no platform for it to go on to."
    return ""


def grouped_station_orders(scenario: Scenario, brief: Orders) -> pd.DataFrame:
    """Return a row for each order that every station has, and then one for each group of stations.

    The stations of a group have the same further orders.
    """
    said = _by_station(scenario, brief)
    first = next(iter(said.values()))
    shared = [each for each in first if all(each in own for own in said.values())]
    groups: dict[str, list[str]] = {}
    for name, own in said.items():
        groups.setdefault(" ".join(each for each in own if each not in shared), []).append(name)
    rows = [("All stations", each) for each in shared]
    rows += [(", ".join(names), orders) for orders, names in groups.items() if orders]
    if "" in groups and not shared:
        rows.append(("All other stations" if rows else "All stations", "No special action."))
    return pd.DataFrame(rows, columns=["station", "orders"])


def station_cancellations(scenario: Scenario, cancelled: Orders) -> Iterator[tuple[str, str]]:
    """Yield, for each cancelled order, the stations that must be told and what to tell them."""
    names = scenario.line.stations
    for order in cancelled:
        if told := order.stations_told(scenario):
            where = ", ".join(names[at] for at in sorted(told))
            where = "All stations" if len(told) == len(names) else where
            yield where, f"Cancel the order to {_action(scenario, order)}."


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _covers(order: Order, other: Order) -> bool:
    """Whether, at a station that has both, the one asks all that the other does and more."""
    if not (isinstance(order, BoardingRestriction) and isinstance(other, BoardingRestriction)):
        return False
    same_start = (order.incident, order.after_s) == (other.incident, other.after_s)
    more = order.until_s - other.until_s, order.get_off_trains - other.get_off_trains
    return same_start and min(more) >= 0 and max(more) > 0


def order_sentence(scenario: Scenario, order: Order) -> str:
    incident, said = scenario.disruptions[order.incident], _action(scenario, order)
    if isinstance(order, Dwell) and not order.stations:
        said += " at all stations"
    elif isinstance(order, HoldAtPlatforms):
        said += ", until the queue of trains has cleared"
    elif order.stations_told(scenario) and not isinstance(order, WorkSingleTrack | Skip):
        said = f"at {_named(scenario.line, order.stations_told(scenario))}, {said}"
    elif isinstance(order, Skip):
        said = f"let the late train pass {_named(scenario.line, order.stations)} without stopping"
    if isinstance(order, TimedOrder):
        has_begun = order.after_s <= (scenario.now_s or 0) - incident.start_s
        said += f", {_when(incident, 0 if has_begun else order.after_s, order.until_s)}"
    if len(scenario.disruptions) > 1:
        said = f"for {_which(scenario, incident)}: {said}"
    return _sentence(said + _how(order))


def _which(scenario: Scenario, incident: Disruption) -> str:
    """Name one of several incidents by its time, or by its place if another begins with it."""
    names, noun = scenario.line.stations, describe.noun(incident)
    if sum(each.start_s == incident.start_s for each in scenario.disruptions) == 1:
        return f"the {noun} at {units.clock(incident.start_s)}"
    if incident.low == incident.high:
        return f"the {noun} at {names[incident.low]}"
    return f"the {noun} between {names[incident.low]} and {names[incident.high]}"


def _action(scenario: Scenario, order: Order) -> str:
    """What is done, without where and when."""
    noun = describe.noun(scenario.disruptions[order.incident])
    match order:
        case HoldAtPlatforms():
            return (
                "hold each loaded train at its platform if it would be stranded before the next "
                "station"
            )
        case Turn():
            bound = describe.towards(scenario.line, order.direction, order.station)
            every = order.through_every
            which = f"{every - 1} of every {every}" if every else "the"
            if not scenario.line.is_plain:  # those for another branch go on
                way = DIRECTIONS[order.direction]
                return f"turn back {which} {way} trains heading for the {noun}"
            return f"turn back {which} trains heading for {bound}"
        case Dwell():
            way = "" if order.direction is None else f" of {DIRECTIONS[order.direction]} trains"
            return f"set the dwell time{way} to {order.dwell_s:g} s"
        case WorkSingleTrack():
            up, down = order.in_turn
            return (
                f"run both directions on the open track past the {noun}, taking turns of "
                f"{units.counted(up, 'up train')} and {units.counted(down, 'down train')}"
            )
        case HoldAhead(trains=1):
            return f"hold the train ahead of the late one for {units.duration(order.hold_s)}"
        case HoldAhead():
            holds = units.listed(map(units.duration, order.holds_s))
            return (
                f"hold the {order.trains} trains ahead of the late one for {holds}, nearest first"
            )
        case Skip():
            return "let the late train pass without stopping"
        case Spare():
            return "add a spare train on the route of the late train"
        case BoardingRestriction():
            return "restrict boarding"
        case EntryMetering():
            return (
                f"meter entries to {units.counted(order.per_minute, 'person', 'people')} a minute"
                if order.per_minute
                else "close the entry gates"
            )
    raise NotImplementedError(f"{order.do} has no words: add them in {__name__}")


def _how(order: Order) -> str:
    """Say what staff ask of passengers under a boarding restriction."""
    if not isinstance(order, BoardingRestriction):
        return ""
    ask, trains = ": ask passengers who need the closed section", order.get_off_trains
    if trains >= EVERY_TRAIN:
        return f"{ask} not to board, or to get off"
    first = "train" if trains == 1 else f"{trains} trains"
    return f"{ask} not to board" + f", and to get off the first {first}" * bool(trains)


def _when(incident: Disruption, after_s: float, until_s: float) -> str:
    ends = incident.ending
    until_s = max(until_s, -incident.notice_s)
    until = f"until {ends}"
    if until_s == -incident.notice_s != 0:
        until = f"until you hear that {incident.nearly_ending}"
    elif until_s:
        until = (
            f"until {units.duration(abs(until_s))} {'before' if until_s < 0 else 'after'} {ends}"
        )
    if not after_s:
        return until
    into = f"{units.duration(after_s)} into the {describe.noun(incident)}"
    return f"from {units.clock(incident.start_s + after_s)} ({into}) {until}"


def _clock_times(scenario: Scenario, order: Order) -> str:
    incident = scenario.disruptions[order.incident]
    from_s = max(incident.start_s + scenario.rules.order_delay_s, scenario.now_s or 0)
    if not isinstance(order, TimedOrder):
        until = " until the queue of trains has cleared" * isinstance(order, HoldAtPlatforms)
        return f", from {units.clock(from_s)}{until}"
    from_s = max(incident.start_s + order.after_s, from_s)
    until_s = incident.end_s + max(order.until_s, -incident.notice_s)
    if until_s <= from_s:
        return f", from {units.clock(from_s)} if it lasts longer than announced"
    until = _when(incident, 0, order.until_s)
    return f", from {units.clock(from_s)} {until} (expected at {units.clock(until_s)})"


def _named(line: Line, stations: Sequence[int]) -> str:
    """Three or more neighbours read as `A to D`, and come last so that the end is plain."""

    def runs() -> Iterator[str]:
        breaks, ordered = 0, sorted(stations)
        numbered = []
        for before, station in zip([None, *ordered], ordered, strict=False):
            breaks += (before, station) not in line.link_between
            numbered.append((breaks, line.stations[station]))
        for _, run in groupby(numbered, key=lambda each: each[0]):
            names = [name for _, name in run]
            yield from names if len(names) < 3 else [f"each station from {names[0]} to {names[-1]}"]

    return units.listed(sorted(runs(), key=lambda each: each not in line.stations))
