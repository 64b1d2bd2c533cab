"""What route choice costs: one evaluation of `line5` with two alternatives, against none.

    python -m benchmarks.alternatives

The two alternatives are made up. Both lead round the closure, so that many people take them.
"""

import statistics
import time
from collections.abc import Callable

from benchmarks.evaluation import evaluation_s
from benchmarks.timing import HEADER, row
from scenarios.load import load_scenario
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.dispatch.responses import STANDARD
from sim.engines.course import course_of
from sim.engines.figures import safe_crowds
from sim.engines.twin.engine import play

_ROUNDS, _REPEATS, _MOST_RATIO = 5, 9, 3
_ALTERNATIVES = [
    {"name": "West", "stations": ["Huixin Xijie Nankou", "Lishuiqiao"], "run_s": 1200},
    {"name": "East", "stations": ["Dongsi", "Yonghegong Lama Temple", "Lishuiqiao"], "run_s": 780},
]


def _median_s(work: Callable[[], object]) -> float:
    times_s = []
    for _ in range(_REPEATS):
        began_s = time.thread_time()
        work()
        times_s.append(time.thread_time() - began_s)
    return statistics.median(times_s)


def _times_s(scenario: Scenario) -> dict[str, float]:
    controller = Controller(scenario, STANDARD)
    evaluator, limits = controller.evaluator, safe_crowds(scenario)
    draws = evaluator.draws(scenario, 0, 0)
    plan, passengers = controller.plan_for(draws), evaluator.passengers(scenario, [draws])
    course = course_of(scenario, plan)

    def new_plan() -> None:
        evaluator.forget_plans()
        evaluator.figures(scenario, controller.plan(), draws)

    return {
        "a retiming": evaluation_s(controller),
        "a plan played again": _median_s(lambda: play(course, passengers, limits)),
        "a new plan, dispatched and played": _median_s(new_plan),
        "a run that follows each passenger": _median_s(
            lambda: evaluator.run(scenario, plan, draws)
        ),
    }


def main() -> None:
    tables = [each | {"headway_s": 240, "capacity": 300} for each in _ALTERNATIVES]
    scenarios = load_scenario("line5", {"alternative": tables}), load_scenario("line5")
    # They take turns, and the best round counts, since other work on the machine only slows them.
    rounds = [list(map(_times_s, scenarios)) for _ in range(_ROUNDS)]
    print(HEADER)
    for what in rounds[0][0]:
        with_s, without_s = (min(each[side][what] for each in rounds) for side in range(2))
        measured = f"{1000 * with_s:.2f} ms / {1000 * without_s:.2f} ms"
        row(f"{what}, with / without", measured, with_s / without_s, most=_MOST_RATIO)


if __name__ == "__main__":
    main()
