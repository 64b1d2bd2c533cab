"""Time whole commands in new processes, and print the rows of a table of ratios."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Thread
from typing import NamedTuple

import psutil

import turnback
from sim.control.controller import Controller
from sim.passengers.draws import draw

HERE = Path(__file__).parents[1]
HEADER = "| what | measured | ratio | target | verdict |\n|---|---|---|---|---|"


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float  # with its workers'
    peak_mb: float  # likewise
    first_orders_s: float | None

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s ({self.cpu_s:.1f} s of CPU)"


def timed(*arguments: str, checkout: Path = HERE, **environment: str) -> Usage:
    """A `turnback` command of that checkout, into an empty folder, report included."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "turnback", *arguments, f"--out={folder}"]
        cpu_s, began_s, peak = _children_s(), time.perf_counter(), 0
        process = psutil.Popen(
            command,
            cwd=checkout,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        said: list[tuple[float, bytes]] = []
        lines = ((time.perf_counter() - began_s, line) for line in process.stderr)
        listener = Thread(target=said.extend, args=[lines])
        listener.start()
        while listener.is_alive() and process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(at.memory_info().rss for at in (process, *process.children())))
            listener.join(0.1)
        status, wall_s = process.wait(), time.perf_counter() - began_s
        listener.join()
    if status:
        sys.exit(f"{' '.join(command)} failed:\n{b''.join(line for _, line in said).decode()}")
    orders_s = next((time_s for time_s, line in said if b"First orders" in line), None)
    return Usage(wall_s, _children_s() - cpu_s, peak / 2**20, orders_s)


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@cache
def sumo_run_s() -> float:
    """One replication of `line5` under its plain response."""
    from benchmarks.sumo_case import time_sumo

    scenario = turnback.load("line5")
    draws = draw(scenario, 0, 0)
    return time_sumo(scenario, Controller(scenario).plan_for(draws), draws)


def released_line5(released: Path) -> str:
    """Both versions are given this file, so that they do the same work."""
    return str(released / "scenarios" / "bundled" / "line5.toml")


def row(what: str, measured: str, ratio: float, *, least: float = 0, most: float = 0) -> None:
    target, is_met = (
        (f"at least {least:g}", ratio >= least) if least else (f"at most {most:g}", ratio <= most)
    )
    verdict = f"{target} | {'met' if is_met else 'MISSED'}" if least or most else "|"
    print(f"| {what} | {measured} | {ratio:.3g} | {verdict} |", flush=True)


def against_released(what: str, released: Path, warm_up: list[str], command: list[str]) -> None:
    """`warm_up` is a small command that compiles all that the timed one needs."""
    usages = []
    for checkout in (released, HERE):
        timed(*warm_up, checkout=checkout)
        usages.append(timed(*command, checkout=checkout))
    then, now = usages
    row(f"{what}, released / now", f"{then} / {now}", then.wall_s / now.wall_s, least=1)
