"""Small scenarios for tests: by hand, and at random."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from scenarios.clock import parse_clock
from scenarios.load import scenario_from_document
from scenarios.model import Demand, PassengerList
from scenarios.timetable import trip_along
from sim.plan.calls import Gate

CASES = Path(__file__).parent / "cases"
EIGHT = 8 * 3600
IS_LONG = bool(os.environ.get("TURNBACK_LONG_TESTS"))  # as under `make test-long`


def seeded(examples):
    """The long tests draw this many examples, and the usual ones half as many."""
    return settings(
        max_examples=examples if IS_LONG else -(-examples // 2),
        derandomize=True,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def small_line(stations="ABC", passengers=(), closures=(), **overrides):
    """Runs of 100 s, dwells of 30 s, trains for 10. Write `rules__capacity` for a dotted key.

    A passenger is (time, origin, destination, count); a closure (from, to, start, end, response).
    """
    document = {
        "period": {"start": "08:00", "end": "08:30"},
        "line": {"stations": list(stations), "run_s": 100, "dwell_s": 30},
        "rules": {"capacity": 10},
        "service": {"up": ["08:02"]},
        "disruption": [
            dict(zip(("from", "to", "start", "end", "response"), each, strict=True))
            for each in closures
        ],
    }
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    scenario = scenario_from_document(document, Path("test.toml"), dotted)
    rows = [
        (parse_clock(time), stations.index(origin), stations.index(destination))
        for time, origin, destination, count in passengers
        for _ in range(count)
    ]
    if not rows:
        return scenario
    listed = PassengerList(*map(np.array, zip(*rows, strict=True)))
    return replace(scenario, demand=replace(scenario.demand, listed=listed))


def with_rates(scenario, edges_s, per_hour):
    return replace(scenario, demand=Demand(np.array(edges_s, float), np.array(per_hour, float)))


@st.composite
def scenarios(draw, random_times=None, most_closures=3):
    """Lines on a 10 s grid, so that ties are common."""

    def tens(low, high):
        return st.integers(low // 10, high // 10).map(lambda number: 10 * number)

    def list_of(values, size):
        return draw(st.lists(values, min_size=size, max_size=size))

    names = "ABCDEFGH"[: draw(st.integers(2, 8))]
    keys = {
        "line__run_s": list_of(tens(30, 250), len(names) - 1),
        "line__dwell_s": list_of(tens(0, 60), len(names)),
        "line__turnbacks": [name for name in names if draw(st.integers(0, 2)) < 2],
        "period__drain_s": draw(st.sampled_from([1800, 0, 300])),
        "accounting": draw(st.sampled_from(["everyone", "everyone", "paper"])),
        "rules__capacity": draw(st.sampled_from([12, 3, 200])),
        "rules__reversal_s": draw(st.sampled_from([90, 0, 200])),
        "rules__departure_headway_s": draw(st.sampled_from([90, 0, 60])),
        "rules__arrival_headway_s": draw(st.sampled_from([90, 0, 120])),
        "rules__clearance_s": draw(st.sampled_from([30, 0])),
        "rules__spare_trains": draw(st.integers(0, 2)),
    }
    if draw(st.booleans()):
        keys |= {"rules__dwell_min_s": 20, "rules__dwell_max_s": 50, "rules__headway_max_s": 400}
    if draw(st.booleans()) if random_times is None else random_times:
        keys |= {
            "rules__door_s": draw(tens(0, 30)),
            "rules__alight_s": draw(st.sampled_from([2.5, 0, 0.333])),
            "rules__board_s": draw(st.sampled_from([3, 0.7])),
            "rules__run_delay_share": draw(st.sampled_from([0.3, 0, 0.05])),
        }
    times = tens(EIGHT - 300, EIGHT + 2100)
    if draw(st.integers(0, 2)) < 2:
        keys["service__headway_s"] = draw(st.lists(tens(100, 400), min_size=1, max_size=3))
    else:
        keys["service__up"] = draw(st.lists(times, min_size=1, max_size=8))
        keys["service__down"] = draw(st.lists(times, max_size=8))

    pairs = st.lists(st.sampled_from(names), min_size=2, max_size=2, unique=True)
    closures = []
    for _ in range(draw(st.integers(1, most_closures))):
        low = draw(st.integers(0, len(names) - 2))
        high = min(low + draw(st.sampled_from([1, 1, 2, 4])), len(names) - 1)
        start_s, response = draw(times), draw(st.sampled_from(["short-turn", "short-turn", "hold"]))
        closures.append(
            (names[low], names[high], start_s, start_s + draw(tens(10, 1500)), response)
        )
    passengers = [
        (draw(tens(EIGHT, EIGHT + 1790)), *draw(pairs), draw(st.integers(1, 15)))
        for _ in range(draw(st.integers(0, 6)))
    ]
    per_hour = draw(st.sampled_from([80, 0, 20]))
    counts = {"boardings": [per_hour] * len(names), "alightings": [per_hour] * len(names)}
    scenario = small_line(names, passengers, closures, demand__counts=counts, **keys)
    return _with_part_trips(scenario, draw) if draw(st.integers(0, 3)) == 3 else scenario


def _with_part_trips(scenario, draw):
    """Some trips cover part of the line, as in a real feed."""
    depot = draw(st.integers(0, len(scenario.line.stations) - 1))
    trips = []
    for trip in scenario.trips:
        at = abs(depot - trip.first)
        part = draw(st.sampled_from([slice(None), slice(at + 1), slice(at, None)]))
        if len(trip.arrival_s[part]) > 1:
            trip = replace(
                trip,
                first=depot if part.start else trip.first,
                arrival_s=trip.arrival_s[part],
                departure_s=trip.departure_s[part],
            )
        trips.append(trip)
    return replace(scenario, trips=tuple(sorted(trips, key=lambda trip: trip.arrival_s[0])))


LAYOUTS = {
    "plain": ("ABCDEF", False, []),
    "branch": ("ABCDE", False, ["CXY"]),
    "merge": ("ABCDE", False, ["XYC"]),
    "both ends": ("ABCDE", False, ["XB", "DY"]),
    "rejoin": ("ABCDEF", False, ["BXE"]),
    "express track": ("ABCDEF", False, ["BE"]),
    "ring": ("ABCDE", True, []),
    "ring and tail": ("ABCDE", True, ["CXY"]),
    "balloon": ("ABC", False, ["CXYC"]),
}


@st.composite
def networks(draw, ties=True, most_incidents=2, kinds=("closure", "delay", "slow", "station")):
    """Any layout, with expresses, every kind of incident, other ways and people who give up.

    Without `ties`, no train arrives at the very instant that another lets it.
    """

    def one_of(*values):
        return draw(st.sampled_from(values))

    layout = one_of(*LAYOUTS)
    main, loop, branches = LAYOUTS[layout]
    names = "".join(dict.fromkeys(main + "".join(branches)))
    pairs = st.lists(st.sampled_from(names), min_size=2, max_size=2, unique=True)
    times = st.integers(0, 150).map(lambda tens: EIGHT + 10 * tens)
    keys = {
        "line__loop": loop,
        "line__branch": [{"stations": list(each), "run_s": one_of(100, 70)} for each in branches],
        "line__run_s": [one_of(100, 60, 170) for _ in range(len(main) - 1 + loop)],
        "line__dwell_s": one_of(30, 0),
        "line__turnbacks": [name for name in names if one_of(True, False)],
        "period__drain_s": one_of(1800, 300),
        "service__headway_s": one_of(200, 130, 400),
        "rules__capacity": one_of(12, 4, 200),
        "rules__reversal_s": one_of(90, 0 if ties else 20),
        "rules__clearance_s": one_of(30, 0 if ties else 10),
        "rules__departure_headway_s": one_of(90, 0, 60),
        "rules__arrival_headway_s": one_of(90, 0),
        "rules__spare_trains": one_of(0, 2),
        "measures": {"keep_back": True, "gates": True},
        "behaviour": {"heed_share": one_of(1, 0.6)},
        "disruption": [
            _incident(draw, one_of(*kinds), draw(pairs), draw(times))
            for _ in range(draw(st.integers(1, most_incidents)))
        ],
    }
    if one_of(False, False, True):
        keys["behaviour"] |= {"patience_s": one_of(300, [120, 120, 600]), "give_up_cost_s": 900}
    if one_of(False, False, True):
        stops = draw(st.lists(st.sampled_from(names), min_size=2, max_size=3, unique=True))
        bus = {"run_s": one_of(200, 90), "capacity": 5, "buses": one_of(2, 1), "ready_s": 60}
        keys["bus"] = [bus | {"stations": stops, "dwell_s": one_of(0, 20)}]
    if one_of(False, False, True):
        stops = draw(st.lists(st.sampled_from(names), min_size=2, max_size=3, unique=True))
        other = {"name": "Green", "run_s": one_of(150, 400), "headway_s": one_of(240, 100)}
        keys["alternative"] = [other | {"stations": stops, "capacity": one_of(6, 200)}]
    keys["behaviour"]["reroute_share"] = one_of(1, 0.5, 0)
    if one_of(False, True):
        keys |= {"rules__door_s": 10, "rules__alight_s": 1.5, "rules__board_s": one_of(2, 0)}
        keys["rules__run_delay_share"] = one_of(0, 0.2)
    scenario = small_line(main, **keys)
    if layout == "balloon":
        scenario = _round_the_balloon(scenario)
    if every := one_of(0, 2, 1):
        scenario = _with_expresses(scenario, every, draw(st.integers(1, 3)))
    per_hour = one_of(12, 30, 0) * (1 - np.eye(len(names)))
    rows = [
        (draw(times), *map(names.index, pair))
        for pair in draw(st.lists(pairs, min_size=1, max_size=4))
    ]
    listed = PassengerList(*(np.repeat(column, 7) for column in zip(*rows, strict=True)))
    return replace(scenario, demand=Demand(scenario.demand.edges_s, per_hour[None], listed))


def _incident(draw, kind, pair, start_s):
    table = {"kind": kind, "start": start_s, "duration_s": draw(st.sampled_from([600, 120, 1500]))}
    if kind == "station":
        return table | {"at": pair[0], "walk_s": 240}
    table["direction"] = draw(st.sampled_from(["both", "up", "down"]))
    if kind == "delay":
        return table | {"at": pair[0], "withdraw": draw(st.booleans())}
    table |= {"from": pair[0], "to": pair[1]}
    if kind == "slow":
        return table | {"factor": 2.5}
    one_way = ["single-track"] * 2 if table["direction"] != "both" else []
    return table | {"response": draw(st.sampled_from([*one_way, "short-turn", "hold"]))}


def _round_the_balloon(scenario):
    """Every trip runs out, round the loop one way, and back."""
    line = scenario.line
    links = line.links_along([line.stations.index(name) for name in "ABCXYCBA"])
    after_s = np.cumsum([0, *map(line.step_s, links)])
    trips = [
        trip_along(trip.name, links, times_s - line.dwell_s[0], times_s, line)
        for trip in scenario.trips
        if trip.name[0] == "U" and (times_s := trip.departure_s[0] + after_s).any()
    ]
    return replace(scenario, trips=tuple(trips))


def _with_expresses(scenario, every, place):
    """So many up trips pass the station at this place. If all do, it is served one way only."""
    trips = [
        replace(trip, passed=frozenset({place}), arrival_s=_with(trip.arrival_s, place, time_s))
        if trip.name[0] == "U"
        and int(trip.name[1:]) % every == 0
        and place < len(trip.stations) - 1
        else trip
        for trip in scenario.trips
        for time_s in [trip.departure_s[min(place, len(trip.stations) - 1)]]
    ]
    return replace(scenario, trips=tuple(trips))


def _with(values, place, value):
    return (*values[:place], value, *values[place + 1 :])


def with_measures(plan, seed):
    """The plan with people kept back and gates shut at random, once its first incident begins."""
    random, start_ms = np.random.default_rng(seed), round(1000 * plan.made_for[0].start_s)
    levels = random.choice(3, len(plan), p=[0.6, 0.3, 0.1]) * (plan.arrival_ms >= start_ms)
    gate = Gate(int(random.integers(plan.railway.stations)), start_ms, start_ms + 900_000, seed % 3)
    return plan.retimed(keep_back=levels, gates=(gate,)) if seed % 4 else plan
