"""Plain short-turning against holding, over random closures of real routes.

    python -m benchmarks.recovery DATA [--closures 6] [--seed 0] [--only TEXT] [--cache FOLDER]

DATA is a folder with the feeds named in `ROUTES`. A route without counts of its own gets a made-up
demand, and two known closures of Bengaluru's Purple Line come first. Short-turning should strand
nobody whom holding carries, and its harm (waiting beyond a normal day's) should be at most 1.5
times holding's plus 100 passenger-hours. The exit status is 1 if a closure misses either.
"""

import argparse
import pickle
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import turnback
from scenarios.disruptions import Closure
from scenarios.model import Demand, Scenario
from sim.control.controller import Controller
from sim.dispatch.responses import with_response
from sim.passengers.draws import Draws, draw

MOST_HARM_SHARE, MOST_HARM_EXTRA_H = 1.5, 100
MINUTES = (3, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180)
MADE_UP_CAPACITY, MADE_UP_LOAD = 400, 0.7
_BENGALURU = {
    "service": "weekday",
    "demand": "bengaluru/od-hourly-2025-08-05_06.csv",
    "overrides": {"rules.capacity": 2000, "demand.unknown_stations": "skip"},
}
_BART = {"demand": "bart/od-hourly-2016-03-31.csv"}
ROUTES: list[tuple[str, str, dict[str, Any]]] = [
    *(("bengaluru/gtfs", route, _BENGALURU) for route in ("PURPLE", "GREEN")),
    *(("bart/gtfs-2016.zip", route, _BART) for route in ("01", "03", "05", "07", "11")),
    *(("bart/gtfs-2018.zip", route, {}) for route in ("01", "03,05,07")),
    *(("feeds/madrid", route, {}) for route in ("1", "5", "6", "7", "9", "10", "12")),
    *(("feeds/delhi-nested.zip", route, {}) for route in ("2,3,4,20,21,22", "5,6,23,24")),
    ("feeds/bilbao.zip", "MB", {}),
    *(("feeds/los-angeles.zip", route, {}) for route in ("801", "802,805", "803", "804")),
]


class Outcome(NamedTuple):
    waiting_h: float
    unserved: int
    turned: int


def imported(data: Path, feed: str, route: str, options: dict[str, Any]) -> Scenario:
    """The route from 08:00 to 12:00."""
    if "demand" in options:
        options = options | {"demand": data / options["demand"]}
    line = turnback.import_gtfs(
        data / feed, route.split(","), start="08:00", end="12:00", **options
    )
    return line.scenario if "demand" in options else with_made_up_demand(line.scenario)


def kept_in(folder: Path, data: Path, feed: str, route: str, options: dict[str, Any]) -> Scenario:
    """The import, from an earlier run if there was one."""
    file = folder / re.sub(r"\W", "_", f"{feed} {route}")
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        file.write_bytes(pickle.dumps(imported(data, feed, route, options)))
    return pickle.loads(file.read_bytes())


def with_made_up_demand(scenario: Scenario) -> Scenario:
    """Journeys grow rarer with length, and fill the fullest link's trains to `MADE_UP_LOAD`."""
    line, period = scenario.line, scenario.period
    trains = np.zeros(len(line.links))
    for trip in scenario.trips:
        for link, time_s in zip(line.links_along(trip.stations), trip.departure_s, strict=False):
            trains[link] += period.start_s <= time_s < period.end_s
    calls = np.array([trains[list(exits)].mean() for exits in line.exits])
    people = np.outer(calls, calls) * np.exp(-line.stops_apart / 8) * (line.stops_apart > 0)
    load = max(
        sum(people[at] @ line.leads_on(at, link) for at in range(len(people))) / trains[link]
        for link in np.flatnonzero(trains).tolist()
    )
    per_hour = (
        people * MADE_UP_LOAD * MADE_UP_CAPACITY / load * 3600 / (period.end_s - period.start_s)
    )
    demand = Demand(np.array([period.start_s, period.end_s], float), per_hour[None])
    rules = scenario.rules.model_copy(update={"capacity": MADE_UP_CAPACITY})
    return replace(scenario, demand=demand, rules=rules)


def known_closures(purple: Scenario) -> Iterator[Scenario]:
    """From 08:30, for three minutes and for three hours."""
    low, high = sorted(
        purple.line.index(at, "closure") for at in ("Trinity", "Mahatma Gandhi Road")
    )
    for minutes in (3, 180):
        closure = Closure(low, high, 8.5 * 3600, 8.5 * 3600 + 60 * minutes, "short-turn")
        yield replace(purple, disruptions=(closure,))


def random_closures(scenario: Scenario, count: int, seed: int) -> Iterator[Scenario]:
    """Of one to three sections, from between 08:00 and 11:00. One in four is of one track.

    Feeds list no crossovers, so every other closure has one at a quarter of the stations too.
    """
    line = scenario.line
    random = np.random.default_rng([seed, len(scenario.trips)])
    for number in range(count):
        pairs = np.argwhere(np.triu(line.stops_apart == random.choice([1, 1, 2, 3])))
        low, high = random.choice(pairs).tolist()
        start_s = scenario.period.start_s + 60 * int(random.integers(180))
        end_s = start_s + 60 * int(random.choice(MINUTES))
        closure = Closure(
            *(low, high, start_s, end_s, "short-turn"),
            direction=int(random.integers(2)) if random.random() < 0.25 else None,
            via=() if line.is_plain else tuple(link // 2 for link in line.path(low, high)),
        )
        more = np.flatnonzero(random.random(len(line.stations)) < 0.25 * (number % 2)).tolist()
        with_more = replace(line, turnbacks=line.turnbacks.union(more))
        yield replace(scenario, line=with_more, disruptions=(closure,))


def outcome(scenario: Scenario, draws: Draws) -> Outcome:
    controller = Controller(scenario)
    run = controller.evaluator.run(scenario, controller.plan_for(draws), draws)
    return Outcome(run.sums.total_ms / 3.6e6, run.sums.unserved, int(run.plan.is_turn.sum()))


def describe(scenario: Scenario) -> str:
    (closure,), names = scenario.disruptions, scenario.line.stations
    way = "both" if closure.direction is None else ("up", "down")[closure.direction]
    hours, minutes = divmod(round(closure.start_s / 60), 60)
    where = f"{names[closure.low]:.14} - {names[closure.high]:.14}"
    return f"{where:<31} {way:<4} {hours:02}:{minutes:02} {closure.duration_s / 60:3.0f} min"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--closures", type=int, default=6, help="for each route")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the feeds with this in their name")
    parser.add_argument("--cache", type=Path, help="a folder of your own, to keep the imports in")
    options = parser.parse_args()
    rows = []
    for feed, route, how in (each for each in ROUTES if options.only in each[0]):
        source = options.data, feed, route, how
        scenario = kept_in(options.cache, *source) if options.cache else imported(*source)
        known = known_closures(scenario) if route == "PURPLE" else ()
        draws = draw(scenario, options.seed, 0)
        normal_h = outcome(scenario, draws).waiting_h
        for closed in (*known, *random_closures(scenario, options.closures, options.seed)):
            held, turned = outcome(with_response(closed, "hold"), draws), outcome(closed, draws)
            held_h, turned_h = held.waiting_h - normal_h, turned.waiting_h - normal_h
            stranded = max(0, turned.unserved - held.unserved)
            too_harmful = turned_h > MOST_HARM_SHARE * max(held_h, 0) + MOST_HARM_EXTRA_H
            rows.append((held_h, turned_h, turned.turned > 0, stranded > 0, too_harmful))
            print(
                f"{feed:<22} {route:<8.8} {describe(closed)}  hold {held_h:7.0f} h  short-turn "
                f"{turned_h:7.0f} h, {turned.turned:3} turned, {stranded} more unserved"
                + "  MISSED"
                * bool(stranded or too_harmful)
            )
    held_h, turned_h, turning, stranding, harmful = np.sum(rows, axis=0)
    print(
        f"{len(rows)} closures, with trains turned in {turning:.0f}. Short-turning strands more in "
        f"{stranding:.0f}, and does too much harm in {harmful:.0f}. In all it does "
        f"{turned_h / held_h:.0%} of holding's harm."
    )
    return int(bool(stranding or harmful))


if __name__ == "__main__":
    sys.exit(main())
