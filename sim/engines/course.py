"""All that an engine is given: a plan's graph with the shuttles, and its boarding rules by kind."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.engines.agenda import Dependence, dependence_of
from sim.network.network import network_of
from sim.network.railway import Railway
from sim.network.turnbacks import TurningZone
from sim.network.units import LONG_AGO_MS, NEVER_MS, NONE, Ints, to_ms
from sim.passengers.boarding import CHANGE_UP, WALK_HOME, Rules, rulebook_of
from sim.passengers.choice.route_choice import platform_choice_of, route_choice_of, shuttles_of
from sim.passengers.draws import Draws
from sim.passengers.entries import closed_stations
from sim.passengers.kinds import Kinds
from sim.passengers.shuttles import Shuttle
from sim.plan.calls import Gate, Halt, KeepBack
from sim.plan.graph import CALL, TIMING, WAIT, Graph, empty_train_times, record
from sim.plan.plan import Plan

RULE = record(
    np.int32,
    "serves "  # somebody may board, unless they are kept back
    "takes_all "  # everyone on the platform may
    "sets_down walk_ms "
    "detour",  # its row of `Boarding.detour_ms`, or 0 if nobody aboard is off their usual way
)


class Boarding(NamedTuple):
    """A call uses row `call.rule + timing.keep_back`."""

    rules: np.ndarray
    boards: NDArray[np.bool_]  # by row and kind
    leaves: NDArray[np.int8]  # likewise, as in sim.passengers.boarding
    nearest_first: Ints  # by station, the kinds in the order in which they join a queue there
    detour_ms: NDArray[np.int32]  # by kind, what the run to a call adds to their journey


class Accounts(NamedTuple):
    stations: int
    kinds: int
    trains: int  # the calls from this one on are those of shuttles
    horizon_ms: int
    counts_everyone: bool
    patience_from_ms: int  # NEVER_MS if nobody gives up
    give_up_cost_ms: int
    tunnel_max_ms: int


@dataclass(frozen=True, eq=False)
class Course:
    """Where several tracks or shuttles meet at one queue, the order of its events is not fixed.

    Those events happen in order of time. Ties go by `turn`, which is 0 for all other events.
    """

    plan: Plan
    graph: Graph
    boarding: Boarding
    accounts: Accounts
    kinds: Kinds
    dependence: Dependence
    changes: Ints  # by platform, how many calls may set passengers down on it
    allows_gates: bool
    incidents_ms: Ints  # by incident, when it starts and when orders for it can act

    @property
    def turn(self) -> Ints:
        return self.dependence.turn

    @property
    def gates(self) -> tuple[Gate, ...]:
        return self.plan.gates if self.allows_gates else ()

    def with_crowd_control_of(self, plan: Plan) -> "Course":
        """Return the course of a plan with the same trains, which is quicker than making one."""
        timing = self.graph.timing.copy()
        timing["keep_back"][: len(plan)] = plan.keep_back
        return replace(self, plan=plan, graph=self.graph._replace(timing=timing))

    def approach_ms(self, draws: Draws) -> Ints:
        """With this replication's running delays."""
        shuttles_ms = self.graph.approach_ms[len(self.plan) :]
        return np.concatenate([draws.approach_ms(self.plan), shuttles_ms])


def course_of(scenario: Scenario, plan: Plan) -> Course:
    """The incidents and the measures allowed are the scenario's, whatever the plan was made for."""
    kinds, shuttles = Kinds.of(scenario), shuttles_of(scenario)
    halt, graph = _halts(scenario, plan), plan.graph(Railway.of(scenario))
    rules, numbers = _rules(scenario, plan, halt, graph)
    graph.calls["station"] = np.where(halt == Halt.STOP, plan.station, NONE)
    if shuttles:
        graph = _with_shuttles(graph, shuttles)
    # Each incident has its own copy of the rules, since nobody is kept back from one yet to begin.
    later_ms = [to_ms(each.start_s) for each in plan.made_for[1:]]
    latest = np.zeros(len(numbers), np.int64)
    if later_ms:
        latest[: len(plan)] = np.searchsorted(later_ms, plan.arrival_ms, side="right")
    graph.calls["rule"] = len(KeepBack) * (numbers + len(rules.platform) * latest)
    graph.calls["platform"] = rules.platform[numbers]
    boarding = _by_kind(scenario, plan, rules, kinds)
    turn, changes = _meetings(plan, graph, boarding, kinds.stations)
    behaviour = scenario.behaviour
    gives_up = behaviour.patience_s and scenario.disruptions
    accounts = Accounts(
        kinds.stations,
        len(kinds),
        len(plan),
        to_ms(scenario.period.horizon_s),
        scenario.accounting == "everyone",
        to_ms(scenario.disruptions[0].start_s) if gives_up else NEVER_MS,
        to_ms(behaviour.give_up_cost_s or 0),
        NEVER_MS if scenario.rules.tunnel_max_s == np.inf else to_ms(scenario.rules.tunnel_max_s),
    )
    starts_s = np.array([each.start_s for each in scenario.disruptions])
    incidents_ms = np.rint(1000 * (starts_s[:, None] + [0, scenario.rules.order_delay_s])).astype(
        np.int64
    )
    dependence = dependence_of(graph, turn)
    return Course(
        plan,
        graph,
        boarding,
        accounts,
        kinds,
        dependence,
        changes,
        scenario.measures.gates,
        incidents_ms,
    )


def _rules(scenario: Scenario, plan: Plan, halt: Ints, graph: Graph) -> tuple[Rules, Ints]:
    """Return the rules in use, and the number of that of each call and each shuttle's stop."""
    book, choice = rulebook_of(scenario), route_choice_of(scenario)
    closed = [each for each in plan.made_for if each.closes_station] + [*closed_stations(scenario)]
    in_book = book.for_trains(plan, halt, {each.low: to_ms(each.walk_s) for each in closed})
    if not choice:
        of_walks = [number for walk in shuttles_of(scenario) for number in book.for_walk(walk)]
        in_book = np.append(in_book, np.array(of_walks, np.int64))
    is_used = np.bincount(in_book) > 0
    usual = [book.rules[each] for each in np.flatnonzero(is_used).tolist()]
    numbers = (np.cumsum(is_used) - 1)[in_book]
    if choice:
        return choice.rules(plan, halt, empty_train_times(graph), usual, numbers)
    return Rules.without_choice(usual, network_of(scenario).ways.direction), numbers


def bound_beyond(scenario: Scenario, plan: Plan, known: int | None = None) -> NDArray[np.bool_]:
    """By station and destination: those whose way leads past a turnback towards a closure.

    With `known`, only so many of the incidents count.
    """
    turnings = (TurningZone.nearest(scenario, each) for each in plan.made_for[:known])
    links = frozenset(link for each in turnings for link in each.out_of_service.links)
    return scenario.line.beyond(links)


def _halts(scenario: Scenario, plan: Plan) -> Ints:
    """Doors stay shut at a closed station, even one that the plan does not know of."""
    halt = plan.halt.copy()
    known = {(each.low, each.start_s, each.end_s) for each in plan.made_for if not each.links}
    for closed in closed_stations(scenario):
        if (closed.low, closed.start_s, closed.end_s) not in known:
            during = plan.arrival_ms.clip(to_ms(closed.start_s), to_ms(closed.end_s) - 1)
            stops = (plan.station == closed.low) & (halt == Halt.STOP) & ~plan.is_last
            halt[stops & (during == plan.arrival_ms)] = Halt.CLOSED
    return halt


def _with_shuttles(graph: Graph, shuttles: list[Shuttle]) -> Graph:
    """Each run is a vehicle of its own, which waits for nothing."""
    first, count = len(graph.calls), sum(len(each.stations) for each in shuttles)
    calls, timing = np.zeros(count, CALL), np.zeros(count, TIMING)
    no_event = 2 * (first + count)
    place = np.concatenate([np.arange(len(each.stations)) for each in shuttles])
    number = np.cumsum(place == 0) - 1
    calls["vehicle"] = graph.calls["vehicle"].max() + 1 + number
    calls["came_from"] = np.where(place, 2 * (first + np.arange(count)) - 1, no_event)
    calls["slow_link"] = calls["shut_link"] = NONE
    calls["capacity"] = np.array([each.capacity for each in shuttles])[number]
    calls["station"] = np.concatenate([each.stations for each in shuttles])
    calls["slow_ms"] = np.concatenate([each.slow_ms for each in shuttles])
    timing["dwell_ms"] = np.array([each.dwell_ms for each in shuttles])[number] * (place > 0)
    timing["earliest_arrival_ms"] = np.array([each.start_ms for each in shuttles])[number]
    timing["earliest_departure_ms"] = LONG_AGO_MS
    waits = np.concatenate([graph.waits, np.zeros(2 * count, WAIT)])
    calls = np.concatenate([graph.calls, calls])
    calls["came_from"][:first][graph.calls["came_from"] == 2 * first] = no_event
    for slot in ("first", "second"):
        waits[slot][waits[slot] == 2 * first] = waits[slot][2 * first :] = no_event
    return Graph(
        np.concatenate([graph.events, np.arange(2 * first, no_event, dtype=np.int32)]),
        calls,
        np.concatenate([graph.timing, timing]),
        waits,
        graph.windows,
        np.concatenate([graph.approach_ms, *(each.run_ms for each in shuttles)]),
    )


def _by_kind(scenario: Scenario, plan: Plan, used: Rules, kinds: Kinds) -> Boarding:
    """Three rows for each rule, one for each level of keeping people back."""
    ways, copies = network_of(scenario).ways, max(len(plan.made_for), 1)
    platform, walk_ms, boards, leaves, on_usual_way, onward, detour_ms = Rules.joined(
        [used] * copies
    )
    station, serves = platform % kinds.stations, boards.any(axis=(1, 2)).reshape(-1, 1)
    waiting = (ways.direction[station] == platform[:, None] // kinds.stations)[:, None]
    if platforms := platform_choice_of(scenario):
        waiting = waiting | platforms.is_ever_opposite[station]
    waiting[np.arange(len(station)), :, station] = False
    beyond = np.array([bound_beyond(scenario, plan, known + 1) for known in range(copies)])
    asked = beyond[np.arange(copies).repeat(len(used.platform)), station] & serves
    boards, leaves, waiting, asked, onward, detour_ms = (
        each.reshape(len(platform), -1).take(kinds.column % each[0].size, axis=1)
        for each in (boards, leaves, waiting, asked[:, None] & on_usual_way, onward, detour_ms)
    )
    asked &= kinds.heeding
    kept, put_off = boards & ~asked, np.where(asked & (leaves == 0), CHANGE_UP + onward, leaves)
    boards = np.stack([boards, kept, kept], axis=1)
    leaves = np.stack([leaves, leaves, put_off], axis=1).astype(np.int8)
    rules = np.zeros(boards.shape[:2], RULE)
    rules["serves"], rules["walk_ms"] = serves, walk_ms[:, None]
    rules["takes_all"] = (boards >= waiting[:, None]).all(axis=2)
    rules["sets_down"] = leaves.any(axis=2)
    has_detour = detour_ms.any(axis=1)
    rules["detour"] = (np.cumsum(has_detour) * has_detour)[:, None]
    nearest_first = np.argsort(ways.remaining, axis=1, kind="stable")[:, :, None]
    nearest_first = nearest_first + kinds.stations * np.arange(kinds.tempers)
    return Boarding(
        rules.ravel(),
        boards.reshape(-1, len(kinds)),
        leaves.reshape(-1, len(kinds)),
        nearest_first.reshape(kinds.stations, -1),
        np.pad(detour_ms[has_detour], ((1, 0), (0, 0))),
    )


def _meetings(plan: Plan, graph: Graph, boarding: Boarding, stations: int) -> tuple[Ints, Ints]:
    """The `turn` and the `changes` of a Course."""
    calls, count = graph.calls, len(graph.calls)
    strictest = calls["rule"] + KeepBack.GET_OFF
    # By call, the queues that it touches: its own, and the two on which it may set people down.
    touched = np.column_stack(
        [
            np.where(boarding.rules["serves"][calls["rule"]], calls["platform"], NONE),
            *(
                np.where(
                    (boarding.leaves == change).any(axis=1)[strictest],
                    way * stations + calls["station"],
                    NONE,
                )
                for way, change in enumerate(range(CHANGE_UP, WALK_HOME))
            ),
        ]
    )
    berth = np.concatenate([plan.berth, np.full(count - len(plan), NONE)])
    is_shared = np.zeros(2 * stations + 1, bool)
    is_shared[touched[touched != berth[:, None]]] = True
    is_shared[NONE] = False
    # At one instant, those who are set down are in time for a departure.
    turn = 1 + np.column_stack([np.arange(count), count + np.arange(count)])
    turn *= is_shared[touched].any(axis=1, keepdims=True) if is_shared.any() else 0
    onto = touched[:, 1:]
    return turn.ravel(), np.bincount(onto[onto != NONE], minlength=2 * stations)
