"""What-if studies against SUMO, on two workers against one, and in memory as the grid grows.

    python -m benchmarks.whatif [--quick]

Each study is the whole command in a new process with an empty store, report included. Run it on an
idle machine with at least two cores. `--quick` only shows that the benchmark works.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

import turnback
from sim.dispatch.controller import Controller
from sim.draws import draw

SUMO_RUNS = 10
LEAST_SPEED_UP = 1.7
MOST_MEMORY_GROWTH = 1.15  # what counts as flat, for ten times the cases


class Size(NamedTuple):
    scenario: str
    demand_levels: int  # each with five capacities
    replications: int
    memory_replications: int  # fewer, since they add time and no memory


FULL, QUICK = Size("line5", 20, 30, 3), Size("starter", 2, 3, 2)
CAPACITIES = "1200,1320,1440,1560,1680"


class Usage(NamedTuple):
    wall_s: float
    peak_mb: float  # the command and its workers together
    own_peak_mb: float  # the command alone, which holds the tables


def study(scenario: str, levels: int, replications: int, workers: int) -> Usage:
    """Demand runs from 70% to 130%, so a case is on average as much work as the scenario."""
    scales = ",".join(f"{0.7 + 0.6 * level / (levels - 1):.5f}" for level in range(levels))
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "turnback", "whatif", scenario, f"--out={folder}"]
        command += [f"--vary=demand.scale={scales}", f"--vary=rules.capacity={CAPACITIES}"]
        command += [f"--replications={replications}", f"--workers={workers}"]
        began_s, peak, own_peak = time.perf_counter(), 0, 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes = [each.memory_info().rss for each in (process, *process.children())]
                peak, own_peak = max(peak, sum(sizes)), max(own_peak, sizes[0])
            time.sleep(0.1)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return Usage(time.perf_counter() - began_s, peak / 2**20, own_peak / 2**20)


def sumo_run_s(name: str) -> float | None:
    """One replication of the scenario's own plan, or None without SUMO."""
    scenario = turnback.load(name)
    draws = draw(scenario, 0, 0)
    try:
        from benchmarks.sumo_case import time_sumo

        return time_sumo(scenario, Controller(scenario).plan_for(draws), draws)
    except ImportError as error:
        print(f"SUMO cannot be timed: {error}", file=sys.stderr)
        return None


def row(measure: str, figures: str, ratio: float, target: str, is_met: bool) -> str:
    return f"| {measure} | {figures} | {ratio:.2f} | {target} | {'met' if is_met else 'MISSED'} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--quick", action="store_true", help="a small size, whose ratios mean little"
    )
    name, levels, replications, few = QUICK if parser.parse_args().quick else FULL
    cases = levels * len(CAPACITIES.split(","))
    sumo_s = sumo_run_s(name)
    study(name, 2, 1, 1)  # fills Numba's cache, as any earlier command would have
    one, two = (study(name, levels, replications, workers).wall_s for workers in (1, 2))
    small, large = (study(name, each, few, 2) for each in (levels, 10 * levels))

    print("| measure | figures | ratio | target | verdict |\n|---|---|---|---|---|")
    measure = f"{cases} cases of {replications} replications on {name}, to {SUMO_RUNS} SUMO runs"
    if sumo_s is None:
        print(f"| {measure} | {two:.1f} s; no SUMO run | | below 1 | not measured |")
    else:
        ratio = two / (SUMO_RUNS * sumo_s)
        figures = f"{two:.1f} s on two workers; {sumo_s:.1f} s a SUMO run"
        print(row(measure, figures, ratio, "below 1", ratio < 1))
    ratio, figures = one / two, f"{one:.1f} s; {two:.1f} s"
    target = f"at least {LEAST_SPEED_UP}"
    print(row("speed of two workers, to one", figures, ratio, target, ratio >= LEAST_SPEED_UP))
    ratio = large.peak_mb / small.peak_mb
    figures = (
        f"{large.peak_mb:.0f} MB; {small.peak_mb:.0f} MB (without the workers, "
        f"{large.own_peak_mb:.0f} MB; {small.own_peak_mb:.0f} MB)"
    )
    measure, target = (
        f"peak memory of {10 * cases} cases, to {cases}",
        f"at most {MOST_MEMORY_GROWTH}",
    )
    print(row(measure, figures, ratio, target, ratio <= MOST_MEMORY_GROWTH))


if __name__ == "__main__":
    main()
