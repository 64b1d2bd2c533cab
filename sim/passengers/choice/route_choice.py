"""One rule for buses, other lines and loops: take the way with the earliest expected arrival.

The choices are made before a run, and become the boarding rules of its calls. So no engine knows
that there is a choice.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.network.network import network_of
from sim.network.units import LONG_AGO_MS, NONE, Flags, Ints, to_ms
from sim.passengers.boarding import CHANGE_UP, Rule, Rules, last_skipped, rulebook_of
from sim.passengers.choice.outlook import Outlook, Phase, phases_of
from sim.passengers.choice.platform_choice import PlatformChoice
from sim.passengers.choice.prospects import (
    Knowledge,
    Prospects,
    prospects_of,
    ride_room,
    table_bytes,
)
from sim.passengers.choice.runs import runs_of, stops_of_routes
from sim.passengers.choice.verdicts import PREFERS, VISIT, Conduct, follow, judge
from sim.passengers.kinds import Kinds
from sim.passengers.shuttles import Mode, Shuttle, services_of, walks_of
from sim.plan.calls import Halt
from sim.plan.plan import Plan

_MOST_BYTES = 2 * 2**30


def route_choice_of(scenario: Scenario) -> "RouteChoice | None":
    """Return the choices in this scenario, or None if everyone keeps to their usual way."""
    if not (scenario.disruptions and scenario.offers_choice):
        return None
    key = (
        *(RouteChoice, network_of(scenario), scenario.period, Kinds.of(scenario)),
        *(scenario.buses, scenario.alternatives, _has_stragglers(scenario)),
        *(replace(each, response="hold") for each in scenario.disruptions),
    )
    return scenario.derived.get(key, lambda: RouteChoice(scenario))


def platform_choice_of(scenario: Scenario) -> PlatformChoice | None:
    """Return where passengers wait, or None if that is always their usual platform."""
    choice = route_choice_of(scenario)
    return choice.platforms if choice and choice.platforms.is_ever_opposite.any() else None


def shuttles_of(scenario: Scenario) -> list[Shuttle]:
    """They run under every plan, for the scenario's own incidents."""
    choice = route_choice_of(scenario)
    return choice.shuttles if choice else list(walks_of(scenario))


def _has_stragglers(scenario: Scenario) -> bool:
    """Say whether gates or late trains can bring anyone to a platform later than expected."""
    return scenario.measures.gates or scenario.rules.times_are_random


class RouteChoice:
    """What passengers expect during one scenario's incidents, which is the same under any plan."""

    def __init__(self, scenario: Scenario) -> None:
        network, self._kinds = network_of(scenario), Kinds.of(scenario)
        self._scenario, self._usual = scenario, network.ways.direction
        self._distance_ms = np.rint(1000 * scenario.line.distance_s).astype(np.int64)
        self._knowledge = [
            Knowledge(network.ways.remaining, self._usual, knows, knows and scenario.line.has_loop)
            for knows in self._kinds.awareness
        ]
        self._phases: list[tuple[Phase, Sequence[Prospects]]] = []
        room_bytes = _MOST_BYTES
        for phase in phases_of(scenario):
            runs = runs_of(network.planned, services_of(scenario, phase.spells_s))
            room_bytes -= len(self._knowledge) * table_bytes(runs, phase, len(self._usual))
            if room_bytes < 0:
                raise InputError(
                    f"disruption: route choice would need over {_MOST_BYTES >> 30} GB for these "
                    "incidents on this timetable. Study fewer incidents at once, or shorter ones."
                )
            self._phases.append((phase, [prospects_of(runs, phase, at) for at in self._knowledge]))
        self.platforms = PlatformChoice(self._usual, self._phases)

    @cached_property
    def shuttles(self) -> list[Shuttle]:
        """People cross first, so that they are in time for whatever leaves at that instant."""
        scenario = self._scenario
        until_ms, is_often = to_ms(scenario.period.horizon_s), _has_stragglers(scenario)
        crossings = self.platforms.crossings(until_ms, expects_stragglers=is_often)
        services = services_of(scenario, scenario.spells_s)
        return [*crossings, *walks_of(scenario), *services]

    def rules(
        self, plan: Plan, halt: Ints, times_ms: tuple[Ints, Ints], usual: list[Rule], numbers: Ints
    ) -> tuple[Rules, Ints]:
        """Return the distinct rules, and the number of that of each call and each shuttle's stop.

        `times_ms` are the arrivals and departures of empty trains, and `numbers` has each call's
        place in `usual`, the rules of passengers who have no choice.
        """
        routes = list(dict.fromkeys(plan.routes))
        stops = stops_of_routes(routes)
        first = dict(zip(routes, [0, *np.unique(stops["end"]).tolist()], strict=False))
        route_start = np.array([first[route] for route in plan.routes])
        visits = np.zeros(len(plan), VISIT)
        visits["is_open"], visits["previous"] = halt == Halt.STOP, plan.vehicle_previous
        visits["empties"] = np.array([rule.empties for rule in usual])[numbers]
        leads_on = np.array([rule.leads_on for rule in usual])[numbers]
        visits["stop"] = np.where(leads_on & ~plan.is_last, route_start + plan.place, NONE)
        visits["last_skipped"] = route_start + last_skipped(plan, halt)
        visits["direction"], visits["station"] = np.divmod(plan.platform, len(self._usual))
        visits["run_ms"] = self._distance_ms[plan.station[plan.vehicle_previous], plan.station]
        visits["arrival_ms"], visits["departure_ms"] = times_ms
        on_wrong_line = np.flatnonzero(plan.track != plan.link)
        wrong_line = plan.link[on_wrong_line], times_ms[1][on_wrong_line]
        trains = self._rules_at(stops, visits, usual, numbers, wrong_line)
        return Rules.joined([trains, self._shuttle_rules]).distinct()

    @cached_property
    def _shuttle_rules(self) -> Rules:
        stops, departure_ms = runs_of((), self.shuttles)
        rows, book = np.arange(len(stops)), rulebook_of(self._scenario)
        is_last = rows + 1 == stops["end"]
        visits, nowhere = np.zeros(len(stops), VISIT), np.zeros(len(self._usual), bool)
        for name in ("station", "direction", "run_ms"):
            visits[name] = stops[name]
        visits["previous"] = np.where(np.roll(is_last, 1), NONE, rows - 1)
        visits["is_open"], visits["empties"], visits["last_skipped"] = True, is_last, rows
        visits["slow_ms"] = [slow_ms for each in self.shuttles for slow_ms in each.slow_ms]
        visits["arrival_ms"], visits["departure_ms"] = (
            departure_ms - stops["dwell_ms"],
            departure_ms,
        )
        is_ridden = [each.takes is None for each in self.shuttles for _ in each.stations]
        visits["stop"] = np.where(np.array(is_ridden, bool) & ~is_last, rows, NONE)
        # On a normal day nobody boards any of them, and so whoever does not prefer one gets off.
        everyone_off = np.full(len(nowhere), CHANGE_UP, np.int8)
        unused = Rule(NONE, nowhere, everyone_off, 0, nowhere, everyone_off, False, False)
        usual, numbers, row = [unused], np.zeros(len(stops), np.int64), 0
        crossers = np.zeros((len(stops), len(self._knowledge), len(nowhere)), bool)
        for shuttle in self.shuttles:
            if shuttle.mode == Mode.WALK:
                numbers[row : row + 2] = len(usual), len(usual) + 1
                usual += (book.rules[number] for number in book.for_walk(shuttle))
            elif shuttle.mode == Mode.CROSSING:
                crossers[row] = shuttle.takes
            row += len(shuttle.stations)
        return self._rules_at(stops, visits, usual, numbers, (rows[:0], rows[:0]), crossers)

    def _rules_at(
        self,
        stops: np.ndarray,
        visits: np.ndarray,
        usual: list[Rule],
        numbers: Ints,
        wrong_line: tuple[Ints, Ints],
        must_board: Flags | None = None,
    ) -> Rules:
        """Return a rule for each visit. `wrong_line` has the link and time of each such run."""
        shape = len(visits), len(self._knowledge), len(self._usual)
        on_arrival, on_departure = np.zeros((2, *shape), np.int8)
        if must_board is not None:
            on_departure[must_board] = PREFERS
        room, has_choice = ride_room(shape[2]), visits["stop"] != NONE
        for phase, by_awareness in self._phases:
            for from_ms, until_ms, outlook in _as_seen(phase, *wrong_line):
                for name, verdicts in (("arrival_ms", on_arrival), ("departure_ms", on_departure)):
                    is_now = has_choice & (from_ms <= visits[name]) & (visits[name] < until_ms)
                    calls = stops, visits, np.flatnonzero(is_now), verdicts is on_arrival
                    for group, known in enumerate(zip(self._knowledge, by_awareness, strict=True)):
                        judge(*calls, outlook, *known, room, group, verdicts)
        boards, leaves, walk_ms = (
            np.array([getattr(rule, name) for rule in usual])[numbers]
            for name in ("boards", "if_aboard", "walk_ms")
        )
        onward = self.platforms.directions(visits["station"], visits["arrival_ms"])
        conduct = Conduct(*(np.zeros(shape, at) for at in (bool, np.int8, bool, bool, np.int32)))
        verdicts_and_ways = on_arrival, on_departure, onward, self._usual, self._distance_ms
        follow(visits, boards, leaves, *verdicts_and_ways, conduct)
        return Rules(
            platform=visits["direction"] * shape[2] + visits["station"],
            walk_ms=walk_ms,
            boards=conduct.boards,
            leaves=conduct.leaves,
            on_usual_way=conduct.aboard & ~conduct.is_rerouted,
            onward=onward,
            detour_ms=conduct.detour_ms,
        )


def _as_seen(phase: Phase, links: Ints, entered_ms: Ints) -> list[tuple[int, int, Outlook]]:
    """Once a train has got past a closure on the other track, people expect the next to do so."""
    from_ms, outlook, parts = phase.start_ms, phase.outlook, []
    is_news = (outlook.shut_until_ms[links] > LONG_AGO_MS) & (entered_ms < phase.end_ms)
    is_news &= entered_ms >= to_ms(phase.spells_s[-1][0])
    if is_news.any():
        seen_ms, shut_ms = (
            max(int(entered_ms[is_news].min()), from_ms),
            outlook.shut_until_ms.copy(),
        )
        shut_ms[links[is_news]] = LONG_AGO_MS
        parts.append((from_ms, seen_ms, outlook))
        from_ms, outlook = seen_ms, outlook._replace(shut_until_ms=shut_ms)
    return [*parts, (from_ms, phase.end_ms, outlook)]
