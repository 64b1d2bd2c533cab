"""The speed targets, as ratios measured side by side. Run it on an otherwise idle machine.

    python -m benchmarks.speed [ROW ...] [--released CHECKOUT]

With no ROW it measures all that it can. Some need a checkout of the release 4005ed5.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import briefs, page, variants, whatif
from benchmarks.evaluation import evaluation_s
from benchmarks.timing import HEADER, HERE, against_released, released_line5, row, sumo_run_s, timed
from optimize.retiming.search import search
from optimize.settings import SearchSettings
from sim.control.controller import Controller
from sim.passengers.draws import draw

_SMALL = ["starter", "--generations=2", "--replications=2"]
_TURNS = 3  # each side of a ratio is timed this often, in turn with the other


def run() -> None:
    timed("run", *_SMALL)
    usage, sumo_s = timed("run", "line5"), sumo_run_s()
    row("`run line5` / SUMO", f"{usage} / {sumo_s:.1f} s", usage.wall_s / sumo_s, most=1)
    orders_s = usage.first_orders_s or usage.wall_s
    row(
        "its first orders / SUMO",
        f"{orders_s:.1f} s / {sumo_s:.1f} s",
        orders_s / sumo_s,
        most=0.25,
    )


def commands(released: Path) -> None:
    for name in ("run", "validate"):
        against_released(f"`{name}`", released, [name, *_SMALL], [name, released_line5(released)])


def scoring_briefs(released: Path) -> None:
    for what, how, least in (
        ("a new brief in the search", ["search"], 5),
        ("`simulate` of a brief, loaded, fast engine", ["simulate"], 2.5),
    ):
        command = [briefs.__file__, *how, released_line5(released)]
        then_s, now_s = _in_turn(*(partial(_printed, at, command) for at in (released, HERE)))
        _ratio(f"{what}, released / now", then_s, now_s, least=least)


def against_released_twin(released: Path) -> None:
    command = ["-m", "benchmarks.evaluation", released_line5(released)]
    then_s, now_s, branched_s = _in_turn(
        partial(_printed, released, command),
        partial(_printed, HERE, command),
        partial(evaluation_s, Controller(variants.branched())),
    )
    _ratio("an evaluation, now / released", now_s, then_s, most=1.2)
    _ratio("on a branched line / released", branched_s, then_s, most=3)


def _printed(checkout: Path, command: list[str]) -> float:
    """Run Python on that checkout's code, and read the number that it prints."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return float(subprocess.check_output([sys.executable, *command], cwd=checkout, env=environment))


def passengers() -> None:
    controllers = variants.with_measures(), variants.with_measures(10)
    usual_s, larger_s = _in_turn(*(partial(evaluation_s, each) for each in controllers))
    _ratio("ten times the passengers, with a branch and measures", larger_s, usual_s, most=3)
    search(controllers[1], SearchSettings(generations=20), 0)
    unit = 1 if sys.platform == "darwin" else 1024
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    row("peak memory, with a search on that", f"{peak_gb:.2f} GB", peak_gb, most=2)


def trains() -> None:
    scenarios = variants.plain(), variants.more_trains(10)
    usual_s, larger_s = _in_turn(*(partial(evaluation_s, Controller(each)) for each in scenarios))
    _ratio("ten times the trains", larger_s, usual_s, most=12)


def engines() -> None:
    scenario = variants.plain()
    controller, draws = Controller(scenario), draw(scenario, 0, 0)
    inputs = scenario, controller.plan_for(draws), draws
    run_simpy, run_twin = (partial(controller.evaluator.run, engine=at) for at in ("simpy", "fast"))
    assert run_twin(*inputs).agrees_with(run_simpy(*inputs))
    simpy_s, traced_s = (
        statistics.median(
            timeit.repeat(partial(each, *inputs), "gc.enable()", time.thread_time, 7, 1)
        )
        for each in (run_simpy, run_twin)
    )
    _ratio("SUMO / SimPy", sumo_run_s(), simpy_s, least=30)
    _ratio("SimPy / the twin, tracing every passenger", simpy_s, traced_s)
    _ratio("SimPy / an evaluation", simpy_s, evaluation_s(controller), least=300)


def first_use() -> None:
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (timed("run", *_SMALL, NUMBA_CACHE_DIR=cache) for _ in range(2))
    row("a small `run`, compiling / compiled", f"{cold} / {warm}", cold.wall_s / warm.wall_s)


def _in_turn(*measures: Callable[[], float]) -> list[float]:
    """The least of each, as other work on the machine can only add to a time."""
    turns = [[measure() for measure in measures] for _ in range(_TURNS)]
    return [min(each) for each in zip(*turns, strict=True)]


def _ratio(what: str, over_s: float, under_s: float, **target: float) -> None:
    times = (f"{each:.3g} s" if each >= 1 else f"{1e3 * each:.3g} ms" for each in (over_s, under_s))
    row(what, " / ".join(times), over_s / under_s, **target)


# `passengers` is first, since the peak memory that it reads is the whole process's.
ROWS = {
    "passengers": passengers,
    "run": run,
    "page": page.clicks,
    "playbook": whatif.playbook,
    "trains": trains,
    "engines": engines,
    "first-use": first_use,
}
AGAINST_RELEASED = {
    "whatif": whatif.sweep,
    "commands": commands,
    "briefs": scoring_briefs,
    "evaluation": against_released_twin,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS | AGAINST_RELEASED))
    parser.add_argument("--released", type=Path, metavar="CHECKOUT")
    arguments = parser.parse_args()
    rows: dict[str, Callable[[], None]] = dict(ROWS)
    if released := arguments.released:
        if not Path(released_line5(released)).is_file():
            parser.error(f"{released} is not a checkout of Turnback")
        rows |= {name: partial(each, released.resolve()) for name, each in AGAINST_RELEASED.items()}
    for name in set(arguments.rows) - set(rows):
        parser.error(f"{name} needs --released" if name in AGAINST_RELEASED else f"no row {name}")
    print(HEADER)
    for name, measure in rows.items():
        if name in (arguments.rows or rows):
            measure()


if __name__ == "__main__":
    main()
