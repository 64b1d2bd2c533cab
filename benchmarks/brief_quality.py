"""The search for orders on seeded incidents, against a grid of simple briefs and a long search.

    python -m benchmarks.brief_quality SCENARIO ... [--incidents N] [--effort TIMES] [--orders]

Each scenario gets N incidents in place of its own, at random places, times and lengths. Briefs are
scored over the incident's durations, on passengers that no search has seen. A gap is how much more
waiting the usual search leaves, and is infinite where its brief has a greater violation.
An effort of 1 leaves out the long search, which takes minutes on a branched line.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import inf, nan

import numpy as np

import turnback
from optimize.briefs.judge import Judge
from optimize.briefs.search import find_brief
from optimize.objective import Objective, best_first
from reports.study.words.brief import order_sentences
from scenarios import describe
from scenarios.disruptions import Closure
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.engines.figures import AVOIDABLE_STUCK_S, WAITING_S
from sim.network.single_track import single_track_links
from sim.network.turnbacks import turning_sides
from sim.orders.brief import Brief
from sim.orders.kinds.hold_at_platforms import HoldAtPlatforms
from sim.orders.kinds.single_track import WorkSingleTrack
from sim.orders.kinds.turn import Turn
from sim.orders.order import Orders

_TURNBACKS_A_WAY, _SCORING_SEED = 3, 1000


def with_an_incident(source: str, scenario: Scenario, random: np.random.Generator) -> Scenario:
    """Three in five close both tracks, one closes a single track, and one delays a train."""
    line = scenario.line
    first, second = (line.stations[at] for at in line.links[random.integers(len(line.links))])
    start_s = scenario.period.start_s + 60 * int(random.integers(20, 50))
    minutes, way = int(random.integers(15, 46)), str(random.choice(["up", "down"]))
    incident = {"from": first, "to": second, "start": start_s, "duration_s": 60 * minutes}
    if (kind := random.integers(5)) == 3:
        incident["direction"] = way
    elif kind == 4:
        incident = {"kind": "delay", "at": first, "direction": way, "start": start_s}
        incident["duration_s"] = 20 * minutes
    try:
        return turnback.load(source, overrides={"disruption": incident})
    except turnback.InputError:  # such as a delay where no train leaves that way
        return with_an_incident(source, scenario, random)


def simple_briefs(scenario: Scenario) -> Iterator[Orders]:
    """Hold at platforms, and turn at one of the nearest turnbacks each way, or work one track."""
    (incident,), hold = scenario.disruptions, (HoldAtPlatforms(),)
    distances_s = scenario.line.distance_s[:, [incident.low, incident.high]].min(axis=1)
    nearest = sorted(scenario.turnbacks, key=distances_s.item) * isinstance(incident, Closure)
    by_way = [
        [
            Turn(station=at, direction=way)
            for at in nearest
            if turning_sides(scenario, incident, at, way)
        ]
        for way in range(2)
    ]
    choices = ([None, *turns[:_TURNBACKS_A_WAY]] for turns in by_way)
    for *turns, until_s in product(*choices, (0, -incident.notice_s)):
        yield (*hold, *(replace(each, until_s=until_s) for each in turns if each))
    for trains in (1, 2, 3, 4) if single_track_links(scenario, incident) else ():
        yield (*hold, WorkSingleTrack(in_turn=(trains, trains)))


def gap(judge: Judge, orders: Orders, others: list[Orders]) -> float:
    own = judge.figures(orders)
    objective = Objective.against(own, is_random=True)
    ranks = objective.ranks(np.array([judge.figures(each) for each in others]))
    *violations, waiting_s = ranks[best_first(ranks)[0]]
    decided = next((each for each in violations if each), 0)
    return inf if decided < 0 else -inf if decided > 0 else own[WAITING_S] / waiting_s - 1


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("scenarios", nargs="+", metavar="SCENARIO")
    parser.add_argument("--incidents", type=int, default=15, metavar="N")
    parser.add_argument("--effort", type=float, default=20, metavar="TIMES")
    parser.add_argument("--orders", action="store_true", help="print each brief")
    arguments = parser.parse_args()
    print("| incident | orders | avoidable s | gap to grid | gap to long search |\n|" + "---|" * 5)
    for number, source in product(range(arguments.incidents), arguments.scenarios):
        scenario = with_an_incident(source, turnback.load(source), np.random.default_rng(number))
        start = Controller(scenario, Brief())
        orders, judge = find_brief(start, 0), Judge(start, _SCORING_SEED)
        gaps = [gap(judge, orders, list(dict.fromkeys(simple_briefs(scenario)))), nan]
        if arguments.effort > 1:
            gaps[1] = gap(judge, orders, [find_brief(start, 0, effort=arguments.effort)])
        print(
            f"| {describe.what_happens(scenario.line, scenario.disruptions)} | {len(orders)} "
            f"| {judge.figures(orders)[AVOIDABLE_STUCK_S]:.0f} | {gaps[0]:.2%} | {gaps[1]:.2%} |",
            *(order_sentences(scenario, orders) if arguments.orders else ()),
            sep="\n    ",
            flush=True,
        )


if __name__ == "__main__":
    main()
