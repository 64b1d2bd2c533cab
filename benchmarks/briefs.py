"""The CPU time to score a new brief on `line5`, in this version or in the release 4005ed5.

python -m benchmarks.briefs search|simulate SCENARIO [REPLICATIONS]
"""

import statistics
import sys
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from threading import Event

import turnback

_BRIEFS = 9


def brief_text(number: int) -> str:
    """Each brief has other train orders than the last, so that its trains must be dispatched."""
    return f"""
    order = [
      {{ do = "turn", at = "Datunludong", until = "{number + 1} s before end" }},
      {{ do = "turn", at = "Huixin Xijie Nankou", through_every = 4 }},
      {{ do = "dwell", dwell_s = 30, until = "1 h after end" }},
      {{ do = "keep-back", at = "Ciqikou to Heping Xiqiao", get_off = 1 }},
    ]
    """


def in_a_search(scenario: turnback.Scenario) -> Callable[[turnback.Brief], object]:
    """Rank a brief over the incident's four durations, on two training replications."""
    load_brief = import_module("turnback.studies.brief").load_brief
    if find_spec("optimize.briefs"):
        controller = import_module("sim.control.controller").Controller(scenario)
        figures = import_module("optimize.briefs.judge").Judge(controller, 0).figures
        return lambda brief: figures(load_brief(brief, scenario).orders)
    released = import_module("optimize.brief")
    judge = released._Judge(released.Controller(scenario), 1, 0, Event())
    judge.measure_against(())
    return lambda brief: judge.rank(load_brief(brief, scenario))


def median_s(score: Callable[[turnback.Brief], object]) -> float:
    times_s = []
    for number in range(1 + _BRIEFS):
        began_s = time.process_time()
        score(turnback.Brief(brief_text(number)))
        times_s.append(time.process_time() - began_s)
    return statistics.median(times_s[1:])  # the first loads the kernels


def main(how: str, source: str, replications: str = "1") -> None:
    scenario = turnback.load(source)

    def simulate(brief: turnback.Brief) -> object:
        return turnback.simulate(
            scenario, plan=brief, engine="fast", replications=int(replications)
        )

    print(median_s(in_a_search(scenario) if how == "search" else simulate))


if __name__ == "__main__":
    main(*sys.argv[1:])
