"""Take up an incident that is under way: from a time, from earlier orders, and from a feed."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reports.kit import units
from reports.study.live_trains import LiveTrains
from scenarios import limits
from scenarios.checksums import checksums
from scenarios.clock import format_clock, parse_clock
from scenarios.errors import InputError, Note
from scenarios.model import Scenario
from scenarios.realtime.read import read_realtime
from scenarios.realtime.reports import Reading
from scenarios.realtime.source import Source, shown
from scenarios.sightings import Sightings
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.control.locating import locate
from sim.control.record import Record
from sim.orders.brief import orders_of
from sim.plan.plan import Plan
from turnback.studies.brief import load_brief
from turnback.studies.inputs import PlanLike, load_plan

Realtime = Source | Sequence[Source] | None


@dataclass(frozen=True)
class Live:
    """The options that say where things stand now. Any of them may be missing."""

    now: str | float | None = None
    realtime: Realtime = None
    realtime_header: str | None = None

    def __bool__(self) -> bool:
        return self.now is not None or bool(self.sources)

    @property
    def sources(self) -> Sequence[Source]:
        is_one = isinstance(self.realtime, str | os.PathLike)
        return [self.realtime] if is_one else self.realtime or []  # type: ignore[list-item,return-value]

    @property
    def options(self) -> dict[str, Any]:
        """The options as a result may record them, with no key in them."""
        names = list(map(shown, self.sources))
        return {"now": self.now, "realtime": names[0] if len(names) == 1 else names or None}

    def read(self, scenario: Scenario) -> tuple[float, Reading | None]:
        """Return the time that is now, and what any feed says. Raises InputError."""
        try:
            now_s = None if self.now is None else parse_clock(self.now)
        except ValueError as error:
            raise InputError(f"now: {error}.") from None
        period, reading = scenario.period, None
        first_s = min([period.start_s, *(each.start_s for each in scenario.disruptions)])
        if now_s is not None and not first_s <= now_s < min(period.horizon_s, limits.MAX_TIME_S):
            raise InputError(
                f"now: {format_clock(now_s)} lies outside the scenario. Give a time from "
                f"{format_clock(first_s)} to before {format_clock(period.horizon_s)}."
            )
        if self.sources:
            reading = read_realtime(self.sources, scenario, now_s, self.realtime_header)
        if now_s is None:
            assert reading is not None
            now_s = max(reading.at_s, first_s)
        return now_s, reading


@dataclass(frozen=True, eq=False)
class Present:
    """The `record` of all that came before `now_s`, with the trains as they were seen."""

    now_s: float
    record: Record
    trains: LiveTrains | None
    notices: tuple[str, ...]

    @classmethod
    def after(
        cls, ran: Record | Plan, live: Live, scenario: Scenario, evaluator: Evaluator
    ) -> "Present":
        """The line has run by this record or this plan until now."""
        now_s, reading = live.read(scenario)
        whole = ran if isinstance(ran, Record) else Record.of_plan(ran, scenario, now_s)
        record, notices = whole.before(now_s), list(news_notices(whole, scenario, now_s))
        if (whole.now_s or 0) > now_s:
            notices.append(
                f"The plan has orders from {format_clock(whole.now_s or 0)}, which is after now. "
                f"Those given from {format_clock(now_s)} on are left out."
            )
        if reading is None:
            return cls(now_s, record, None, tuple(notices))
        if reading.at_s < record.sightings.at_s:
            raise InputError(
                f"realtime: the feed is from {format_clock(reading.at_s)}, but the plan already "
                f"has the trains as they were at {format_clock(record.sightings.at_s)}. Give a "
                "newer feed, or an earlier plan."
            )
        is_new = reading.digest != record.sightings.digest
        if is_new and record.earlier:
            record = _by_its_orders(record)
            notices.append(Note("The earlier plan's orders are kept, with the feed's times."))

        def plan_with(sightings: Sightings) -> Plan:
            return (
                replace(record, sightings=sightings).operator(scenario, evaluator).plan(frozenset())
            )

        sightings, placed = locate(reading, scenario, record.sightings, plan_with)
        record = replace(record, sightings=sightings) if is_new else record
        trains = LiveTrains(scenario, reading, placed, plan_with(record.sightings))
        return cls(now_s, record, trains, (*notices, *trains.notices()))

    def controller(self, scenario: Scenario, evaluator: Evaluator) -> Controller:
        """Return a controller who takes over now, and lets the earlier orders stand."""
        return self.record.then(self.now_s, self.record.orders).controller(scenario, evaluator)


def earlier_of(plan: PlanLike | None, scenario: Scenario) -> Record | Plan:
    """Return what the line has run by until now. With no plan, no action was taken."""
    return Record() if plan is None else load_brief(plan, scenario) or load_plan(plan, scenario)


def news_notices(record: Record, scenario: Scenario, now_s: float) -> Iterator[str]:
    """Say if the scenario has changed. That is often a `--set` which was not repeated."""
    own = checksums(scenario) if record.checksums else {}
    if changed := [part for part in own if record.checksums.get(part, own[part]) != own[part]]:
        yield (
            f"The scenario's {units.listed(changed)} changed after this plan was last made. Such a "
            "change applies to the whole day, so the simulated past may differ too. To keep the "
            "past, use the scenario and the --set options of the last round."
        )
    labels = {each.label(scenario.line): each for each in scenario.disruptions}
    if record.made_for and tuple(labels) != record.made_for:
        said = f"The plan was last made for: {'; '.join(record.made_for)}. "
        said += f"The scenario now has: {'; '.join(labels) or 'no incident'}."
        is_over = any(
            at.end_s <= now_s for label, at in labels.items() if label not in record.made_for
        )
        if is_over or len(labels) < len(record.made_for):
            yield f"{said} If that is not so, repeat the --set options of the last round."
        else:
            yield Note(said)


def _by_its_orders(record: Record) -> Record:
    assert record.earlier is not None
    plan = record.earlier.plan
    if orders_of(plan.policy) is None and any(at.response != "hold" for at in plan.made_for):
        raise InputError(
            "plan: it has fixed times and no orders, so it cannot follow a realtime feed. Give a "
            "brief.toml with the orders that were given, or leave out --plan."
        )
    return replace(record, earlier=None)
