"""Run SUMO on our trains and persons. Importing this raises ImportError without the extra."""

import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from sumo import SUMO_HOME

from benchmarks.sumo_input import SumoInput
from scenarios.model import Scenario
from sim.control.evaluator import Evaluator
from sim.passengers.draws import Draws
from sim.plan.plan import Plan

_NETCONVERT = (
    "--node-files line.nod.xml --edge-files line.edg.xml --connection-files line.con.xml "
    "--output-file line.net.xml --no-internal-links --no-turnarounds --xml-validation never"
)
_SUMO = (
    "--net-file line.net.xml --additional-files stops.add.xml "
    "--route-files trains.rou.xml,persons.rou.xml --step-length 1 --railsignal-moving-block "
    "--time-to-teleport -1 --pedestrian.model nonInteracting --no-step-log "
    "--xml-validation never --xml-validation.net never --xml-validation.routes never "
    "--statistic-output totals.xml"
)
_OVERRUN_S = 3600  # after our last train, when SUMO's are taken to be stuck


def time_sumo(scenario: Scenario, plan: Plan, draws: Draws) -> float:
    """Wall seconds of the `sumo` process alone, which writes nothing but its closing totals.

    Raises RuntimeError unless it carried everybody whom our trains carry.
    """
    case = SumoInput(
        scenario, Evaluator(scenario).run(scenario, plan, draws, "simpy"), timetable=True
    )
    with TemporaryDirectory() as folder:
        return run_sumo(case, Path(folder))


def run_sumo(case: SumoInput, folder: Path, *options: str) -> float:
    """Build the case in `folder` and simulate it. Returns the wall seconds of the simulation."""
    case.write(folder)
    _call("netconvert", _NETCONVERT.split(), folder)
    last_ms = case.run.draws.joined_ms.max(initial=case.run.log["departure_ms"].max())
    end = last_ms // 1000 - case.zero_s + _OVERRUN_S
    began_s = time.perf_counter()
    _call("sumo", [*_SUMO.split(), "--end", str(end), *options], folder)
    elapsed_s = time.perf_counter() - began_s
    _check_totals(case, folder / "totals.xml")
    return elapsed_s


def _call(program: str, arguments: list[str], folder: Path) -> None:
    # The binary itself: the `sumo` on the path is a Python script, whose start would be timed too.
    command = [str(Path(SUMO_HOME, "bin", program)), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{program} failed: {done.stderr[-2000:]}")


def _check_totals(case: SumoInput, path: Path) -> None:
    totals = {element.tag: element.attrib for element in ElementTree.parse(path).getroot()}
    expected = {
        ("vehicles", "inserted"): len(case.vehicles),
        ("vehicles", "running"): 0,
        ("teleports", "total"): 0,
        ("safety", "collisions"): 0,
        ("persons", "loaded"): len(case.run.draws.joined_ms),
        ("persons", "running"): case.run.sums.unserved,
        ("personTeleports", "total"): 0,
    }
    faults = [
        f"{group} {key} is {totals[group][key]}, not {count}"
        for (group, key), count in expected.items()
        if int(totals[group][key]) != count
    ]
    if faults:
        raise RuntimeError(f"SUMO did not finish the case: {'; '.join(faults)}")
